/*
 * condition.c
 *	  The positions of a column at which one condition has a wanted result.
 *
 * Where a column's values are known, the condition is simply run for each.
 * Inside a bucket they are not, so the condition must have a form whose
 * results there follow from a few of them.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "domain/condition.h"
#include "domain/doubt.h"
#include "domain/memo.h"
#include "domain/shape.h"

/* Each value of a list is looked for by bisection. */
#define CONSTANT_EFFORT 30

typedef struct Solver
{
	const EdbCondition *condition;
	EdbColumn *column;
	EdbProbe probe; /* of the whole condition; made when first needed */
	EdbSpans *result;
} Solver;

static void
refuse(const Solver *solver, const char *detail, const char *hint)
{
	const EdbCondition *condition = solver->condition;
	const EdbDomain *domain = condition->inquiry->domain;

	edb_refuse(
		condition->inquiry,
		(EdbRefusal){.message = psprintf(
						 "summary \"%s\" cannot answer this condition on column \"%s\"",
						 domain->summary, domain->names[condition->operand.column]),
					 .detail = detail,
					 .hint = hint,
					 .text = condition->operand.original.text,
					 .part = condition->operand.original.tree});
}

/* NULL has no position. */
static bool
is_wanted(Solver *solver, const int64 *position)
{
	const EdbCondition *condition = solver->condition;
	bool is_null = position == NULL;
	MemoryContext caller;
	Datum result;

	if (solver->probe.context == NULL)
		solver->probe = edb_probe(condition->context, condition->operand.tree);
	ResetExprContext(condition->context);
	caller = MemoryContextSwitchTo(condition->context->ecxt_per_tuple_memory);
	result = edb_run_probe(
		&solver->probe, is_null ? (Datum) 0 : edb_axis_value(condition->axis, *position),
		&is_null);
	MemoryContextSwitchTo(caller);
	return (edb_result_bit(result, is_null) & condition->wanted) != 0;
}

static void
run_for_each(Solver *solver, EdbSpan span)
{
	const EdbSpans *within = solver->condition->within;

	for (int i = edb_span_reaching(within, span.first);
		 i < within->count && within->spans[i].first <= span.last; i++)
	{
		int64 first = Max(span.first, within->spans[i].first);
		int64 last = Min(span.last, within->spans[i].last);

		for (uint64 offset = 0; first <= last && offset <= edb_distance(first, last);
			 offset++)
		{
			int64 position = edb_advance(first, offset);

			if (is_wanted(solver, &position))
				edb_spans_add(solver->result, position, position);
		}
	}
}

/* For a condition whose result is the same throughout a span */
static void
run_once(Solver *solver, EdbSpan span)
{
	if (is_wanted(solver, &span.first))
		edb_spans_add(solver->result, span.first, span.last);
}

static void
add_all(EdbSpans *target, const EdbSpans *source)
{
	for (int i = 0; i < source->count; i++)
		edb_spans_add(target, source->spans[i].first, source->spans[i].last);
}

/* Takes the wanted part of a span, given where in it a comparison is met. */
static void
apply_comparison(Solver *solver, const EdbComparison *comparison, EdbSpan span,
				 EdbSpans *met)
{
	EdbSpans whole = {.count = span.first <= span.last, .spans = &span};

	edb_spans_finish(met);
	if (solver->condition->wanted & comparison->if_met)
		add_all(solver->result, met);
	if (solver->condition->wanted & comparison->otherwise)
	{
		EdbSpans *unmet = edb_spans_subtract(&whole, met);

		add_all(solver->result, unmet);
		edb_spans_free(unmet);
	}
	edb_spans_free(met);
}

static void
bisect(Solver *solver, EdbComparison *comparison, const EdbProbe *operand, EdbSpan span)
{
	EdbSpans *met = edb_spans_create();

	edb_solve_comparison(comparison, solver->condition->axis, operand, span, met);
	apply_comparison(solver, comparison, span, met);
}

/*
 * Does the comparison go by the order that the column's values are kept in?
 * Deterministic collations all agree on equality.  Among the orders of
 * different time types, daylight saving makes exceptions.
 */
static bool
follows_value_order(const Solver *solver, EdbComparison *comparison)
{
	const EdbType *type = &solver->column->type;

	if (comparison == NULL || !edb_is_placeholder(comparison->operand) ||
		(comparison->operand_type != comparison->constant_type &&
		 (type->scale == EDB_SCALE_NONE || edb_is_time(type->scale))))
		return false;
	if (comparison->collation == type->collation)
		return true;
	if (!edb_is_equality(comparison) || !OidIsValid(comparison->collation) ||
		!OidIsValid(type->collation) || !get_collation_isdeterministic(type->collation) ||
		!get_collation_isdeterministic(comparison->collation))
		return false;
	comparison->collation = type->collation;
	return true;
}

static bool
label_is_wanted(const Solver *solver, const EdbTabulation *table, int label)
{
	bool is_null = label == table->nvalues;

	return label != EDB_NO_LABEL &&
		   (edb_result_bit(is_null ? (Datum) 0 : table->values[label], is_null) &
			solver->condition->wanted) != 0;
}

/* Returns false if the result changes too often inside a bucket. */
static bool
solve_by_tabulating(Solver *solver)
{
	const EdbCondition *condition = solver->condition;
	const EdbColumn *column = solver->column;
	const EdbTabulation *table = edb_tabulate_once(
		condition->inquiry->domain, &condition->operand, condition->within);
	int cut = 0;

	if (table == NULL)
		return false;
	for (int bucket = 0; bucket < column->nvalues + column->nranges; bucket++)
	{
		EdbSpan span = column->kind == EDB_BY_RANGE ? column->ranges[bucket].span
													: (EdbSpan){bucket, bucket};
		int label = table->labels[bucket];

		for (; cut < table->ncuts && table->cuts[cut].bucket == bucket; cut++)
		{
			if (label_is_wanted(solver, table, label))
				edb_spans_add(solver->result, span.first, table->cuts[cut].position - 1);
			span.first = table->cuts[cut].position;
			label = table->cuts[cut].label;
		}
		if (label_is_wanted(solver, table, label))
			edb_spans_add(solver->result, span.first, span.last);
	}
	return true;
}

/* The column's own values, which are all of them or the common ones */
static void
solve_for_values(Solver *solver, EdbComparison *comparison)
{
	EdbSpan values = {0, solver->column->nvalues - 1};

	if (follows_value_order(solver, comparison) &&
		edb_value_order(solver->column) != EDB_ORDER_BROKEN)
		bisect(solver, comparison, &(EdbProbe){.context = solver->condition->context},
			   values);
	else
		solve_by_tabulating(solver);
}

/* The operand of IS [NOT] NULL, or NULL for any other condition */
static Node *
null_test_operand(Node *condition)
{
	if (!IsA(condition, NullTest) || ((NullTest *) condition)->argisrow)
		return NULL;
	return (Node *) ((NullTest *) condition)->arg;
}

static void
refuse_for_rest(const Solver *solver)
{
	refuse(
		solver,
		"Only the column's common values are kept, so a condition must be a comparison "
		"of the column itself with constants, BETWEEN, IN or IS NULL.",
		"Raise the budget until edb_columns shows the column as exact, or summarize "
		"the expression as a column of its own.");
}

static void
solve_for_rest(Solver *solver, EdbComparison *comparison)
{
	EdbAxis *axis = solver->condition->axis;
	Node *tested = null_test_operand(solver->condition->operand.tree);
	EdbSpan named = {solver->column->nvalues, edb_first_witness(axis) - 1};
	EdbSpan witnesses = {named.last + 1, axis->everything->spans[0].last};
	bool in_order = follows_value_order(solver, comparison);
	EdbRounding rounding = solver->condition->inquiry->rounding;

	if (tested != NULL && edb_is_placeholder(tested))
	{
		bool holds =
			((NullTest *) solver->condition->operand.tree)->nulltesttype == IS_NOT_NULL;

		if (solver->condition->wanted & (holds ? EDB_TRUE : EDB_FALSE))
			edb_spans_add(solver->result, named.first, witnesses.last);
		return;
	}
	if (comparison == NULL || !edb_is_placeholder(comparison->operand) ||
		comparison->operand_type != comparison->constant_type ||
		(edb_is_equality(comparison) ? !in_order : solver->column->nwitnesses == 0))
	{
		refuse_for_rest(solver);
		return;
	}

	for (int i = 0; i < comparison->nconstants; i++)
		edb_axis_name_value(axis, comparison->constants[i]);
	if (in_order)
		bisect(solver, comparison, &(EdbProbe){.context = solver->condition->context},
			   named);
	else
		run_for_each(solver, named);

	/*
	 * A witness stands for values that no constant names, even if one names it.
	 * That is only sure of equality, and only if equal values are the same.
	 */
	if (rounding != EDB_ROUND_NOT &&
		!(edb_is_equality(comparison) && edb_is_equal_by_image(&solver->column->type)))
	{
		if (rounding == EDB_ROUND_OUT)
			edb_spans_add(solver->result, witnesses.first, witnesses.last);
	}
	else if (edb_is_equality(comparison))
	{
		EdbSpans *met = edb_spans_create();

		if ((comparison->relations & EDB_LESS) && comparison->nconstants > 0)
			edb_spans_add(met, witnesses.first, witnesses.last);
		apply_comparison(solver, comparison, witnesses, met);
	}
	else
		run_for_each(solver, witnesses);
}

/* A monotone operand is NULL everywhere or nowhere. */
static void
solve_monotone(Solver *solver, EdbComparison *comparison, const EdbProbe *operand,
			   EdbSpan span)
{
	bool is_null = false;

	if (operand->state != NULL)
		edb_run_probe(operand, edb_axis_value(solver->condition->axis, span.first),
					  &is_null);
	if (is_null)
		run_once(solver, span);
	else
		bisect(solver, comparison, operand, span);
}

static TimeADT
time_at(const Solver *solver, const EdbProbe *operand, int64 position)
{
	bool is_null = false;
	Datum time = edb_run_probe(operand, edb_axis_value(solver->condition->axis, position),
							   &is_null);

	return is_null ? 0 : DatumGetTimeADT(time);
}

/* Within an hour, the time of day rises but for at most one fall. */
static void
solve_time_of_day(Solver *solver, EdbComparison *comparison, const EdbProbe *operand,
				  EdbSpan span)
{
	TimeADT start = time_at(solver, operand, span.first);
	EdbSpan fall = span;

	if (time_at(solver, operand, span.last) < start)
	{
		while (edb_distance(fall.first, fall.last) > 1)
		{
			int64 middle = fall.first + (fall.last - fall.first) / 2;

			*(time_at(solver, operand, middle) < start ? &fall.last : &fall.first) =
				middle;
		}
		solve_monotone(solver, comparison, operand, (EdbSpan){span.first, fall.first});
		span.first = fall.last;
	}
	solve_monotone(solver, comparison, operand, span);
}

static bool
require_resolution(const Solver *solver, int64 period)
{
	if (edb_buckets_within(solver->column, period))
		return true;
	refuse(solver, EDB_FINER_THAN_BUCKETS, EDB_NARROW_THE_BUCKETS);
	return false;
}

static void
solve_range_by_range(Solver *solver, EdbComparison *comparison, bool time_of_day,
					 EdbSpan finite)
{
	const EdbColumn *column = solver->column;
	EdbProbe operand = edb_probe(solver->condition->context, comparison->operand);

	if (!edb_spend_effort(solver->condition->effort,
						  (int64) column->nranges * comparison->nconstants))
		return;
	for (int r = edb_range_reaching(column, finite.first);
		 r < column->nranges && column->ranges[r].span.first <= finite.last; r++)
	{
		EdbSpan span = {Max(finite.first, column->ranges[r].span.first),
						Min(finite.last, column->ranges[r].span.last)};

		if (time_of_day)
			solve_time_of_day(solver, comparison, &operand, span);
		else
			solve_monotone(solver, comparison, &operand, span);
	}
}

/* For calendar functions, CASE and whatever else changes only here and there */
static void
solve_for_steps(Solver *solver)
{
	int64 period = edb_shape(solver->condition->operand.tree).period;

	if ((period == 0 || require_resolution(solver, period)) &&
		!solve_by_tabulating(solver))
		refuse(solver,
			   "The column is kept in buckets, so a condition must be a comparison, "
			   "BETWEEN, IN or IS NULL, of the column or of an order-preserving or "
			   "calendar function of it.",
			   "Summarize the expression as a column of its own.");
}

/* From the first to the last finite ordinal that is still undecided; may be empty. */
static EdbSpan
finite_hull(const Solver *solver)
{
	const EdbSpans *within = solver->condition->within;
	EdbSpan extremes = solver->column->extremes;
	EdbSpan hull = {1, 0};
	int first = edb_span_reaching(within, extremes.first);
	int last = Min(edb_span_reaching(within, extremes.last), within->count - 1);

	if (last >= 0 && within->spans[last].first > extremes.last)
		last--;
	if (first <= last)
		hull = (EdbSpan){Max(extremes.first, within->spans[first].first),
						 Min(extremes.last, within->spans[last].last)};
	return hull;
}

static void
solve_for_finite(Solver *solver, EdbComparison *comparison)
{
	Node *tree = solver->condition->operand.tree;
	Node *operand = comparison ? comparison->operand : null_test_operand(tree);
	EdbShape shape = operand ? edb_shape(operand) : (EdbShape){0};
	EdbSpan hull = finite_hull(solver);

	if (comparison != NULL && shape.time_of_day)
	{
		if (require_resolution(solver, USECS_PER_HOUR))
			solve_range_by_range(solver, comparison, true, hull);
	}
	else if (!shape.monotone && !shape.time_of_day)
		solve_for_steps(solver);
	else if (hull.first > hull.last)
		return;
	else if (comparison == NULL)
		run_once(solver, hull);
	else if (shape.slips)
		solve_range_by_range(solver, comparison, false, hull);
	else
	{
		EdbProbe probe = edb_probe(solver->condition->context, operand);

		solve_monotone(solver, comparison, &probe, hull);
	}
}

/* The infinities and NaN are single values, and lie beyond the extremes. */
static void
solve_for_ranges(Solver *solver, EdbComparison *comparison)
{
	EdbSpan extremes = solver->column->extremes;
	EdbRounding rounding = solver->condition->inquiry->rounding;

	solve_for_finite(solver, comparison);
	if (rounding == EDB_ROUND_OUT)
		add_all(solver->result, edb_doubtful_ordinals(solver->condition, comparison));
	else if (rounding == EDB_ROUND_IN)
		solver->result =
			edb_spans_subtract(edb_spans_finish(solver->result),
							   edb_doubtful_ordinals(solver->condition, comparison));
	if (extremes.first > PG_INT64_MIN)
		run_for_each(solver, (EdbSpan){PG_INT64_MIN, extremes.first - 1});
	if (extremes.last < PG_INT64_MAX)
		run_for_each(solver, (EdbSpan){extremes.last + 1, PG_INT64_MAX});
}

/* The result is within condition->within. */
EdbSpans *
edb_solve_condition(const EdbCondition *condition)
{
	Solver solver = {.condition = condition,
					 .column = condition->axis->column,
					 .result = edb_spans_create()};
	EdbComparison *comparison = edb_as_comparison(condition->operand.tree);
	EdbSpans *result;

	if (!edb_spend_effort(condition->effort,
						  comparison ? (int64) comparison->nconstants * CONSTANT_EFFORT
									 : 0))
		return solver.result;
	if (solver.column->kind == EDB_BY_RANGE)
		solve_for_ranges(&solver, comparison);
	else
	{
		if (solver.column->kind == EDB_COMMON_VALUES)
			solve_for_rest(&solver, comparison);
		solve_for_values(&solver, comparison);
	}
	solver.result->has_null = condition->within->has_null && is_wanted(&solver, NULL);
	result = edb_spans_intersect(edb_spans_finish(solver.result), condition->within);
	edb_spans_free(solver.result);
	return result;
}
