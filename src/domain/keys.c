/*
 * keys.c
 *	  Group keys as labels on buckets.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"

#include "domain/describe.h"
#include "domain/keys.h"
#include "domain/memo.h"

#define SUMMARIZE_IT                                                                     \
	"Group by a summarized column, or summarize the expression as a column of its own."

static void
refuse(EdbInquiry *inquiry, EdbExpression key, const char *detail, const char *hint)
{
	edb_refuse(inquiry,
			   (EdbRefusal){.message = psprintf("summary \"%s\" cannot group by \"%s\"",
												inquiry->domain->summary,
												edb_spelling(inquiry->domain, key)),
							.detail = detail,
							.hint = hint});
}

/* Common values that are equal but for their bytes are one group; they are neighbours. */
static void
label_buckets(EdbKey *key, const EdbColumn *column)
{
	FmgrInfo *comparator = edb_type_comparator(&column->type);
	int nlabels = 0;

	key->table.labels = edb_blank_labels(column);
	key->buckets = palloc(edb_value_buckets(column) * sizeof(int));
	for (int bucket = 0; bucket < edb_value_buckets(column); bucket++)
	{
		if (bucket == 0 || bucket >= column->nvalues ||
			edb_compare(&column->type, comparator, column->values[bucket - 1],
						column->values[bucket]) != 0)
			key->buckets[nlabels++] = bucket;
		key->table.labels[bucket] = (uint16) (nlabels - 1);
	}
	if (column->has_null)
		key->table.labels[edb_value_buckets(column)] = (uint16) nlabels;
	key->table.nvalues = nlabels;
}

/* The values are distinct and in order already. */
static void
label_own_values(EdbKey *key, const EdbColumn *column)
{
	key->table = (EdbTabulation){.nvalues = column->nvalues,
								 .values = column->values,
								 .labels = edb_blank_labels(column)};
	for (int bucket = 0; bucket < edb_column_buckets(column); bucket++)
		key->table.labels[bucket] = (uint16) bucket;
}

/* As in SQL, a key is not run for values that the predicate leaves out. */
static const EdbSpans *
selected_positions(const EdbCases *cases, int column)
{
	List *sets = NIL;

	for (int t = 0; t < cases->selection.nterms; t++)
	{
		if (cases->boxes[t].sets[column] == NULL)
			return cases->axes[column].everything;
		sets = lappend(sets, unconstify(EdbSpans *, cases->boxes[t].sets[column]));
	}
	return edb_spans_unite(sets);
}

static bool
is_real_cut(const EdbColumn *column, const EdbCut *cut)
{
	double share =
		edb_share_of_range(column, cut->bucket, (EdbSpan){cut->position, PG_INT64_MAX});

	return share > EDB_NEGLIGIBLE_SHARE && share < 1 - EDB_NEGLIGIBLE_SHARE;
}

/* A key may change here and there inside a bucket, as a range may end in one. */
static bool
is_coarse_enough(EdbInquiry *inquiry, const EdbOperand *operand,
				 const EdbTabulation *table)
{
	const EdbColumn *column = &inquiry->domain->columns[operand->column];
	const double *bucket_rows = edb_bucket_rows(inquiry, operand->column);
	double guessed_rows = 0;
	double rows = 0;
	int counted = -1;

	if (table == NULL || table->has_sliver)
		return false;
	if (table->ncuts == 0)
		return true;
	for (int bucket = 0; bucket < edb_column_buckets(column); bucket++)
		rows += table->labels[bucket] != EDB_NO_LABEL ? bucket_rows[bucket] : 0;
	for (const EdbCut *cut = table->cuts; cut < table->cuts + table->ncuts; cut++)
	{
		if (cut->bucket != counted && is_real_cut(column, cut))
		{
			counted = cut->bucket;
			guessed_rows += bucket_rows[counted];
		}
	}
	return edb_may_guess(inquiry, guessed_rows, rows);
}

/* A key's values must be ones that the rows have, not ones that they could have. */
static bool
knows_own_values(const EdbColumn *column, const EdbTabulation *table)
{
	for (int r = 0; r < column->nranges; r++)
	{
		EdbSpan span;

		if (table->labels[r] != EDB_NO_LABEL && edb_bucket_span(column, r, &span) &&
			(span.first < span.last || column->type.scale == EDB_SCALE_NUMERIC))
			return false;
	}
	return true;
}

static void
label_by_value(EdbInquiry *inquiry, EdbKey *key, const EdbOperand *operand,
			   const EdbSpans *positions)
{
	const EdbColumn *column = &inquiry->domain->columns[key->column];
	const EdbTabulation *table;

	if (column->kind == EDB_COMMON_VALUES &&
		edb_span_reaching(positions, column->nvalues) < positions->count)
	{
		refuse(
			inquiry, operand->original, "Only the common values of its column are kept.",
			"Raise the budget until edb_columns shows the column as exact, or summarize the expression as a column of its own.");
		return;
	}
	table = edb_tabulate_once(inquiry->domain, operand, positions);
	if (is_coarse_enough(inquiry, operand, table) &&
		(!edb_is_placeholder(operand->tree) || knows_own_values(column, table)))
		key->table = *table;
	else
		refuse(
			inquiry, operand->original,
			"The key is finer than the buckets of its column, or is not made of order-preserving and calendar functions.",
			"Give the column \"buckets\" that suit the key, or summarize the key as a column of its own. The buckets of a timestamptz follow the time zone in which the summary was created.");
}

/* Refuses a key that the summary cannot tell for the rows of some cases. */
EdbKey
edb_group_key(EdbInquiry *inquiry, EdbExpression expression, const EdbCases *cases)
{
	EdbOperand operand = edb_bind_operand(inquiry, expression);
	EdbKey key = {
		.column = operand.column,
		.type = edb_type(exprType(expression.tree), exprCollation(expression.tree))};
	EdbColumn *column;

	if (operand.column < 0)
	{
		refuse(inquiry, expression, "The key reads no column.", SUMMARIZE_IT);
		return key;
	}
	column = &inquiry->domain->columns[key.column];
	if (IsA(operand.tree, Param) && column->kind == EDB_BY_VALUE &&
		edb_value_order(column) == EDB_ORDER_STRICT)
		label_own_values(&key, column);
	else if (IsA(operand.tree, Param) && column->kind != EDB_BY_VALUE &&
			 !inquiry->stands_for_query)
		label_buckets(&key, column);
	else if (!edb_type_is_sortable(key.type.id))
		refuse(inquiry, expression,
			   psprintf("Type %s has no order.", format_type_be(key.type.id)),
			   SUMMARIZE_IT);
	else
		label_by_value(inquiry, &key, &operand, selected_positions(cases, key.column));
	return key;
}

/* Returns NULL for NULL. */
char *
edb_key_text(const EdbDomain *domain, const EdbKey *key, int label)
{
	if (label == key->table.nvalues)
		return NULL;
	if (key->buckets != NULL)
		return edb_bucket_key(&domain->columns[key->column], key->buckets[label]);
	return edb_value_text(&key->type, key->table.values[label]);
}
