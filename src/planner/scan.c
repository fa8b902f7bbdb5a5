/*
 * scan.c
 *	  The plan node that answers from a summary.
 *
 * Its scan tuples are the groups, so HAVING is its qual and the select list its
 * projection.  The exact plan has both already, and its rows are passed on as
 * they are.  It is started only when needed, as that can mean opening a
 * thousand partitions or connecting to a foreign server.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "planner/choose.h"
#include "planner/scan.h"
#include "planner/writes.h"
#include "settings.h"

/* The answer is the one that the planner expects, or NULL. */
List *
edb_scan_private(const EdbRequest *request, const EdbAnswer *answer)
{
	if (answer == NULL)
		return list_make1(edb_pack_request(request));
	return list_make4(
		edb_pack_request(request), makeString(pstrdup(answer->summary->domain.summary)),
		makeConst(TIMESTAMPTZOID, -1, InvalidOid, sizeof(TimestampTz),
				  TimestampTzGetDatum(answer->summary->built_at), false, FLOAT8PASSBYVAL),
		copyObject(answer->joined));
}

static void
keep_text(EdbScanState *state, char **kept, const char *text)
{
	if (*kept != NULL)
		pfree(*kept);
	*kept =
		text ? MemoryContextStrdup(state->custom.ss.ps.state->es_query_cxt, text) : NULL;
}

static void
use_exact_plan(EdbScanState *state, const char *reason, const char *detail)
{
	EState *estate = state->custom.ss.ps.state;

	keep_text(state, &state->reason, reason);
	keep_text(state, &state->detail, detail);
	state->phase = EDB_SCAN_EXACT;
	state->nexact_runs++;
	if (state->exact == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);

		state->exact = ExecInitNode(
			linitial(castNode(CustomScan, state->custom.ss.ps.plan)->custom_plans),
			estate, state->flags);
		state->custom.custom_ps = list_make1(state->exact);
		MemoryContextSwitchTo(caller);
	}
}

static void
give_up(EdbScanState *state, const EdbRefusal *refusal)
{
	edb_insist_if_required(state->request.table, refusal);
	if (refusal == NULL)
		use_exact_plan(state, "the role has no summary to ask", NULL);
	else
		use_exact_plan(state, refusal->message, refusal->detail);
}

/* Returns false, having turned to the exact plan, if no estimate is wanted here. */
static bool
check_wanted(EdbScanState *state)
{
	if (edb_approximate == EDB_APPROXIMATE_OFF && !state->request.opted_in)
		use_exact_plan(state, "entropydb.approximate is off", NULL);
	else if (edb_is_writing())
		use_exact_plan(state, "the statement writes", NULL);
	else if (state->is_inside_parallel)
		use_exact_plan(state, "it is called from a parallel query", NULL);
	return state->phase != EDB_SCAN_EXACT;
}

static EdbRequest *
bind_parameters(const EdbScanState *state)
{
	int count = list_length(state->parameters);
	Datum *values = palloc(count * sizeof(Datum));
	bool *nulls = palloc(count * sizeof(bool));

	for (int i = 0; i < count; i++)
		values[i] =
			ExecEvalExprSwitchContext(list_nth(state->parameters, i),
									  state->custom.ss.ps.ps_ExprContext, &nulls[i]);
	return edb_bind_request(&state->request, values, nulls);
}

static void
prepare_answer(EdbScanState *state)
{
	MemoryContext caller;
	EdbChoice choice;

	if (!check_wanted(state))
		return;
	MemoryContextReset(state->context);
	caller = MemoryContextSwitchTo(state->context);
	choice = edb_choose_summary(bind_parameters(state), false);
	MemoryContextSwitchTo(caller);
	state->answer = choice.answer;
	if (choice.answer == NULL)
	{
		give_up(state, choice.refusal);
		return;
	}
	state->phase = EDB_SCAN_PREPARED;
	keep_text(state, &state->summary, choice.answer->summary->domain.summary);
	if (!equal(state->joined, choice.answer->joined))
	{
		caller = MemoryContextSwitchTo(state->custom.ss.ps.state->es_query_cxt);
		state->joined = copyObject(choice.answer->joined);
		MemoryContextSwitchTo(caller);
	}
	state->built_at = choice.answer->summary->built_at;
	state->staleness = choice.answer->staleness;
}

static void
compute_answer(EdbScanState *state)
{
	MemoryContext caller;
	const EdbRefusal *refusal;

	if (!check_wanted(state))
		return;
	caller = MemoryContextSwitchTo(state->context);
	refusal = edb_compute_answer(state->answer);
	MemoryContextSwitchTo(caller);
	if (refusal != NULL)
		give_up(state, refusal);
	else
	{
		state->phase = EDB_SCAN_FROM_SUMMARY;
		state->nestimates++;
	}
}

static Bitmapset *
inner_parameters(const EdbScanState *state)
{
	Bitmapset *ids = NULL;
	ListCell *cell;

	foreach(cell, state->request.parameters)
	{
		const Param *parameter = lfirst(cell);

		if (parameter->paramkind == PARAM_EXEC)
			ids = bms_add_member(ids, parameter->paramid);
	}
	return ids;
}

/*
 * As with partition pruning, what can be decided at the start is.  EXPLAIN then
 * shows it, and no parallel worker is running yet, beside which no error can be
 * recovered from.
 */
static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	EdbScanState *state = (EdbScanState *) node;
	const CustomScan *plan = castNode(CustomScan, node->ss.ps.plan);

	state->request = *edb_unpack_request(linitial(plan->custom_private));
	if (list_length(plan->custom_private) > 1)
	{
		keep_text(state, &state->summary, strVal(lsecond(plan->custom_private)));
		state->built_at =
			DatumGetTimestampTz(lthird_node(Const, plan->custom_private)->constvalue);
		state->joined = lfourth(plan->custom_private);
	}
	state->parameters = ExecInitExprList(plan->custom_exprs, &node->ss.ps);
	state->inner_parameters = inner_parameters(state);
	state->flags = flags;
	state->context = AllocSetContextCreate(CurrentMemoryContext, "entropydb answer",
										   ALLOCSET_DEFAULT_SIZES);
	state->is_inside_parallel = IsInParallelMode();
	if (state->inner_parameters == NULL &&
		(state->parameters == NIL || !edb_lacks_parameter_values(flags)))
		prepare_answer(state);
	else if (state->summary != NULL && (flags & EXEC_FLAG_EXPLAIN_ONLY) != 0)
		state->staleness = edb_staleness(state->summary);
}

static TupleTableSlot *
next_group(ScanState *node)
{
	TupleTableSlot *slot = ExecClearTuple(node->ss_ScanTupleSlot);
	MemoryContext caller =
		MemoryContextSwitchTo(node->ps.ps_ExprContext->ecxt_per_tuple_memory);
	bool found =
		edb_next_row(((EdbScanState *) node)->answer, slot->tts_values, slot->tts_isnull);

	MemoryContextSwitchTo(caller);
	return found ? ExecStoreVirtualTuple(slot) : slot;
}

static bool
recheck_group(ScanState *node, TupleTableSlot *slot)
{
	return true;
}

/* The nodes above rely on getting our kind of slot. */
static TupleTableSlot *
next_exact_row(EdbScanState *state)
{
	TupleTableSlot *row = ExecProcNode(state->exact);

	return TupIsNull(row) ? NULL
						  : ExecCopySlot(state->custom.ss.ps.ps_ResultTupleSlot, row);
}

static TupleTableSlot *
next_row(CustomScanState *node)
{
	EdbScanState *state = (EdbScanState *) node;

	if (state->phase == EDB_SCAN_UNDECIDED)
		prepare_answer(state);
	if (state->phase == EDB_SCAN_PREPARED)
		compute_answer(state);
	if (state->phase == EDB_SCAN_EXACT)
		return next_exact_row(state);
	return ExecScan(&node->ss, next_group, recheck_group);
}

static void
rescan(CustomScanState *node)
{
	EdbScanState *state = (EdbScanState *) node;

	ExecScanReScan(&node->ss);
	if (bms_overlap(node->ss.ps.chgParam, state->inner_parameters))
		state->phase = EDB_SCAN_UNDECIDED;
	else if (state->phase == EDB_SCAN_FROM_SUMMARY)
		edb_rewind_answer(state->answer);
	if (state->exact == NULL)
		return;

	/* With changed parameters, it rescans itself when it is next asked for a row. */
	if (node->ss.ps.chgParam != NULL)
		UpdateChangedParamSet(state->exact, node->ss.ps.chgParam);
	if (state->exact->chgParam == NULL)
		ExecReScan(state->exact);
}

static void
end_scan(CustomScanState *node)
{
	ExecEndNode(((EdbScanState *) node)->exact);
}

static const CustomExecMethods exec_methods = {.CustomName = EDB_SCAN_NAME,
											   .BeginCustomScan = begin_scan,
											   .ExecCustomScan = next_row,
											   .EndCustomScan = end_scan,
											   .ReScanCustomScan = rescan,
											   .ExplainCustomScan = edb_explain_scan};

static Node *
create_state(CustomScan *plan)
{
	CustomScanState *node =
		(CustomScanState *) newNode(sizeof(EdbScanState), T_CustomScanState);

	node->methods = &exec_methods;
	return (Node *) node;
}

const CustomScanMethods edb_scan_methods = {.CustomName = EDB_SCAN_NAME,
											.CreateCustomScanState = create_state};
