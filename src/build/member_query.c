/*
 * member_query.c
 *	  Queries that read a source's partitions or children one by one.
 *
 * postgres_fdw ships an aggregate only if it reads a single foreign table.  But
 * a query that names a partition is subject to that partition's grants and
 * policies, where a build goes by those of the source alone.  So the SQL names
 * the source each time, and members take its place after parsing, as they do
 * when the planner expands it.  No rights are checked here: the caller must
 * first have read the same columns from the source itself.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "foreign/fdwapi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "parser/analyze.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "build/member_query.h"
#include "compat.h"
#include "settings.h"

typedef struct Substitution
{
	Oid source;
	Oid member;
} Substitution;

typedef struct Receiver
{
	DestReceiver methods;
	EdbRowHandler handler;
	void *context;
	MemoryContext memory;
} Receiver;

static create_upper_paths_hook_type previous_hook = NULL;
static bool is_shipping = false;

/* What follows FROM, alone, to read one locked member.  The alias says which. */
char *
edb_member_sql(Relation source, Oid member)
{
	return psprintf(
		"ONLY %s AS \"%u\"",
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(source)),
								   RelationGetRelationName(source)),
		member);
}

/* By halves, or thousands of members would take as many levels of recursion */
static void
append_union(StringInfo sql, const List *selects, int first, int count)
{
	appendStringInfoChar(sql, '(');
	if (count == 1)
		appendStringInfoString(sql, list_nth(selects, first));
	else
	{
		append_union(sql, selects, first, count / 2);
		appendStringInfoString(sql, " UNION ALL ");
		append_union(sql, selects, first + count / 2, count - count / 2);
	}
	appendStringInfoChar(sql, ')');
}

char *
edb_union_sql(const List *selects)
{
	StringInfoData sql;

	initStringInfo(&sql);
	append_union(&sql, selects, 0, list_length(selects));
	return sql.data;
}

/* A member has the source's columns by name and type, but perhaps in another order. */
static bool
renumber_columns(Node *node, Substitution *substitution)
{
	if (node != NULL && IsA(node, Var) && ((Var *) node)->varattno > 0)
	{
		Var *column = (Var *) node;

		column->varattno = column->varattnosyn =
			get_attnum(substitution->member,
					   get_attname(substitution->source, column->varattno, false));
	}
	return expression_tree_walker(node, renumber_columns, substitution);
}

static void
substitute_member(Query *query, RangeTblEntry *table)
{
	Substitution substitution = {table->relid, atooid(table->alias->aliasname)};
	Relation member = table_open(substitution.member, NoLock);
	List *names = NIL;

	for (int i = 0; i < RelationGetNumberOfAttributes(member); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(member), i);

		names = lappend(
			names,
			makeString(pstrdup(column->attisdropped ? "" : NameStr(column->attname))));
	}
	edb_redirect_entry(query, table, substitution.member);
	table->relkind = member->rd_rel->relkind;
	table->alias = NULL;
	table->eref = makeAlias(RelationGetRelationName(member), names);
	table_close(member, NoLock);

	/* The parser shares nodes, as for BETWEEN, and none may be renumbered twice. */
	query->targetList = copyObject(query->targetList);
	query->jointree = copyObject(query->jointree);
	query_tree_walker(query, renumber_columns, &substitution, 0);
}

/* The unit is their only text, and they do not read it by any collation. */
static bool
takes_unit_of_time(Oid function)
{
	switch (function)
	{
		case F_DATE_TRUNC_TEXT_TIMESTAMP:
		case F_DATE_TRUNC_TEXT_INTERVAL:
		case F_DATE_PART_TEXT_TIME:
		case F_DATE_PART_TEXT_TIMETZ:
		case F_DATE_PART_TEXT_TIMESTAMP:
		case F_DATE_PART_TEXT_INTERVAL:
		case F_EXTRACT_TEXT_DATE:
		case F_EXTRACT_TEXT_TIME:
		case F_EXTRACT_TEXT_TIMETZ:
		case F_EXTRACT_TEXT_TIMESTAMP:
		case F_EXTRACT_TEXT_INTERVAL:
			return true;
		default:
			return false;
	}
}

/* An implicit cast is not sent, and where a function was inlined the shard would add
 * none. */
static bool
forget_domains_and_collations(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		((Var *) node)->vartype =
			getBaseTypeAndTypmod(((Var *) node)->vartype, &((Var *) node)->vartypmod);
	else if (IsA(node, FuncExpr) &&
			 ((FuncExpr *) node)->funcformat == COERCE_IMPLICIT_CAST)
		((FuncExpr *) node)->funcformat = COERCE_EXPLICIT_CAST;
	else if (IsA(node, FuncExpr) && takes_unit_of_time(((FuncExpr *) node)->funcid))
		((FuncExpr *) node)->inputcollid = InvalidOid;
	return expression_tree_walker(node, forget_domains_and_collations, NULL);
}

/*
 * postgres_fdw ships no type of a user's and no collation that is not a column's.
 * Our aggregates heed neither collations nor domains, and match enums by label, so
 * those are taken out of the call.  What is left can be deparsed, but not run here.
 */
static void
make_shippable(Aggref *call)
{
	ListCell *cell;

	call->inputcollid = call->aggcollid = InvalidOid;
	foreach(cell, call->args)
	{
		TargetEntry *argument = lfirst(cell);
		Node *value = eval_const_expressions(NULL, (Node *) argument->expr);

		forget_domains_and_collations(value, NULL);
		if (IsA(value, Var) && type_is_enum(exprType(value)))
			((Var *) value)->vartype = ANYENUMOID;
		argument->expr = (Expr *) value;
	}
}

/* Nor does a test for NULL heed the type of its column. */
static bool
make_null_tests_shippable(Node *node, void *unused)
{
	if (node != NULL && IsA(node, NullTest) && IsA(((NullTest *) node)->arg, Var))
		((Var *) ((NullTest *) node)->arg)->vartype = ANYELEMENTOID;
	return expression_tree_walker(node, make_null_tests_shippable, NULL);
}

static void
substitute_members(Query *query)
{
	RangeTblEntry *table = linitial(query->rtable);
	ListCell *cell;

	if (table->rtekind == RTE_SUBQUERY)
	{
		foreach(cell, query->rtable)
			substitute_members(lfirst_node(RangeTblEntry, cell)->subquery);
		return;
	}
	substitute_member(query, table);
	if (query->hasAggs)
		make_null_tests_shippable(query->jointree->quals, NULL);
	foreach(cell, query->targetList)
	{
		Expr *target = lfirst_node(TargetEntry, cell)->expr;

		if (IsA(target, Aggref))
			make_shippable((Aggref *) target);
	}
}

/* postgres_fdw's path may have lost on cost, so it is asked again with no rivals. */
static void
insist_on_shipping(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
				   RelOptInfo *output, void *extra)
{
	List *rivals;

	if (previous_hook != NULL)
		previous_hook(root, stage, input, output, extra);
	if (!is_shipping || stage != UPPERREL_GROUP_AGG || output->fdwroutine == NULL ||
		output->fdwroutine->GetForeignUpperPaths == NULL || !IS_SIMPLE_REL(input))
		return;
	rivals = output->pathlist;
	output->pathlist = NIL;
	output->fdw_private = NULL;
	output->fdwroutine->GetForeignUpperPaths(root, stage, input, output, extra);
	if (output->pathlist == NIL)
		output->pathlist = rivals;
}

static PlannedStmt *
plan_for_shipping(Query *query, const char *sql)
{
	static bool is_hooked = false;
	PlannedStmt *volatile statement = NULL;

	if (!is_hooked)
	{
		previous_hook = create_upper_paths_hook;
		create_upper_paths_hook = insist_on_shipping;
		is_hooked = true;
	}
	is_shipping = true;
	PG_TRY();
	{
		statement = pg_plan_query(query, sql, CURSOR_OPT_PARALLEL_OK, NULL);
	}
	PG_FINALLY();
	{
		is_shipping = false;
	}
	PG_END_TRY();
	return statement;
}

/*
 * Each SELECT in the SQL reads one member, or else subqueries.  One that
 * aggregates a member directly is meant for a shard, and may only be run if
 * edb_is_aggregated_remotely says so of it.  $1 is of type bytea.
 */
PlannedStmt *
edb_plan_on_members(const char *sql)
{
	Oid type = BYTEAOID;
	Query *query =
		parse_analyze_fixedparams(linitial(pg_parse_query(sql)), sql, &type, 1, NULL);
	int guc_level = NewGUCNestLevel();
	PlannedStmt *statement;

	substitute_members(query);
	edb_pin_setting("jit", "off");
	edb_pin_setting("enable_async_append", "on");
	statement = plan_for_shipping(query, sql);
	edb_waive_permissions(statement);
	edb_unpin(guc_level);
	return statement;
}

/* For one aggregating SELECT */
bool
edb_is_aggregated_remotely(const PlannedStmt *statement)
{
	return IsA(statement->planTree, ForeignScan);
}

static bool
receive_row(TupleTableSlot *row, DestReceiver *self)
{
	Receiver *receiver = (Receiver *) self;
	MemoryContext executor;

	slot_getallattrs(row);
	executor = MemoryContextSwitchTo(receiver->memory);
	receiver->handler(row, receiver->context);
	MemoryContextSwitchTo(executor);
	return true;
}

/*
 * With the active snapshot.  Without an argument, $1 is NULL.  The handler runs in
 * the caller's memory context, so what it keeps outlives the executor.
 */
void
edb_run_on_members(PlannedStmt *statement, const char *sql, const Datum *argument,
				   EdbRowHandler handler, void *context)
{
	ParamListInfo parameters = makeParamList(1);
	Receiver receiver = {*None_Receiver, handler, context, CurrentMemoryContext};
	QueryDesc *run;

	receiver.methods.receiveSlot = receive_row;
	parameters->params[0] = (ParamExternData){
		argument ? *argument : (Datum) 0, argument == NULL, PARAM_FLAG_CONST, BYTEAOID};
	run = CreateQueryDesc(statement, sql, GetActiveSnapshot(), InvalidSnapshot,
						  &receiver.methods, parameters, NULL, 0);
	ExecutorStart(run, 0);
	edb_run_to_end(run);
	ExecutorFinish(run);
	ExecutorEnd(run);
	FreeQueryDesc(run);
}
