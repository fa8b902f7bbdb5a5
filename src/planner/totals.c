/*
 * totals.c
 *	  The selections that a query's aggregates need, each made once.
 */
#include "postgres.h"

#include <math.h>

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

static void
weigh(EdbTotals *totals, EdbTotal *total, const EdbMeasure *measure)
{
	EdbWeighed weighed;

	if (measure->column == NULL)
	{
		total->sum = total->rows;
		if (!edb_measure_bucket(measure, 0, NULL, &total->factor))
			total->rows = add_selection(totals, (EdbSelection){0});
		if (!isfinite(total->factor))
			refuse_infinite(totals->inquiry, measure);
		return;
	}
	weighed = edb_weigh_cases(totals->inquiry, measure, &total->cases);
	if (!weighed.is_finite)
		refuse_infinite(totals->inquiry, measure);
	total->sum = add_selection(totals, weighed.sum);
	total->factor = 1;
	if (weighed.has_null)
		total->rows = add_selection(totals, weighed.rows);
}

static EdbTotal *
add_sum(EdbTotals *totals, Node *predicate, Node *expression)
{
	EdbTotal total = *edb_add_total(totals, predicate, NULL);
	EdbMeasure measure =
		edb_begin_measure(totals->inquiry, (EdbExpression){.tree = expression});

	total.expression = expression;
	if (measure.column != NULL && measure.column->kind == EDB_BY_RANGE)
		totals->inquiry->guessed += GUESS_OF_MEANS;
	if (!totals->is_trial && totals->inquiry->refusal == NULL &&
		total.cases.selection.nterms > 0)
		weigh(totals, &total, &measure);
	total.decimals = edb_measure_decimals(&measure);
	edb_end_measure(&measure);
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
