/*
 * align.c
 *	  The option "align": giving a column the bucket edges of another summary's.
 *
 * The edges are copied into the column's bucket request, as if the user had
 * listed them, so nothing depends on the other summary afterwards.
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"

#include "build/align.h"
#include "build/bucket_request.h"
#include "build/budget.h"
#include "build/definition.h"
#include "build/scan.h"
#include "catalog/cache.h"
#include "catalog/rights.h"
#include "domain/bulk.h"
#include "settings.h"

/* What a range takes in the stored image, at a generous guess */
#define RANGE_BYTES 8

/* Edges may take this share of a default budget without raising it. */
#define SHARE_OF_EDGES 0.25

typedef struct Reference
{
	const char *summary;
	const char *column;
} Reference;

typedef struct Edges
{
	EdbSpan allowed; /* by the type that gets them */
	int count;
	int64 *ordinals;
} Edges;

/* Returns what follows the closing quote, or "" if there is none. */
static const char *
read_quoted_name(const char *text, StringInfo name)
{
	for (text++; *text != '\0'; text++)
	{
		if (*text == '"' && *++text != '"')
			break;
		appendStringInfoChar(name, *text);
	}
	return text;
}

/* The first dot ends the name, so the meaning does not depend on which summaries exist.
 */
static Reference
parse_reference(const char *column, const JsonbValue *value)
{
	const char *text = value->type == jbvString
						   ? pnstrdup(value->val.string.val, value->val.string.len)
						   : "";
	StringInfo name = makeStringInfo();
	const char *rest = text + strcspn(text, ".");

	edb_check_length("options", strlen(text), EDB_MAX_DEFINITION_BYTES);
	if (text[0] == '"')
		rest = read_quoted_name(text, name);
	else
		appendBinaryStringInfo(name, text, (int) (rest - text));
	if (name->len == 0 || rest[0] != '.' || rest[1] == '\0')
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("invalid value in option \"align\" for column \"%s\"", column),
				 errhint("Give a string of the form summary.column, with double quotes "
						 "around a summary's name that has a dot.")));
	return (Reference){name->data, rest + 1};
}

/* Edges show values, so they take the same rights as a question about the column. */
static const EdbColumn *
open_column(Reference reference)
{
	const EdbDomain *domain = &edb_open_summary(reference.summary, false)->domain;
	EdbSource source;
	Node *tree;
	int c;

	edb_check_may_read(reference.summary, domain->source, domain->owner, NULL);
	source = edb_open_source(domain);
	tree = edb_parse_column(source, reference.column).tree;
	edb_close_source(source);
	edb_check_may_read(reference.summary, domain->source, domain->owner,
					   edb_columns_read(tree));
	edb_check_may_evaluate(tree);
	c = edb_find_column(domain, tree);
	if (c < 0)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("summary \"%s\" has no column \"%s\"", reference.summary,
							   reference.column),
						errhint("The view edb_columns lists its columns.")));
	return &domain->columns[c];
}

/* What is refused here could not be joined once the column is in ranges. */
static void
check_alignable(const char *name, const EdbType *type, const EdbColumn *other)
{
	if (type->scale == EDB_SCALE_NONE)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("column \"%s\" of type %s cannot be aligned", name,
							   format_type_be(type->id)),
						errhint("Only numbers, dates and times have edges. Other types "
								"are joined by their values, and need no aligning.")));
	if (type->scale != other->type.scale &&
		!(edb_is_integer(type->scale) && edb_is_integer(other->type.scale)))
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("column \"%s\" of type %s cannot be aligned with one of type %s",
						name, format_type_be(type->id), format_type_be(other->type.id)),
				 errhint("Summarize a cast of one to the type of the other.")));
	if (other->kind == EDB_COMMON_VALUES)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("column \"%s\" cannot be aligned with one that is kept as "
						"common values",
						name),
				 errhint("Leave it out of \"align\", or raise the other summary's budget "
						 "until edb_columns shows its column as exact.")));
}

static void
add_edge(Edges *edges, int64 ordinal)
{
	if (ordinal >= edges->allowed.first && ordinal <= edges->allowed.last &&
		(edges->count == 0 || ordinal > edges->ordinals[edges->count - 1]))
		edges->ordinals[edges->count++] = ordinal;
}

/* Returns false for an infinity or NaN, which get their own buckets in any case. */
static bool
finite_span(const EdbColumn *column, int bucket, EdbSpan *span)
{
	if (column->kind == EDB_BY_VALUE)
		return edb_bucket_span(column, bucket, span);
	*span = (EdbSpan){Max(column->ranges[bucket].span.first, column->extremes.first),
					  Min(column->ranges[bucket].span.last, column->extremes.last)};
	return span->first <= span->last;
}

/* Both ends of each bucket, so that values without a partner are kept apart. */
static Edges
edges_of(const EdbColumn *column, EdbScale scale)
{
	int nbuckets = edb_value_buckets(column);
	Edges edges = {.allowed = edb_finite_ordinals(scale),
				   .ordinals = palloc(2 * sizeof(int64) * nbuckets)};

	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		EdbSpan span;

		if (!finite_span(column, bucket, &span))
			continue;
		add_edge(&edges, span.first);
		if (span.last < edges.allowed.last)
			add_edge(&edges, span.last + 1);
	}
	return edges;
}

static void
name_the_column(void *column)
{
	errcontext("option \"align\" for column \"%s\"", (char *) column);
}

/* Returns the bytes that the edges will take. */
static double
align_column(EdbColumnRecord *column, Reference reference)
{
	ErrorContextCallback callback = {error_context_stack, name_the_column, column->name};
	EdbType type = edb_type(column->type, InvalidOid);
	const EdbColumn *other;
	Edges edges;
	int guc_level;

	error_context_stack = &callback;
	other = open_column(reference);
	error_context_stack = callback.previous;
	check_alignable(column->name, &type, other);
	edges = edges_of(other, type.scale);
	if (edges.count >= EDB_MAX_VALUES)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				 errmsg("aligning gives column \"%s\" more than %d buckets", column->name,
						EDB_MAX_VALUES),
				 errhint("Leave it out of \"align\", or give the other column fewer "
						 "buckets.")));
	if (edges.count == 0)
	{
		ereport(NOTICE,
				(errmsg("option \"align\" has no effect on column \"%s\"", column->name),
				 errdetail("The other column has no edge among the finite values of "
						   "type %s.",
						   format_type_be(type.id))));
		return 0;
	}
	guc_level = edb_pin_text_forms();
	column->request = edb_edges_request(edges.ordinals, edges.count, &type);
	edb_unpin(guc_level);
	return (double) VARSIZE(column->request) + RANGE_BYTES * edges.count;
}

static EdbColumnRecord *
column_to_align(Relation source, const EdbRecord *record, const char *key)
{
	EdbColumnRecord *column;

	edb_check_length("options", strlen(key), EDB_MAX_DEFINITION_BYTES);
	column = edb_summarized_column(source, record->columns, key);
	if (column == NULL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_COLUMN),
				 errmsg("option \"align\" names \"%s\", which is not summarized", key),
				 errhint("Add it to \"columns\".")));
	if (column->request != NULL)
		ereport(ERROR,
				(errcode(ERRCODE_DUPLICATE_COLUMN),
				 errmsg("buckets are given twice for column \"%s\"", column->name),
				 errhint("Give each column once, in either \"buckets\" or \"align\".")));
	return column;
}

/*
 * The other summary chose how many edges there are, and they could crowd
 * everything else out of a default budget.  The size of a source that is not
 * stored here is unknown until it is scanned, so it gets the benefit of doubt.
 */
static void
make_room_for_edges(Relation source, EdbRecord *record, double bytes)
{
	EdbSourceSize size;

	if (bytes == 0 || record->budget > 0 || !edb_has_cap(record))
		return;
	size = edb_source_size(source);
	if (bytes <= SHARE_OF_EDGES * edb_budget(record, size.is_stored ? size.bytes : 0))
		return;
	bytes += edb_budget(record, size.is_stored ? size.bytes : INFINITY);
	record->budget = Min(1024 * (int64) ceil(bytes / 1024), EDB_MAX_BUDGET);
	ereport(NOTICE, (errmsg("summary \"%s\" gets a budget of " INT64_FORMAT
							"kB, to hold the aligned edges",
							record->name, record->budget / 1024),
					 errhint("Choose another with the \"budget\" argument.")));
}

/* The record must have the rest of its definition. */
void
edb_align_columns(Relation source, EdbRecord *record)
{
	Jsonb *alignments = edb_parse_options(record->options).alignments;
	JsonbIterator *iterator;
	JsonbValue value;
	double bytes = 0;
	char *key;

	if (alignments == NULL)
		return;
	iterator = JsonbIteratorInit(&alignments->root);
	while ((key = edb_next_pair(&iterator, &value)) != NULL)
	{
		EdbColumnRecord *column = column_to_align(source, record, key);

		bytes += align_column(column, parse_reference(column->name, &value));
	}
	make_room_for_edges(source, record, bytes);
}
