/*
 * writes.c
 *	  Knowing when a query runs on behalf of a statement that writes.
 *
 * An estimate must not be stored, or decide what is, as if it were a fact.  The
 * planner cannot tell: to it, the query of CREATE TABLE AS is a plain SELECT,
 * and so is one in a function that an INSERT calls.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "optimizer/planner.h"
#include "tcop/pquery.h"
#include "tcop/utility.h"
#include "utils/fmgroids.h"

#include "compat.h"
#include "planner/writes.h"

static planner_hook_type previous_planner = NULL;
static ExecutorStart_hook_type previous_start = NULL;
static ExecutorRun_hook_type previous_run = NULL;
static ExecutorFinish_hook_type previous_finish = NULL;
static ProcessUtility_hook_type previous_utility = NULL;

/* The statements that write and are running now */
static int nwriting = 0;

/* Runs a call, and counts it meanwhile if it writes.  One that only reads costs nothing.
 */
#define RUN_STATEMENT(writes, call)                                                      \
	do                                                                                   \
	{                                                                                    \
		if (!(writes))                                                                   \
			(void) (call);                                                               \
		else                                                                             \
		{                                                                                \
			nwriting++;                                                                  \
			PG_TRY();                                                                    \
			{                                                                            \
				(void) (call);                                                           \
			}                                                                            \
			PG_FINALLY();                                                                \
			{                                                                            \
				nwriting--;                                                              \
			}                                                                            \
			PG_END_TRY();                                                                \
		}                                                                                \
	} while (0)

/* CREATE TABLE AS is checked here too, since its own planning may have loaded us. */
static bool
query_writes(const QueryDesc *query)
{
	return query->operation != CMD_SELECT || query->plannedstmt->hasModifyingCTE ||
		   (query->dest != NULL && query->dest->mydest == DestIntoRel);
}

/* EXPLAIN shows the plan that the statement would have. */
static bool
utility_writes(Node *statement)
{
	if (IsA(statement, ExplainStmt))
		statement = ((ExplainStmt *) statement)->query;
	return GetCommandLogLevel(statement) != LOGSTMT_ALL;
}

/* Functions are also called to fold constants, and at the start to prune partitions. */
static PlannedStmt *
plan_query(Query *query, const char *text, int options, ParamListInfo parameters)
{
	PlannedStmt *volatile plan = NULL;

	RUN_STATEMENT(query->commandType != CMD_SELECT || query->hasModifyingCTE,
				  plan = previous_planner(query, text, options, parameters));
	return plan;
}

static void
start_query(QueryDesc *query, int flags)
{
	RUN_STATEMENT(query_writes(query), previous_start(query, flags));
}

static void
run_query(QueryDesc *query, ScanDirection direction, uint64 count EDB_MORE_RUN_PARAMETERS)
{
	RUN_STATEMENT(query_writes(query),
				  previous_run(query, direction, count EDB_MORE_RUN_ARGUMENTS));
}

static void
finish_query(QueryDesc *query)
{
	RUN_STATEMENT(query->plannedstmt->hasModifyingCTE, previous_finish(query));
}

static void
run_utility(PlannedStmt *statement, const char *text, bool is_read_only,
			ProcessUtilityContext context, ParamListInfo parameters,
			QueryEnvironment *environment, DestReceiver *destination,
			QueryCompletion *completion)
{
	RUN_STATEMENT(utility_writes(statement->utilityStmt),
				  previous_utility(statement, text, is_read_only, context, parameters,
								   environment, destination, completion));
}

void
edb_watch_writes(void)
{
	previous_planner = planner_hook ? planner_hook : standard_planner;
	planner_hook = plan_query;
	previous_start = ExecutorStart_hook ? ExecutorStart_hook : standard_ExecutorStart;
	ExecutorStart_hook = start_query;
	previous_run = ExecutorRun_hook ? ExecutorRun_hook : standard_ExecutorRun;
	ExecutorRun_hook = run_query;
	previous_finish = ExecutorFinish_hook ? ExecutorFinish_hook : standard_ExecutorFinish;
	ExecutorFinish_hook = finish_query;
	previous_utility =
		ProcessUtility_hook ? ProcessUtility_hook : standard_ProcessUtility;
	ProcessUtility_hook = run_utility;
}

/* The client's statement may have begun before the library was loaded. */
static bool
portal_writes(void)
{
	ListCell *cell;

	foreach(cell, ActivePortal ? ActivePortal->stmts : NIL)
	{
		const PlannedStmt *statement = lfirst_node(PlannedStmt, cell);

		if (statement->utilityStmt
				? utility_writes(statement->utilityStmt)
				: statement->commandType != CMD_SELECT || statement->hasModifyingCTE)
			return true;
	}
	return false;
}

/*
 * Restricted operations are the server's maintenance and our own builds.  A
 * trigger can also fire after its statement, at the commit.
 */
bool
edb_is_writing(void)
{
	return nwriting > 0 || portal_writes() || InSecurityRestrictedOperation() ||
		   DatumGetInt32(OidFunctionCall0(F_PG_TRIGGER_DEPTH)) > 0;
}
