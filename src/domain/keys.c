/*
 * keys.c
 *	  Group keys as labels on buckets.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/datum.h"

#include "domain/describe.h"
#include "domain/keys.h"
#include "domain/shape.h"

typedef struct Labeller
{
	const EdbDomain *domain;
	EdbOperand operand;
	EdbColumn *column;
	EdbType type;
	FmgrInfo *comparator;
	EdbProbe probe;
	bool *selected; /* for each bucket */
} Labeller;

static void
refuse(const Labeller *labeller, const char *detail)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		 errmsg("summary \"%s\" cannot group by \"%s\"", labeller->domain->summary,
				labeller->operand.text),
		 errdetail("%s", detail),
		 labeller->column != NULL && labeller->column->kind == EDB_BY_RANGE
			 ? errhint(
				   "Give the column \"buckets\" that suit the key. Those of a timestamptz follow the time zone in which the summary was created.")
			 : errhint(
				   "Group by a summarized column, or summarize the expression as a column "
				   "of its own.")));
}

static EdbKey
bucket_key(const Labeller *labeller)
{
	int nbuckets = edb_column_buckets(labeller->column);
	EdbKey key = {.column = labeller->operand.column,
				  .nlabels = nbuckets,
				  .labels = palloc(nbuckets * sizeof(uint16)),
				  .buckets = palloc(nbuckets * sizeof(int))};

	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		key.labels[bucket] = (uint16) bucket;
		key.buckets[bucket] = bucket;
	}
	return key;
}

static Datum
key_at(const Labeller *labeller, int64 ordinal, bool *is_null)
{
	*is_null = false;
	return edb_run_probe(&labeller->probe,
						 edb_ordinal_value(labeller->column->type.scale, ordinal),
						 is_null);
}

/* The key's shape is such that it cannot vary unseen between the ends and the middle. */
static Datum
range_value(const Labeller *labeller, int r, bool *is_null)
{
	EdbSpan span = labeller->column->ranges[r].span;
	int64 others[2];
	Datum value;

	if (!edb_clip_to_values(labeller->column, &span))
		return key_at(labeller, labeller->column->ranges[r].span.first, is_null);
	value = key_at(labeller, span.first, is_null);
	others[0] = edb_advance(span.first, edb_distance(span.first, span.last) / 2);
	others[1] = span.last;
	for (size_t i = 0; i < lengthof(others); i++)
	{
		bool other_is_null;
		Datum other = key_at(labeller, others[i], &other_is_null);

		if (other_is_null != *is_null ||
			(!*is_null &&
			 edb_compare(&labeller->type, labeller->comparator, value, other) != 0))
			refuse(labeller, "The key changes within a bucket of its column.");
	}
	return value;
}

static Datum
bucket_value(const Labeller *labeller, int bucket, bool *is_null)
{
	const EdbColumn *column = labeller->column;
	Datum value;

	/* As in SQL, the key is not run for rows that the predicate leaves out. */
	*is_null = true;
	if (!labeller->selected[bucket])
		return (Datum) 0;
	ResetExprContext(labeller->probe.context);
	*is_null = bucket == edb_value_buckets(column);
	if (bucket < column->nranges)
		value = range_value(labeller, bucket, is_null);
	else
		value = edb_run_probe(&labeller->probe,
							  *is_null ? (Datum) 0 : column->values[bucket], is_null);
	return *is_null ? (Datum) 0
					: datumCopy(value, labeller->type.by_value, labeller->type.length);
}

static int
add_label(EdbKey *key, int bucket, Datum value, bool is_null)
{
	key->buckets[key->nlabels] = bucket;
	key->values[key->nlabels] = value;
	key->nulls[key->nlabels] = is_null;
	return key->nlabels++;
}

/* Gives one label to the buckets whose keys are equal, as GROUP BY would. */
static void
label_by_value(const Labeller *labeller, EdbKey *key, int nbuckets)
{
	Datum *values = palloc(nbuckets * sizeof(Datum));
	int *buckets = palloc(nbuckets * sizeof(int)); /* those with NULL fill the end */
	int nvalues = 0;
	int *order;

	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		bool is_null;

		values[nvalues] = bucket_value(labeller, bucket, &is_null);
		if (is_null)
			buckets[nbuckets - 1 - (bucket - nvalues)] = bucket;
		else
			buckets[nvalues++] = bucket;
	}
	order = edb_sort_order(&labeller->type, values, nvalues);
	for (int i = 0; i < nbuckets; i++)
	{
		int bucket = buckets[i < nvalues ? order[i] : i];

		if (i == nvalues)
			add_label(key, bucket, (Datum) 0, true);
		else if (i < nvalues &&
				 (i == 0 || edb_compare(&labeller->type, labeller->comparator,
										values[order[i - 1]], values[order[i]]) != 0))
			add_label(key, bucket, values[order[i]], false);
		key->labels[bucket] = (uint16) (key->nlabels - 1);
	}
}

static void
mark_selected(bool *selected, int nbuckets, int column, const EdbTerm *term)
{
	for (const EdbWeights *weights = term->weights;
		 weights < term->weights + term->nweights; weights++)
	{
		if (weights->attribute != column)
			continue;
		for (const EdbRun *run = weights->runs; run < weights->runs + weights->nruns;
			 run++)
			memset(selected + run->first, true, run->last - run->first + 1);
		return;
	}
	memset(selected, true, nbuckets);
}

static EdbKey
value_key(Labeller *labeller, const EdbSelection *selection)
{
	int nbuckets = edb_column_buckets(labeller->column);
	EdbKey key = bucket_key(labeller);

	key.nlabels = 0;
	key.type = labeller->type;
	key.values = palloc(nbuckets * sizeof(Datum));
	key.nulls = palloc(nbuckets * sizeof(bool));
	labeller->selected = palloc0(nbuckets * sizeof(bool));
	for (int t = 0; t < selection->nterms; t++)
		mark_selected(labeller->selected, nbuckets, key.column, &selection->terms[t]);
	labeller->comparator = edb_type_comparator(&labeller->type);
	labeller->probe = edb_probe(edb_create_probe_context(), labeller->operand.tree);
	label_by_value(labeller, &key, nbuckets);
	FreeExprContext(labeller->probe.context, true);
	return key;
}

/* Common values that are equal but for their bytes are one group; they are neighbours. */
static EdbKey
common_value_key(const Labeller *labeller)
{
	const EdbColumn *column = labeller->column;
	FmgrInfo *comparator = edb_type_comparator(&column->type);
	EdbKey key = bucket_key(labeller);

	key.nlabels = 0;
	for (int bucket = 0; bucket < edb_column_buckets(column); bucket++)
	{
		if (bucket == 0 || bucket >= column->nvalues ||
			edb_compare(&column->type, comparator, column->values[bucket - 1],
						column->values[bucket]) != 0)
			key.buckets[key.nlabels++] = bucket;
		key.labels[bucket] = (uint16) (key.nlabels - 1);
	}
	return key;
}

static void
require_constant_in_buckets(const Labeller *labeller)
{
	EdbShape shape;

	if (labeller->column->kind == EDB_COMMON_VALUES)
		refuse(labeller, "Only the common values of its column are kept.");
	if (labeller->column->kind == EDB_BY_VALUE ||
		!edb_reads_placeholder(labeller->operand.tree))
		return;
	shape = edb_shape(labeller->operand.tree);
	if (!shape.monotone && !edb_buckets_within(labeller->column, shape.period))
		refuse(labeller, "The key may change within a bucket of its column.");
}

/* Raises an error for a key that the summary cannot tell. */
EdbKey
edb_group_key(const EdbDomain *domain, EdbExpression expression,
			  const EdbSelection *selection)
{
	Labeller labeller = {
		.domain = domain,
		.operand = edb_bind_operand(domain, expression.text, expression.tree),
		.type = edb_type(exprType(expression.tree), exprCollation(expression.tree))};

	if (labeller.operand.column < 0)
		refuse(&labeller, "The key reads no column.");
	labeller.column = &domain->columns[labeller.operand.column];
	if (IsA(labeller.operand.tree, Param))
	{
		if (labeller.column->kind == EDB_COMMON_VALUES)
			return common_value_key(&labeller);
		if (labeller.column->kind == EDB_BY_RANGE ||
			edb_value_order(labeller.column) == EDB_ORDER_STRICT)
			return bucket_key(&labeller);
	}
	if (!edb_type_is_sortable(labeller.type.id))
		refuse(&labeller,
			   psprintf("Type %s has no order.", format_type_be(labeller.type.id)));
	require_constant_in_buckets(&labeller);
	return value_key(&labeller, selection);
}

/* Returns NULL for NULL. */
char *
edb_key_text(const EdbDomain *domain, const EdbKey *key, int label)
{
	if (key->values == NULL)
		return edb_bucket_key(&domain->columns[key->column], key->buckets[label]);
	return key->nulls[label] ? NULL : edb_value_text(&key->type, key->values[label]);
}
