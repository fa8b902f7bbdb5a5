/*
 * views.c
 *	  Keeping a summarized view whole until a summary can take its place.
 *
 * The planner merges a view into the query around it, and then nothing tells
 * which expression was which of its columns.  It does not merge a security
 * barrier.  So a query is first planned with such views made barriers, and again
 * without if no summary took their place.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/planner.h"

#include "catalog/record.h"
#include "compat.h"
#include "planner/aggregates.h"
#include "planner/choose.h"
#include "planner/from.h"
#include "planner/views.h"
#include "settings.h"

typedef struct Planning
{
	MemoryContext context;
	bool wants_estimate;
	List *views;	/* OIDs of those that are kept whole */
	List *answered; /* OIDs of the sources that summaries stand for */
	Oid refused;
	const EdbRefusal *refusal; /* the first, of that view */
} Planning;

static planner_hook_type previous_planner = NULL;
static Planning *current = NULL;

static bool
survey_query(Node *node, Planning *planning)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
	{
		const RangeTblEntry *rte = (RangeTblEntry *) node;

		if (rte->rtekind == RTE_SUBQUERY && OidIsValid(edb_summarized_source(rte)))
			planning->views =
				list_append_unique_oid(planning->views, edb_expanded_view(rte));
		return false;
	}
	if (IsA(node, Aggref))
		planning->wants_estimate |= edb_is_opting_count((Aggref *) node);
	if (!IsA(node, Query))
		return expression_tree_walker(node, survey_query, planning);
	planning->wants_estimate |=
		edb_approximate != EDB_APPROXIMATE_OFF && edb_is_aggregated((Query *) node);
	return query_tree_walker((Query *) node, survey_query, planning,
							 QTW_EXAMINE_RTES_BEFORE | QTW_IGNORE_JOINALIASES);
}

static bool
keep_whole(Node *node, List *views)
{
	RangeTblEntry *rte = (RangeTblEntry *) node;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, keep_whole, views,
								 QTW_EXAMINE_RTES_BEFORE);
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, keep_whole, views);
	rte->security_barrier |= list_member_oid(views, edb_expanded_view(rte));
	return false;
}

static bool
may_have_view(const Query *query)
{
	ListCell *cell;

	foreach(cell, query->rtable)
	{
		if (lfirst_node(RangeTblEntry, cell)->rtekind == RTE_SUBQUERY)
			return true;
	}
	return query->hasSubLinks || query->cteList != NIL;
}

/* Each round keeps fewer views whole, until all that it keeps are answered. */
static PlannedStmt *
plan_in_rounds(Planning *planning, const Query *query, const char *text, int options,
			   ParamListInfo parameters)
{
	for (;;)
	{
		Query *copy = copyObject(unconstify(Query *, query));
		PlannedStmt *plan;
		List *unanswered;

		keep_whole((Node *) copy, planning->views);
		planning->answered = NIL;
		plan = previous_planner(copy, text, options, parameters);
		unanswered = list_difference_oid(planning->views, planning->answered);
		if (unanswered == NIL)
			return plan;
		planning->views = list_difference_oid(planning->views, unanswered);
	}
}

static PlannedStmt *
plan_query(Query *query, const char *text, int options, ParamListInfo parameters)
{
	Planning planning = {.context = CurrentMemoryContext};
	Planning *outer = current;
	PlannedStmt *volatile plan = NULL;

	if (query->commandType == CMD_SELECT && may_have_view(query) &&
		OidIsValid(edb_summaries_table()))
		survey_query((Node *) query, &planning);
	if (!planning.wants_estimate || planning.views == NIL)
		return previous_planner(query, text, options, parameters);
	current = &planning;
	PG_TRY();
	{
		plan = plan_in_rounds(&planning, query, text, options, parameters);
	}
	PG_FINALLY();
	{
		current = outer;
	}
	PG_END_TRY();
	if (planning.answered == NIL)
		edb_insist_if_required(planning.refused, planning.refusal);
	return plan;
}

void
edb_watch_views(void)
{
	previous_planner = planner_hook ? planner_hook : standard_planner;
	planner_hook = plan_query;
}

/* Summaries of these sources have taken their place. */
void
edb_note_answer(const List *sources)
{
	MemoryContext caller;

	if (current == NULL)
		return;
	caller = MemoryContextSwitchTo(current->context);
	current->answered = list_concat(current->answered, sources);
	MemoryContextSwitchTo(caller);
}

/* Returns false unless it is about a view whose tables' summaries have yet to be tried.
 */
bool
edb_defer_refusal(Oid source, const EdbRefusal *refusal)
{
	MemoryContext caller;

	if (current == NULL || !list_member_oid(current->views, source))
		return false;
	if (current->refusal != NULL || refusal == NULL)
		return true;
	caller = MemoryContextSwitchTo(current->context);
	current->refused = source;
	current->refusal = edb_copy_refusal(refusal);
	MemoryContextSwitchTo(caller);
	return true;
}
