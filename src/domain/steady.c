/*
 * steady.c
 *	  How far along a column kept by range an expression keeps its value.
 *
 * Equal results at two ordinals say nothing of those between, but for a part
 * that never returns to a value that it has left.  So the expression is taken
 * apart down to such parts, and is steady wherever they all are.  At worst the
 * part is the column itself.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/date.h"

#include "domain/comparison.h"
#include "domain/shape.h"
#include "domain/steady.h"

typedef enum Kind
{
	ONE_WAY,	/* monotone, or a calendar function within one of its periods */
	COMPARISON, /* of a monotone operand or a time of day */
	CHOICE,		/* CASE: conditions and results in turn, and then the default */
	COMBINATION
} Kind;

struct EdbSteadiness
{
	Kind kind;
	const EdbColumn *column;
	ExprContext *context;
	List *parts;

	/* ONE_WAY and COMPARISON */
	EdbProbe probe; /* of the operand */
	EdbShape shape;
	int64 reach; /* in microseconds, how far the operand is one-way; 0 for all the way */
	EdbType type;
	EdbComparison *comparison;

	EdbProbe condition; /* for a condition of a CHOICE */
};

/* Asks whether the operand at an ordinal stands to a value as it did at the start. */
typedef struct Test
{
	const EdbSteadiness *steadiness;
	FmgrInfo *comparator;
	Oid collation;
	Datum value;
	int sign; /* at the start */
	bool or_greater;
} Test;

static bool
add_part(Node *node, EdbSteadiness *whole)
{
	if (node == NULL || !edb_reads_placeholder(node))
		return false;
	if (IsA(node, List))
		return expression_tree_walker(node, add_part, whole);
	whole->parts =
		lappend(whole->parts, edb_steadiness(whole->column, whole->context, node));
	return false;
}

static void
add_branches(EdbSteadiness *choice, CaseExpr *expression)
{
	ListCell *cell;

	choice->kind = CHOICE;
	foreach(cell, expression->args)
	{
		CaseWhen *branch = lfirst(cell);
		EdbSteadiness *condition =
			edb_steadiness(choice->column, choice->context, (Node *) branch->expr);

		condition->condition = edb_probe(choice->context, (Node *) branch->expr);
		choice->parts = lappend(choice->parts, condition);
		choice->parts =
			lappend(choice->parts, edb_steadiness(choice->column, choice->context,
												  (Node *) branch->result));
	}
	choice->parts =
		lappend(choice->parts, edb_steadiness(choice->column, choice->context,
											  (Node *) expression->defresult));
}

static void
set_operand(EdbSteadiness *steadiness, Kind kind, Node *operand, EdbShape shape)
{
	steadiness->kind = kind;
	steadiness->probe = edb_probe(steadiness->context, operand);
	steadiness->shape = shape;
	steadiness->type = edb_type(exprType(operand), exprCollation(operand));
	if (shape.time_of_day)
		steadiness->reach = USECS_PER_HOUR;
	else if (!shape.monotone || shape.slips)
		steadiness->reach = shape.period;
}

/* The tree is an EdbOperand's, or part of one. */
EdbSteadiness *
edb_steadiness(const EdbColumn *column, ExprContext *context, Node *tree)
{
	EdbSteadiness *steadiness = palloc(sizeof(EdbSteadiness));
	EdbShape shape;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	*steadiness =
		(EdbSteadiness){.kind = COMBINATION, .column = column, .context = context};
	if (!edb_reads_placeholder(tree))
		return steadiness;
	if (IsA(tree, CaseExpr))
	{
		add_branches(steadiness, edb_searched_case((CaseExpr *) tree));
		return steadiness;
	}
	shape = edb_shape(tree);
	if (shape.monotone || shape.calendar)
	{
		set_operand(steadiness, ONE_WAY, tree, shape);
		return steadiness;
	}
	steadiness->comparison = edb_as_comparison(tree);
	if (steadiness->comparison != NULL)
		shape = edb_shape(steadiness->comparison->operand);
	if (steadiness->comparison != NULL && (shape.monotone || shape.time_of_day))
		set_operand(steadiness, COMPARISON, steadiness->comparison->operand, shape);
	else
		expression_tree_walker(tree, add_part, steadiness);
	return steadiness;
}

/* Equal numerics can print differently, and a range does not know how its own do. */
bool
edb_reads_unknown_digits(const EdbSteadiness *steadiness)
{
	const EdbColumn *column = steadiness->column;
	ListCell *cell;

	check_stack_depth();
	if (column->type.scale != EDB_SCALE_NUMERIC ||
		edb_declared_decimals(column->typmod) >= 0)
		return false;
	foreach(cell, steadiness->parts)
	{
		const EdbSteadiness *part = lfirst(cell);

		if ((part->kind == ONE_WAY && part->probe.state == NULL) ||
			edb_reads_unknown_digits(part))
			return true;
	}
	return false;
}

/* Can a part leave a value and come back to it within a bucket, unseen? */
bool
edb_may_miss_slips(const EdbSteadiness *steadiness)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, steadiness->parts)
	{
		if (edb_may_miss_slips(lfirst(cell)))
			return true;
	}
	return steadiness->shape.slips > 0 &&
		   (steadiness->reach == 0 || steadiness->kind == COMPARISON);
}

static Datum
run_at(const EdbSteadiness *steadiness, const EdbProbe *probe, int64 ordinal,
	   bool *is_null)
{
	*is_null = false;
	return edb_run_probe(probe, edb_probe_value(steadiness->column, ordinal), is_null);
}

static int
sign_of(const Test *test, Datum operand)
{
	int32 order = DatumGetInt32(
		FunctionCall2Coll(test->comparator, test->collation, operand, test->value));

	return (order > 0) - (order < 0);
}

static bool
holds_at(const Test *test, int64 ordinal)
{
	bool is_null;
	Datum operand = run_at(test->steadiness, &test->steadiness->probe, ordinal, &is_null);

	if (is_null)
		return false;
	return test->or_greater ? sign_of(test, operand) >= test->sign
							: sign_of(test, operand) == test->sign;
}

/* The first range at whose end, within a span, the test fails; it fails at the span's. */
static int
first_failing_range(const Test *test, EdbSpan span)
{
	const EdbColumn *column = test->steadiness->column;
	int low = edb_range_reaching(column, span.first);
	int high = edb_range_reaching(column, span.last);

	/* Near ranges are tried first, since a key often changes after a few. */
	for (int step = 1; low < high; step = Min(2 * step, EDB_MAX_BUCKETS))
	{
		int middle = Min(low + step - 1, (low + high) / 2);

		if (holds_at(test, column->ranges[middle].span.last))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The test holds at the start of the span, and never again once it has failed. */
static int64
holds_until(const Test *test, EdbSpan span)
{
	EdbSpan range;

	if (span.first == span.last || holds_at(test, span.last))
		return span.last;
	range = test->steadiness->column->ranges[first_failing_range(test, span)].span;
	span.last = Min(span.last, range.last);
	if (range.first > span.first)
	{
		if (range.first >= span.last || !holds_at(test, range.first))
			return Min(range.first, span.last) - 1;
		span.first = range.first;
	}
	while (edb_distance(span.first, span.last) > 1)
	{
		int64 middle = edb_advance(span.first, edb_distance(span.first, span.last) / 2);

		*(holds_at(test, middle) ? &span.first : &span.last) = middle;
	}
	return span.first;
}

/* The part of a span in which the operand is known not to come back to a value */
static EdbSpan
one_way_part(const EdbSteadiness *steadiness, EdbSpan span)
{
	const EdbColumn *column = steadiness->column;
	uint64 ticks =
		steadiness->reach / (column->type.scale == EDB_SCALE_DATE ? USECS_PER_DAY : 1);

	if (steadiness->shape.slips)
		span.last = Min(span.last,
						column->ranges[edb_range_reaching(column, span.first)].span.last);
	if (steadiness->reach > 0 && edb_distance(span.first, span.last) >= ticks)
		span.last = edb_advance(span.first, Max(ticks, 1) - 1);
	return span;
}

/* Such an operand is NULL everywhere or nowhere. */
static int64
operand_steady_until(const EdbSteadiness *steadiness, EdbSpan span)
{
	EdbComparison *comparison = steadiness->comparison;
	bool is_null;
	Datum start = run_at(steadiness, &steadiness->probe, span.first, &is_null);
	Test own = {steadiness, edb_type_comparator(&steadiness->type),
				steadiness->type.collation, start,
				.or_greater = steadiness->kind == COMPARISON};

	if (is_null)
		return span.last;
	span = one_way_part(steadiness, span);
	if (steadiness->kind == ONE_WAY || steadiness->shape.time_of_day)
		span.last = holds_until(&own, span);
	for (int i = 0; steadiness->kind == COMPARISON && i < comparison->nconstants; i++)
	{
		Test test = {steadiness, &comparison->comparator, comparison->collation,
					 .value = comparison->constants[i]};

		CHECK_FOR_INTERRUPTS();
		test.sign = sign_of(&test, start);
		span.last = holds_until(&test, span);
	}
	return span.last;
}

/* As in SQL, a branch is not run where an earlier one is taken. */
static int64
choice_steady_until(const EdbSteadiness *choice, EdbSpan span)
{
	for (int i = 0; i + 1 < list_length(choice->parts); i += 2)
	{
		const EdbSteadiness *condition = list_nth(choice->parts, i);
		bool is_null;
		Datum holds = run_at(choice, &condition->condition, span.first, &is_null);

		span.last = edb_steady_until(condition, span);
		if (!is_null && DatumGetBool(holds))
			return edb_steady_until(list_nth(choice->parts, i + 1), span);
	}
	return edb_steady_until(llast(choice->parts), span);
}

/*
 * An ordinal of a finite span up to which the expression has the value that it
 * has at the start, which lies in a range.  It may well keep it for longer.
 */
int64
edb_steady_until(const EdbSteadiness *steadiness, EdbSpan span)
{
	ListCell *cell;

	check_stack_depth();
	if (steadiness->kind == CHOICE)
		return choice_steady_until(steadiness, span);
	if (steadiness->kind != COMBINATION)
		return operand_steady_until(steadiness, span);
	foreach(cell, steadiness->parts)
		span.last = edb_steady_until(lfirst(cell), span);
	return span.last;
}
