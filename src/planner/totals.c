/*
 * totals.c
 *	  The selections that a query's aggregates need, each made once.
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "domain/measure.h"
#include "domain/predicate.h"
#include "planner/totals.h"

/* Each costs an evaluation, and a number for every group. */
#define MAX_SELECTIONS 256

/* In ranking summaries, a sum from the means of ranges counts as this share guessed. */
#define GUESS_OF_MEANS 0.01

static int
add_selection(EdbTotals *totals, EdbSelection selection)
{
	if (totals->nselections == MAX_SELECTIONS)
	{
		edb_refuse(
			totals->inquiry,
			(EdbRefusal){
				.sqlstate = ERRCODE_STATEMENT_TOO_COMPLEX,
				.message = "query has too many aggregates for a summary",
				.detail = psprintf(
					"Its sums, filters and branches of CASE come to more than %d.",
					MAX_SELECTIONS),
				.hint = "Use GROUP BY in place of filters, or ask in several parts."});
		return 0;
	}
	totals->selections[totals->nselections] = selection;
	return totals->nselections++;
}

static EdbTotal *
remember(EdbTotals *totals, EdbTotal total)
{
	EdbTotal *copy = palloc(sizeof(EdbTotal));

	*copy = total;
	totals->known = lappend(totals->known, copy);
	return copy;
}

static EdbTotal *
add_count(EdbTotals *totals, Node *predicate, EdbCases cases)
{
	EdbTotal total = {.predicate = predicate,
					  .cases = edb_split_by_layers(totals->inquiry, totals->keys, cases)};

	total.rows = add_selection(totals, total.cases.selection);
	return remember(totals, total);
}

EdbTotals
edb_begin_totals(EdbInquiry *inquiry, Node *where, const List *keys, bool is_trial)
{
	EdbCases cases = edb_select_rows(inquiry, (EdbExpression){.tree = where});
	EdbExpression *expressions = palloc(list_length(keys) * sizeof(EdbExpression));
	EdbTotals totals = {.inquiry = inquiry,
						.is_trial = is_trial,
						.selections = palloc(MAX_SELECTIONS * sizeof(EdbSelection))};

	for (int k = 0; k < list_length(keys); k++)
		expressions[k] = (EdbExpression){.tree = list_nth(keys, k)};
	totals.keys = edb_layered_keys(inquiry, expressions, list_length(keys), &cases);
	add_count(&totals, where, cases);
	return totals;
}

/* Weight zero times infinity is not zero, so such a value would spoil other groups. */
static void
refuse_infinite(EdbInquiry *inquiry, const EdbMeasure *measure)
{
	edb_refuse_measure(inquiry, measure, "It is NaN, infinite or too large in some rows.",
					   "Leave those rows out with WHERE or FILTER.");
}

/* The weighed selections have the terms of the cases, in the same order. */
static void
multiply(EdbInquiry *inquiry, EdbTotal *total, EdbWeighed *product,
		 const EdbMeasure *measure)
{
	EdbCases cases = total->cases;
	bool is_first = product->sum.terms == product->rows.terms;
	EdbWeighed weighed;
	double factor = 1;

	if (measure->column == NULL)
	{
		if (!edb_measure_bucket(measure, 0, NULL, &factor))
			*product = (EdbWeighed){.has_null = true};
		if (!isfinite(total->factor *= factor))
			refuse_infinite(inquiry, measure);
		return;
	}
	cases.selection = product->sum;
	weighed = edb_weigh_cases(inquiry, measure, &cases);
	if (!weighed.is_finite)
		refuse_infinite(inquiry, measure);
	cases.selection = product->rows;
	product->rows =
		is_first ? weighed.rows : edb_weigh_cases(inquiry, measure, &cases).rows;
	product->sum = weighed.sum;
	product->has_null |= weighed.has_null;
}

static bool
is_number(const Node *expression)
{
	EdbScale scale = edb_scale_of(exprType(expression));

	return scale != EDB_SCALE_NONE && !edb_is_time(scale);
}

/* A quantity times a joined table's price is a weight on each of the two. */
static List *
factors_of(Node *expression)
{
	const OpExpr *call = (OpExpr *) expression;

	check_stack_depth();
	if (IsA(call, OpExpr) && call->opno < FirstUnpinnedObjectId &&
		list_length(call->args) == 2 && is_number(linitial(call->args)) &&
		is_number(lsecond(call->args)) && edb_reads_joined_column(expression) &&
		strcmp(get_opname(call->opno), "*") == 0)
		return list_concat(factors_of(linitial(call->args)),
						   factors_of(lsecond(call->args)));
	return list_make1(expression);
}

static EdbTotal *
add_sum(EdbTotals *totals, Node *predicate, Node *expression)
{
	EdbInquiry *inquiry = totals->inquiry;
	EdbTotal total = *edb_add_total(totals, predicate, NULL);
	EdbWeighed product = {.sum = total.cases.selection, .rows = total.cases.selection};
	ListCell *cell;

	total.expression = expression;
	total.factor = 1;
	foreach(cell, factors_of(expression))
	{
		EdbMeasure measure =
			edb_begin_measure(inquiry, (EdbExpression){.tree = lfirst(cell)});
		int decimals;

		if (measure.column != NULL && measure.column->kind == EDB_BY_RANGE)
			inquiry->guessed += GUESS_OF_MEANS;
		if (!totals->is_trial && inquiry->refusal == NULL && product.sum.nterms > 0)
			multiply(inquiry, &total, &product, &measure);
		decimals = edb_measure_decimals(&measure);
		total.decimals =
			Min(decimals, total.decimals) < 0 ? -1 : total.decimals + decimals;
		edb_end_measure(&measure);
	}
	total.sum = product.sum.terms == total.cases.selection.terms
					? total.rows
					: add_selection(totals, product.sum);
	if (product.has_null)
		total.rows = add_selection(totals, product.rows);
	return remember(totals, total);
}

/* The predicate includes the WHERE clause. */
EdbTotal *
edb_add_total(EdbTotals *totals, Node *predicate, Node *expression)
{
	ListCell *cell;

	foreach(cell, totals->known)
	{
		EdbTotal *total = lfirst(cell);

		if (equal(total->expression, expression) && equal(total->predicate, predicate))
			return total;
	}
	if (expression != NULL)
		return add_sum(totals, predicate, expression);
	return add_count(
		totals, predicate,
		edb_select_rows(totals->inquiry, (EdbExpression){.tree = predicate}));
}
