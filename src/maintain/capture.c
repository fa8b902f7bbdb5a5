/*
 * capture.c
 *	  The trigger function that logs a table's changes.
 *
 * Anyone can put it on a table of their own, and a partial dump can leave it on
 * one with no summary.  It does nothing there.
 */
#include "postgres.h"

#include "commands/trigger.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "catalog/cache.h"
#include "catalog/uses.h"
#include "maintain/members.h"
#include "maintain/pending.h"
#include "maintain/staleness.h"

/* Kept until the extension's tables change */
typedef struct Subscription
{
	Oid trigger;
	List *input_names; /* NIL if nothing is to be logged */
} Subscription;

/* Kept for a statement */
typedef struct Capture
{
	const EdbInputs *inputs; /* NULL if nothing is to be logged */
	int ncolumns;			 /* up to the last of them */
} Capture;

static EdbCatalogMemo subscriptions = {"entropydb triggers", sizeof(Oid),
									   sizeof(Subscription), HASH_BLOBS};

PG_FUNCTION_INFO_V1(edb_log_change);

/* An invalid summary has its rows logged too, since it may be being rebuilt right now. */
static const List *
subscribed_inputs(const TriggerData *event)
{
	HTAB *known = edb_catalog_memo(&subscriptions);
	Subscription *subscription =
		hash_search(known, &event->tg_trigger->tgoid, HASH_FIND, NULL);
	const EdbRecord *record;
	List *names = NIL;
	MemoryContext caller;

	if (subscription != NULL)
		return subscription->input_names;
	record = edb_read_record(event->tg_trigger->tgargs[0]);
	if (record != NULL && record->incremental &&
		list_member_oid(edb_with_ancestors(RelationGetRelid(event->tg_relation)),
						record->source))
		names = edb_input_names(record);
	caller = MemoryContextSwitchTo(subscriptions.context);
	names = copyObject(names);
	MemoryContextSwitchTo(caller);
	subscription = hash_search(known, &event->tg_trigger->tgoid, HASH_ENTER, NULL);
	subscription->input_names = names;
	return names;
}

static Capture *
begin_capture(const TriggerData *event, MemoryContext context)
{
	const List *names = subscribed_inputs(event);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Capture *capture = palloc0(sizeof(Capture));

	if (names != NIL)
		capture->inputs = edb_find_inputs(RelationGetDescr(event->tg_relation), names);
	for (int i = 0; capture->inputs != NULL && i < capture->inputs->count; i++)
		capture->ncolumns = Max(capture->ncolumns, capture->inputs->inputs[i].number);
	MemoryContextSwitchTo(caller);
	return capture;
}

static bool
have_same_inputs(const EdbInputs *inputs, const TupleTableSlot *a,
				 const TupleTableSlot *b)
{
	for (const EdbInput *input = inputs->inputs; input < inputs->inputs + inputs->count;
		 input++)
	{
		int c = input->number - 1;

		if (a->tts_isnull[c] != b->tts_isnull[c] ||
			(!a->tts_isnull[c] &&
			 !datumIsEqual(a->tts_values[c], b->tts_values[c], input->type.by_value,
						   input->type.length)))
			return false;
	}
	return true;
}

/* Returns whether the row, which may be NULL, can be logged. */
static bool
unpack_row(const Capture *capture, TupleTableSlot *row)
{
	if (row == NULL)
		return true;
	slot_getsomeattrs(row, capture->ncolumns);
	return edb_fits_in_batch(capture->inputs, row->tts_values, row->tts_isnull);
}

static void
capture_row(const Capture *capture, const char *summary, TupleTableSlot *old_row,
			TupleTableSlot *new_row)
{
	bool old_fits = unpack_row(capture, old_row);
	bool new_fits = unpack_row(capture, new_row);

	if (old_row != NULL && new_row != NULL &&
		have_same_inputs(capture->inputs, old_row, new_row))
		return;
	if (old_fits && new_fits)
		edb_note_change(summary, capture->inputs, old_row, new_row);
	else
		edb_note_gap(summary, 1, "a row was too large to log");
}

/* Other triggers read the same transition table, so this has its own place in it. */
static void
capture_inserts(const Capture *capture, const char *summary, const TriggerData *event)
{
	Tuplestorestate *rows = event->tg_newtable;
	TupleTableSlot *row = MakeSingleTupleTableSlot(RelationGetDescr(event->tg_relation),
												   &TTSOpsMinimalTuple);
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "entropydb row",
												  ALLOCSET_DEFAULT_SIZES);

	tuplestore_select_read_pointer(rows,
								   tuplestore_alloc_read_pointer(rows, EXEC_FLAG_REWIND));
	tuplestore_rescan(rows);
	while (tuplestore_gettupleslot(rows, true, false, row))
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		CHECK_FOR_INTERRUPTS();
		capture_row(capture, summary, NULL, row);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	ExecDropSingleTupleTableSlot(row);
}

static void
capture_truncation(const char *summary, const TriggerData *event)
{
	const EdbMember *member = edb_inspect_table(RelationGetRelid(event->tg_relation));

	if (member->blocks == 0 && edb_summarized_rows(summary, member) == 0)
		return;
	edb_note_gap(summary, edb_summarized_rows(summary, member),
				 psprintf("table \"%s\" was truncated",
						  RelationGetRelationName(event->tg_relation)));
	edb_announce_change();
}

static void
capture_event(const Capture *capture, const TriggerData *event)
{
	const char *summary = event->tg_trigger->tgargs[0];

	if (TRIGGER_FIRED_BY_TRUNCATE(event->tg_event))
		capture_truncation(summary, event);
	else if (TRIGGER_FIRED_FOR_STATEMENT(event->tg_event))
		capture_inserts(capture, summary, event);
	else if (TRIGGER_FIRED_BY_INSERT(event->tg_event))
		capture_row(capture, summary, NULL, event->tg_trigslot);
	else
		capture_row(capture, summary, event->tg_trigslot,
					TRIGGER_FIRED_BY_UPDATE(event->tg_event) ? event->tg_newslot : NULL);
}

static bool
is_properly_fired(const TriggerData *event)
{
	if (event->tg_trigger->tgnargs != 1 ||
		event->tg_relation->rd_rel->relkind != RELKIND_RELATION)
		return false;
	if (TRIGGER_FIRED_BY_TRUNCATE(event->tg_event))
		return TRIGGER_FIRED_BEFORE(event->tg_event);
	if (TRIGGER_FIRED_FOR_STATEMENT(event->tg_event))
		return TRIGGER_FIRED_BY_INSERT(event->tg_event) && event->tg_newtable != NULL;
	return TRIGGER_FIRED_AFTER(event->tg_event);
}

/* The trigger's argument is the summary's name. */
Datum
edb_log_change(PG_FUNCTION_ARGS)
{
	const TriggerData *event = (TriggerData *) fcinfo->context;
	const Capture *capture = fcinfo->flinfo->fn_extra;

	if (!CALLED_AS_TRIGGER(fcinfo) || !is_properly_fired(event))
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("edb_log_change() was not fired by a summary's trigger"),
						errhint("It is internal to create_summary().")));
	if (capture == NULL)
		capture = fcinfo->flinfo->fn_extra =
			begin_capture(event, fcinfo->flinfo->fn_mcxt);
	if (capture->inputs != NULL)
		capture_event(capture, event);
	return PointerGetDatum(NULL);
}
