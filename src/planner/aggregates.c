/*
 * aggregates.c
 *	  count, sum and avg, from the totals of selections.
 *
 * Results have the type and the digits of the exact ones, so that where the
 * model knows the answer, nobody can tell the difference.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/syscache.h"

#include "catalog/tables.h"
#include "domain/groups.h"
#include "planner/aggregates.h"

/* Up to here, a double holds every integer. */
#define EXACT_INTEGERS 9007199254740992.0

PG_FUNCTION_INFO_V1(edb_count_support);

/*
 * The planner asks this for the cost of edb_count's transition function, just
 * before it calls our hook.  The question is what loads the library.
 */
Datum
edb_count_support(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(NULL);
}

/* edb_count(*) is known by its transition function, whose schema is fixed. */
bool
edb_is_opting_count(const Aggref *call)
{
	HeapTuple tuple;
	Oid transition;

	if (!call->aggstar || call->aggfnoid < FirstNormalObjectId)
		return false;
	tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(call->aggfnoid));
	if (!HeapTupleIsValid(tuple))
		return false;
	transition = ((Form_pg_aggregate) GETSTRUCT(tuple))->aggtransfn;
	ReleaseSysCache(tuple);
	return get_func_namespace(transition) == edb_catalog_schema();
}

EdbAggregateKind
edb_aggregate_kind(const Aggref *call)
{
	switch (call->aggfnoid)
	{
		case F_COUNT_:
		case F_COUNT_ANY:
			return EDB_COUNT;
		case F_SUM_INT2:
		case F_SUM_INT4:
		case F_SUM_INT8:
		case F_SUM_FLOAT4:
		case F_SUM_FLOAT8:
		case F_SUM_NUMERIC:
			return EDB_SUM;
		case F_AVG_INT2:
		case F_AVG_INT4:
		case F_AVG_INT8:
		case F_AVG_FLOAT4:
		case F_AVG_FLOAT8:
		case F_AVG_NUMERIC:
			return EDB_AVERAGE;
		default:
			return edb_is_opting_count(call) ? EDB_COUNT : EDB_OTHER_AGGREGATE;
	}
}

static Node *
not_null(Node *argument)
{
	NullTest *test = makeNode(NullTest);

	test->arg = (Expr *) argument;
	test->nulltesttype = IS_NOT_NULL;
	test->location = -1;
	return (Node *) test;
}

static Node *
not_true(Expr *condition)
{
	BooleanTest *test = makeNode(BooleanTest);

	test->arg = condition;
	test->booltesttype = IS_NOT_TRUE;
	test->location = -1;
	return (Node *) test;
}

static bool
is_never_null(const EdbDomain *domain, Node *argument)
{
	int column = edb_find_column(domain, argument);

	return IsA(argument, Const) ? !((Const *) argument)->constisnull
								: column >= 0 && !domain->columns[column].has_null;
}

static void add_parts(EdbAggregate *aggregate, EdbTotals *totals, Node *argument,
					  List *conditions);

/* Dashboards write FILTER as CASE, whose conditions may then read other columns. */
static void
add_branches(EdbAggregate *aggregate, EdbTotals *totals, const CaseExpr *choice,
			 List *conditions)
{
	ListCell *cell;

	foreach(cell, choice->args)
	{
		const CaseWhen *branch = lfirst(cell);

		add_parts(aggregate, totals, (Node *) branch->result,
				  lappend(list_copy(conditions), branch->expr));
		conditions = lappend(list_copy(conditions), not_true(branch->expr));
		if (totals->inquiry->refusal != NULL)
			return;
	}
	add_parts(aggregate, totals, (Node *) choice->defresult, conditions);
}

/* The argument is NULL for count(*). */
static void
add_parts(EdbAggregate *aggregate, EdbTotals *totals, Node *argument, List *conditions)
{
	const EdbDomain *domain = totals->inquiry->domain;

	check_stack_depth();
	if (argument != NULL && IsA(argument, Const) && ((Const *) argument)->constisnull)
		return;
	if (argument != NULL && IsA(argument, CaseExpr) &&
		edb_find_column(domain, argument) < 0 &&
		!edb_reads_one_exact_column(domain, argument))
	{
		add_branches(aggregate, totals, edb_searched_case((CaseExpr *) argument),
					 conditions);
		return;
	}
	if (aggregate->kind == EDB_COUNT && argument != NULL &&
		!is_never_null(domain, argument))
		conditions = lappend(list_copy(conditions), not_null(argument));
	aggregate->parts = lappend(
		aggregate->parts, edb_add_total(totals, (Node *) make_ands_explicit(conditions),
										aggregate->kind == EDB_COUNT ? NULL : argument));
}

EdbAggregate
edb_begin_aggregate(EdbTotals *totals, const Aggref *call, Node *where)
{
	EdbAggregate aggregate = {.kind = edb_aggregate_kind(call), .type = call->aggtype};

	add_parts(&aggregate, totals,
			  call->args ? (Node *) linitial_node(TargetEntry, call->args)->expr : NULL,
			  call->aggfilter ? list_make2(where, call->aggfilter) : list_make1(where));
	return aggregate;
}

static Datum
rounded_numeric(double value, int decimals)
{
	double scaled = rint(value * pow(10, decimals));
	Datum number;

	if (decimals == 0 && fabs(scaled) < EXACT_INTEGERS)
		return NumericGetDatum(int64_to_numeric((int64) scaled));
	if (decimals > 0 && fabs(scaled) < EXACT_INTEGERS)
		return NumericGetDatum(int64_div_fast_to_numeric((int64) scaled, decimals));
	number = DirectFunctionCall1(float8_numeric, Float8GetDatum(value));
	return decimals < 0
			   ? number
			   : DirectFunctionCall2(numeric_round, number, Int32GetDatum(decimals));
}

static Datum
sum_value(const EdbAggregate *aggregate, double sum, int decimals)
{
	if (aggregate->type == INT8OID)
		return DirectFunctionCall1(dtoi8, Float8GetDatum(sum));
	if (aggregate->type == FLOAT4OID)
		return DirectFunctionCall1(dtof, Float8GetDatum(sum));
	return aggregate->type == FLOAT8OID ? Float8GetDatum(sum)
										: rounded_numeric(sum, decimals);
}

/* The sum of a fraction of a row must not be rounded. */
static Datum
average_value(const EdbAggregate *aggregate, double sum, int decimals, double rows)
{
	if (aggregate->type == FLOAT8OID)
		return Float8GetDatum(sum / rows);
	if (rows != rint(rows))
		return rounded_numeric(sum / rows, -1);
	return DirectFunctionCall2(numeric_div, rounded_numeric(sum, decimals),
							   rounded_numeric(rows, 0));
}

/* From one group's totals; rows that round to none give what no rows do. */
Datum
edb_aggregate_value(const EdbAggregate *aggregate, const double *totals, bool *is_null)
{
	double rows = 0;
	double sum = 0;
	int decimals = 0;
	int64 count;
	ListCell *cell;

	foreach(cell, aggregate->parts)
	{
		const EdbTotal *part = lfirst(cell);

		rows += totals[part->rows];
		sum += totals[part->sum] * part->factor;
		if (totals[part->rows] > 0 && decimals >= 0)
			decimals = part->decimals < 0 ? -1 : Max(decimals, part->decimals);
	}
	count = (int64) (rows + (1 - EDB_LEAST_GROUP) + EDB_NEGLIGIBLE_SHARE);
	*is_null = aggregate->kind != EDB_COUNT && count == 0;
	if (aggregate->kind == EDB_COUNT || *is_null)
		return Int64GetDatum(count);
	return aggregate->kind == EDB_SUM
			   ? sum_value(aggregate, sum, decimals)
			   : average_value(aggregate, sum, decimals, edb_tidy_rows(rows));
}
