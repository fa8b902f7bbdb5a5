/*
 * replay.c
 *	  The logged rows of a summary, as values of its columns.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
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
	uint64 omitted;
	ExprState *expressions[EDB_MAX_ATTRIBUTES];
	bool goes_through_text[EDB_MAX_ATTRIBUTES];
	ExprContext *context; /* its scan tuple has the inputs, and NULL elsewhere */
	EdbRowVisitor visit;
	void *state;
} Replay;

/*
 * A value is matched by its bytes with the summary's, which were read from text.
 * Those of an expression can differ: a slice of an array keeps room for NULLs.
 */
static bool
may_differ_from_stored(const EdbType *type, const Node *expression)
{
	return type->length == -1 && type->scale == EDB_SCALE_NONE && !IsA(expression, Var) &&
		   TypeCategory(type->id) != TYPCATEGORY_STRING;
}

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
		if (values[c].isnull)
			continue;
		if (replay->goes_through_text[c])
			values[c].value = edb_text_value(type, edb_value_text(type, values[c].value));
		else if (type->length == -1)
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
		reader = edb_open_batch(batch, replay->inputs, replay->omitted);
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
					 .omitted = record->omitted,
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
	{
		replay.expressions[c] = ExecInitExpr((Expr *) domain->simplified[c], NULL);
		replay.goes_through_text[c] =
			may_differ_from_stored(&domain->columns[c].type, domain->simplified[c]);
	}
	while (replay_batch(&replay, scan))
		;
	edb_end_table_scan(scan);
	FreeExprContext(replay.context, true);
	edb_unpin(guc_level);
}
