/*
 * explain.c
 *	  What EXPLAIN says of our plan node.
 */
#include "postgres.h"

#include "commands/explain.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/timestamp.h"

#include "planner/scan.h"

static void
explain_question(const EdbRequest *request, ExplainState *explain)
{
	List *context = deparse_context_for(get_rel_name(request->table), request->table);
	List *keys = NIL;
	ListCell *cell;

	foreach(cell, request->keys)
		keys = lappend(keys, deparse_expression(lfirst(cell), context, false, false));
	if (keys != NIL)
		ExplainPropertyList("Group Key", keys, explain);
	if (!IsA(request->where, Const))
		ExplainPropertyText("Summary Cond",
							deparse_expression(request->where, context, false, false),
							explain);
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
		explain_question(&state->request, explain);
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
