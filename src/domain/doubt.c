/*
 * doubt.c
 *	  Where the solution of a condition on ranges is only likely to be right.
 *
 * That will do for an estimate.  The bounds have to allow either result there.
 */
#include "postgres.h"

#include "datatype/timestamp.h"
#include "nodes/nodeFuncs.h"

#include "domain/doubt.h"
#include "domain/shape.h"
#include "domain/steady.h"

static EdbSpan
widened(EdbScale scale, EdbSpan span, uint64 margin)
{
	EdbSpan finite = edb_finite_ordinals(scale);

	return (EdbSpan){
		edb_distance(finite.first, span.first) > margin ? edb_advance(span.first, -margin)
														: finite.first,
		edb_distance(span.last, finite.last) > margin ? edb_advance(span.last, margin)
													  : finite.last};
}

/*
 * An operand that steps back by no more than a margin can only cross a constant
 * again within that margin of any one crossing.
 */
static void
add_crossings(EdbSpans *doubtful, const EdbCondition *condition, EdbComparison comparison,
			  uint64 margin)
{
	EdbScale scale = condition->axis->column->type.scale;
	EdbSpan searched = widened(scale, condition->axis->column->extremes, margin);
	EdbProbe operand = edb_probe(condition->context, comparison.operand);
	Datum *end = comparison.constants + comparison.nconstants;
	bool is_null = false;

	edb_run_probe(&operand, edb_axis_value(condition->axis, searched.first), &is_null);
	for (comparison.nconstants = 1; comparison.constants < end && !is_null;
		 comparison.constants++)
	{
		for (comparison.relations = EDB_LESS; comparison.relations <= EDB_GREATER;
			 comparison.relations *= EDB_GREATER)
		{
			EdbSpans met = {0};

			edb_solve_comparison(&comparison, condition->axis, &operand, searched, &met);
			for (int i = 0; i < 2 * met.count; i++)
			{
				int64 edge = i % 2 ? met.spans[i / 2].last : met.spans[i / 2].first;
				EdbSpan around = widened(scale, (EdbSpan){edge, edge}, margin + 1);

				if (edge != searched.first && edge != searched.last)
					edb_spans_add(doubtful, around.first, around.last);
			}
		}
	}
}

static void
add_slips(EdbSpans *doubtful, const EdbCondition *condition,
		  const EdbComparison *comparison)
{
	const EdbColumn *column = condition->axis->column;
	EdbShape shape = comparison ? edb_shape(comparison->operand) : (EdbShape){0};
	uint64 ticks = column->type.scale == EDB_SCALE_DATE ? shape.slips / USECS_PER_DAY + 1
														: shape.slips;

	if (comparison != NULL && shape.monotone && edb_is_time(column->type.scale))
	{
		if (shape.slips > 0)
			add_crossings(doubtful, condition, *comparison, ticks);
	}
	else if (edb_may_miss_slips(
				 edb_steadiness(column, condition->context, condition->operand.tree)))
		edb_spans_add(doubtful, column->extremes.first, column->extremes.last);
}

/* The comparison is NULL if the condition is none. */
EdbSpans *
edb_doubtful_ordinals(const EdbCondition *condition, const EdbComparison *comparison)
{
	const EdbColumn *column = condition->axis->column;
	Node *tree = condition->operand.tree;
	EdbSpans *doubtful = edb_spans_create();
	EdbSpan tiny;

	if (comparison != NULL)
		tree = comparison->operand;
	else if (IsA(tree, NullTest))
		tree = (Node *) ((NullTest *) tree)->arg;
	if (edb_is_placeholder(tree) || column->extremes.first > column->extremes.last)
		return doubtful;
	for (int sign = -1; sign <= 1; sign += 2)
	{
		if (edb_tiny_span(column, sign, &tiny))
			edb_spans_add(doubtful, tiny.first, tiny.last);
	}
	add_slips(doubtful, condition, comparison);
	return edb_spans_finish(doubtful);
}
