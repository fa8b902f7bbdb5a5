/*
 * replay.c
 *	  The logged rows of a summary, as values of its columns.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "catalog/changes.h"
#include "maintain/batch.h"
#include "maintain/replay.h"
#include "settings.h"

typedef struct Replay
{
	const EdbDomain *domain;
	const EdbInputs *inputs;
	ExprState *expressions[EDB_MAX_ATTRIBUTES];
	ExprContext *context; /* its scan tuple has the inputs, and NULL elsewhere */
	EdbRowVisitor visit;
	void *state;
} Replay;

/* Returns the row's sign, or 0 after the last. */
static int
evaluate_row(const Replay *replay, EdbBatchReader *reader, NullableDatum *values)
{
	TupleTableSlot *row = replay->context->ecxt_scantuple;
	int sign = edb_read_batch_row(reader, row->tts_values, row->tts_isnull);

	for (int c = 0; c < replay->domain->ncolumns && sign != 0; c++)
	{
		const EdbType *type = &replay->domain->columns[c].type;

		values[c].value =
			ExecEvalExpr(replay->expressions[c], replay->context, &values[c].isnull);
		if (type->length == -1 && !values[c].isnull)
			values[c].value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(values[c].value));
	}
	return sign;
}

/* Returns false after the last.  A batch is small, so its rows are freed together. */
static bool
replay_batch(const Replay *replay, EdbTableScan *scan)
{
	MemoryContext caller = MemoryContextSwitchTo(replay->context->ecxt_per_tuple_memory);
	NullableDatum values[EDB_MAX_ATTRIBUTES];
	EdbBatchReader reader = {0};
	EdbImage batch;
	bool found = edb_next_batch(scan, &batch);
	int sign;

	if (found)
		reader = edb_open_batch(batch, replay->inputs);
	while (found && (sign = evaluate_row(replay, &reader, values)) != 0)
	{
		CHECK_FOR_INTERRUPTS();
		MemoryContextSwitchTo(caller);
		replay->visit(replay->state, values, sign);
		MemoryContextSwitchTo(replay->context->ecxt_per_tuple_memory);
	}
	MemoryContextSwitchTo(caller);
	ResetExprContext(replay->context);
	return found;
}

/* Goes by the active snapshot.  The caller has become the source's owner. */
void
edb_replay_log(Relation source, const EdbRecord *record, const EdbDomain *domain,
			   EdbRowVisitor visit, void *state)
{
	TupleDesc columns = CreateTupleDescCopy(RelationGetDescr(source));
	Replay replay = {.domain = domain,
					 .inputs = edb_find_inputs(columns, edb_input_names(record)),
					 .context = CreateStandaloneExprContext(),
					 .visit = visit,
					 .state = state};
	int guc_level = edb_pin_text_forms();
	EdbTableScan *scan = edb_begin_batches(record->name, GetActiveSnapshot());

	if (replay.inputs == NULL)
		edb_fail_corrupt("a logged column is gone");
	replay.context->ecxt_scantuple =
		ExecStoreAllNullTuple(MakeSingleTupleTableSlot(columns, &TTSOpsVirtual));
	for (int c = 0; c < domain->ncolumns; c++)
		replay.expressions[c] = ExecInitExpr((Expr *) domain->simplified[c], NULL);
	while (replay_batch(&replay, scan))
		;
	edb_end_table_scan(scan);
	FreeExprContext(replay.context, true);
	edb_unpin(guc_level);
}
