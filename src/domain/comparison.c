/*
 * comparison.c
 *	  Conditions that compare an operand with constants, solved by bisection.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "domain/comparison.h"

#define ALL_RELATIONS (EDB_LESS | EDB_EQUAL | EDB_GREATER)

/* What an operator accepts, or 0 if it is not a comparison of the family */
static int
operator_relations(Oid operator_id, Oid family)
{
	static const int relations[] = {[BTLessStrategyNumber] = EDB_LESS,
									[BTLessEqualStrategyNumber] = EDB_LESS | EDB_EQUAL,
									[BTEqualStrategyNumber] = EDB_EQUAL,
									[BTGreaterEqualStrategyNumber] =
										EDB_GREATER | EDB_EQUAL,
									[BTGreaterStrategyNumber] = EDB_GREATER};
	int strategy = get_op_opfamily_strategy(operator_id, family);

	if (strategy != InvalidStrategy)
		return relations[strategy];
	if (get_op_opfamily_strategy(get_negator(operator_id), family) ==
		BTEqualStrategyNumber)
		return EDB_LESS | EDB_GREATER;
	return 0;
}

/* The operator must follow the default order of the operand's type. */
static EdbComparison *
begin_comparison(Oid operator_id, Oid collation, Node *operand)
{
	EdbComparison *comparison = palloc0(sizeof(EdbComparison));
	Oid type = getBaseType(exprType(edb_strip_relabels(operand)));
	Oid function;

	comparison->family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	comparison->relations = operator_relations(operator_id, comparison->family);
	if (comparison->relations == 0)
		return NULL;
	op_input_types(operator_id, &comparison->operand_type, &comparison->constant_type);
	function = get_opfamily_proc(comparison->family, comparison->operand_type,
								 comparison->constant_type, BTORDER_PROC);
	if (!OidIsValid(function))
		return NULL;
	fmgr_info(function, &comparison->comparator);
	comparison->operand = operand;
	comparison->collation = collation;
	comparison->if_met = EDB_TRUE;
	comparison->otherwise = EDB_FALSE;
	return comparison;
}

/* Also takes IS DISTINCT FROM, which has the same fields. */
static EdbComparison *
binary_comparison(const OpExpr *expression)
{
	bool reversed = edb_reads_placeholder(lsecond(expression->args));
	Node *operand = list_nth(expression->args, reversed);
	Node *constant = list_nth(expression->args, !reversed);
	EdbComparison *comparison;
	bool is_null;

	if (edb_reads_placeholder(constant))
		return NULL;
	comparison =
		begin_comparison(reversed ? get_commutator(expression->opno) : expression->opno,
						 expression->inputcollid, operand);
	if (comparison == NULL)
		return NULL;
	comparison->constants = palloc(sizeof(Datum));
	comparison->constants[0] = edb_constant_value(constant, &is_null);
	comparison->nconstants = !is_null;
	if (IsA(expression, DistinctExpr))
	{
		comparison->if_met = EDB_FALSE;
		comparison->otherwise = EDB_TRUE;
	}
	else if (is_null)
		comparison->otherwise = EDB_UNKNOWN;
	return comparison;
}

static void
take_elements(EdbComparison *comparison, ArrayType *array)
{
	int16 length;
	bool by_value;
	char alignment;
	bool *nulls;
	int count;

	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment,
					  &comparison->constants, &nulls, &count);
	for (int i = 0; i < count; i++)
	{
		if (nulls[i])
			comparison->otherwise = EDB_UNKNOWN;
		else
			comparison->constants[comparison->nconstants++] = comparison->constants[i];
	}
}

static EdbComparison *
array_comparison(const ScalarArrayOpExpr *expression)
{
	EdbComparison *comparison;
	Datum array;
	bool is_null;

	if (edb_reads_placeholder(lsecond(expression->args)))
		return NULL;
	comparison = begin_comparison(expression->opno, expression->inputcollid,
								  linitial(expression->args));
	if (comparison == NULL)
		return NULL;

	/* ALL is false as soon as one element fails. */
	if (!expression->useOr)
	{
		comparison->relations ^= ALL_RELATIONS;
		comparison->if_met = EDB_FALSE;
		comparison->otherwise = EDB_TRUE;
	}
	array = edb_constant_value(lsecond(expression->args), &is_null);
	if (is_null)
		comparison->otherwise = EDB_UNKNOWN;
	else
		take_elements(comparison, DatumGetArrayTypeP(array));
	return comparison;
}

/* Returns NULL for any other kind of condition. */
EdbComparison *
edb_as_comparison(Node *condition)
{
	if ((IsA(condition, OpExpr) || IsA(condition, DistinctExpr)) &&
		list_length(((OpExpr *) condition)->args) == 2)
		return binary_comparison((OpExpr *) condition);
	if (IsA(condition, ScalarArrayOpExpr))
		return array_comparison((ScalarArrayOpExpr *) condition);
	return NULL;
}

typedef struct Bisection
{
	EdbComparison *comparison;
	EdbAxis *axis;
	const EdbProbe *operand;
	Datum constant;
} Bisection;

static int
relation_at(const Bisection *bisection, int64 position)
{
	EdbComparison *comparison = bisection->comparison;
	ExprContext *context = bisection->operand->context;
	MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	bool is_null = false;
	const EdbColumn *column = bisection->axis->column;
	Datum value =
		bisection->operand->state == NULL && column->kind == EDB_BY_RANGE
			? edb_ordinal_value(column->type.scale, position)
			: edb_run_probe(bisection->operand, edb_axis_value(bisection->axis, position),
							&is_null);
	int order;

	if (is_null)
		elog(ERROR, "operand of a comparison is unexpectedly null");
	order = DatumGetInt32(FunctionCall2Coll(
		&comparison->comparator, comparison->collation, value, bisection->constant));
	MemoryContextSwitchTo(caller);
	if (order == 0)
		return EDB_EQUAL;
	return order < 0 ? EDB_LESS : EDB_GREATER;
}

/* The last position of a span that has the same relation as its first */
static int64
end_of_relation(const Bisection *bisection, EdbSpan span, int relation)
{
	if (relation_at(bisection, span.last) == relation)
		return span.last;
	while (edb_distance(span.first, span.last) > 1)
	{
		int64 middle = edb_advance(span.first, edb_distance(span.first, span.last) / 2);

		if (relation_at(bisection, middle) == relation)
			span.first = middle;
		else
			span.last = middle;
	}
	return span.first;
}

/* An edge has no length, but may have rows: price > 30 is not price >= 30. */
static bool
is_round_fraction(const EdbColumn *column, EdbSpan value)
{
	int r = edb_range_reaching(column, value.first);

	return edb_is_fractional(column->type.scale) && r < column->nranges &&
		   column->ranges[r].span.first == value.first;
}

static void
note_stretch(const Bisection *bisection, EdbSpan stretch, int relation, EdbSpans *met)
{
	if (bisection->comparison->relations & relation)
		edb_spans_add(met, stretch.first, stretch.last);
	if (relation == EDB_EQUAL && bisection->axis->column->kind == EDB_BY_RANGE &&
		(edb_is_equality(bisection->comparison) ||
		 is_round_fraction(bisection->axis->column, stretch)))
		edb_axis_name_span(bisection->axis, stretch);
}

/* Also right for a numeric too long for an ordinal of its own, which bisection would miss
 */
static void
solve_by_ordinal(const Bisection *bisection, EdbSpan span, EdbSpans *met)
{
	int64 ordinal = edb_ordinal(bisection->axis->column->type.scale, bisection->constant);

	if (ordinal > span.first)
		note_stretch(bisection, (EdbSpan){span.first, Min(span.last, ordinal - 1)},
					 EDB_LESS, met);
	if (ordinal >= span.first && ordinal <= span.last)
		note_stretch(bisection, (EdbSpan){ordinal, ordinal}, EDB_EQUAL, met);
	if (ordinal < span.last)
		note_stretch(bisection, (EdbSpan){Max(span.first, ordinal + 1), span.last},
					 EDB_GREATER, met);
}

static void
solve_by_bisection(const Bisection *bisection, EdbSpan span, EdbSpans *met)
{
	for (;;)
	{
		int relation = relation_at(bisection, span.first);
		int64 end = end_of_relation(bisection, span, relation);

		note_stretch(bisection, (EdbSpan){span.first, end}, relation, met);
		if (end == span.last)
			return;
		span.first = end + 1;
		CHECK_FOR_INTERRUPTS();
	}
}

/*
 * Adds to "met" the positions of a span at which the comparison is met.  The
 * operand must be monotone there, and not NULL.
 */
void
edb_solve_comparison(EdbComparison *comparison, EdbAxis *axis, const EdbProbe *operand,
					 EdbSpan span, EdbSpans *met)
{
	bool has_ordinals = axis->column->kind == EDB_BY_RANGE && operand->state == NULL &&
						comparison->constant_type == axis->column->type.id;

	for (int i = 0; i < comparison->nconstants && span.first <= span.last; i++)
	{
		Bisection bisection = {comparison, axis, operand, comparison->constants[i]};

		CHECK_FOR_INTERRUPTS();
		if (has_ordinals)
			solve_by_ordinal(&bisection, span, met);
		else
			solve_by_bisection(&bisection, span, met);
		ResetExprContext(operand->context);
	}
}
