/*
 * explain.c
 *	  What EXPLAIN says of our plan node.
 */
#include "postgres.h"

#include "commands/explain.h"
#include "nodes/makefuncs.h"
#include "optimizer/tlist.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/timestamp.h"

#include "planner/scan.h"

/*
 * Parameters are looked up in the innermost namespace, which must be the plan's.  So
 * the source's comes second, and the request's columns are moved one level out.
 */
static char *
deparse_request_part(Node *part, List *context)
{
	Node *moved = copyObject(part);

	IncrementVarSublevelsUp(moved, 1, 0);
	return deparse_expression(moved, context, false, false);
}

static void
explain_list(const char *label, const List *expressions, List *context, bool are_planned,
			 ExplainState *explain)
{
	List *texts = NIL;
	ListCell *cell;

	foreach(cell, expressions)
		texts = lappend(
			texts, are_planned ? deparse_expression(lfirst(cell), context, true, false)
							   : deparse_request_part(lfirst(cell), context));
	if (texts != NIL)
		ExplainPropertyList(label, texts, explain);
}

static void
explain_condition(Node *condition, List *context, ExplainState *explain)
{
	if (!IsA(condition, Const))
		ExplainPropertyText("Summary Cond", deparse_request_part(condition, context),
							explain);
}

/* Only the plan's own copies of the keys can name the joined tables. */
static void
explain_join(const EdbScanState *state, List *context, ExplainState *explain)
{
	CustomScan *plan = castNode(CustomScan, state->custom.ss.ps.plan);
	const EdbRequest *request = &state->request;
	List *names = NIL;
	List *join_keys = NIL;
	List *own_conditions = NIL;
	ListCell *cell;

	foreach(cell, state->joined)
		names = lappend(names, strVal(lfirst(cell)));
	if (names != NIL)
		ExplainPropertyList("Joined Summaries", names, explain);
	foreach(cell, request->sides)
		join_keys = lappend(join_keys, ((EdbSideRequest *) lfirst(cell))->link.own_key);
	explain_list("Join Key", join_keys, context, false, explain);
	explain_list("Group Key",
				 list_truncate(get_tlist_exprs(plan->custom_scan_tlist, false),
							   list_length(request->keys)),
				 context, true, explain);
	foreach(cell, make_ands_implicit((Expr *) request->where))
	{
		if (!edb_reads_joined_column(lfirst(cell)))
			own_conditions = lappend(own_conditions, lfirst(cell));
	}
	explain_condition((Node *) make_ands_explicit(own_conditions), context, explain);
}

static void
explain_question(const EdbScanState *state, List *ancestors, ExplainState *explain)
{
	const EdbRequest *request = &state->request;
	List *context = list_concat_copy(
		set_deparse_context_plan(explain->deparse_cxt, state->custom.ss.ps.plan,
								 ancestors),
		deparse_context_for(get_rel_name(request->table), request->table));

	if (request->sides != NIL)
	{
		explain_join(state, context, explain);
		return;
	}
	explain_list("Group Key", request->keys, context, false, explain);
	explain_condition(request->where, context, explain);
}

static void
explain_staleness(EdbStaleness staleness, ExplainState *explain)
{
	if (staleness.is_known)
		ExplainPropertyFloat("Staleness", NULL, staleness.share, 3, explain);
	else if (explain->format == EXPLAIN_FORMAT_TEXT)
		ExplainPropertyText("Staleness", "unknown", explain);
}

/* The exact plan shows below as a child, if it was started. */
void
edb_explain_scan(CustomScanState *node, List *ancestors, ExplainState *explain)
{
	const EdbScanState *state = (EdbScanState *) node;

	if (state->summary != NULL && (state->nexact_runs == 0 || state->nestimates > 0))
	{
		ExplainPropertyText("Summary", state->summary, explain);
		ExplainPropertyText("Summary Of", get_rel_name(state->request.table), explain);
		ExplainPropertyText("Built At", timestamptz_to_str(state->built_at), explain);
		explain_staleness(state->staleness, explain);
		explain_question(state, ancestors, explain);
	}
	if (state->nexact_runs > 0)
		ExplainPropertyText("Exact Because",
							state->detail
								? psprintf("%s. %s", state->reason, state->detail)
								: state->reason,
							explain);
	if (state->nexact_runs > 0 && state->nestimates > 0)
		ExplainPropertyInteger("Exact Runs", NULL, state->nexact_runs, explain);
}
