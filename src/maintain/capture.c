/*
 * capture.c
 *	  Logging the rows that a statement writes to one table.
 *
 * Anyone can put the trigger on a table of their own, and a partial dump can
 * leave it on one with no summary.  It does nothing there.
 */
#include "postgres.h"

#include "commands/trigger.h"
#include "executor/tuptable.h"
#include "utils/datum.h"
#include "utils/hsearch.h"
#include "utils/rel.h"

#include "catalog/cache.h"
#include "catalog/uses.h"
#include "maintain/capture.h"
#include "maintain/members.h"
#include "maintain/staleness.h"

/* Kept until the extension's tables change */
typedef struct Subscription
{
	char summary[NAMEDATALEN];
	Oid source; /* InvalidOid if nothing is to be logged */
	List *input_names;
} Subscription;

static EdbCatalogMemo subscriptions = {.name = "entropydb triggers",
									   .key_size = NAMEDATALEN,
									   .entry_size = sizeof(Subscription),
									   .key_kind = HASH_STRINGS};

PG_FUNCTION_INFO_V1(edb_log_change);

/* An invalid summary has its rows logged too, since it may be being rebuilt right now. */
static const Subscription *
find_subscription(const char *summary)
{
	HTAB *known = edb_catalog_memo(&subscriptions);
	Subscription *subscription = hash_search(known, summary, HASH_FIND, NULL);
	const EdbRecord *record;
	List *names;
	MemoryContext caller;

	if (subscription != NULL)
		return subscription;
	record = edb_read_record(summary);
	names = record != NULL ? edb_input_names(record) : NIL;
	caller = MemoryContextSwitchTo(subscriptions.context);
	names = copyObject(names);
	MemoryContextSwitchTo(caller);
	subscription = hash_search(known, summary, HASH_ENTER, NULL);
	subscription->source =
		record != NULL && record->incremental ? record->source : InvalidOid;
	subscription->input_names = names;
	return subscription;
}

/* Good for a statement */
EdbCapture *
edb_begin_capture(const char *summary, Relation table)
{
	EdbCapture *capture = palloc0(sizeof(EdbCapture));
	const Subscription *subscription;

	if (strlen(summary) >= NAMEDATALEN)
		return capture;
	subscription = find_subscription(summary);
	capture->summary = summary;
	if (subscription->source == RelationGetRelid(table) ||
		list_member_oid(edb_with_ancestors(RelationGetRelid(table)),
						subscription->source))
		capture->inputs =
			edb_find_inputs(RelationGetDescr(table), subscription->input_names);
	for (int i = 0; capture->inputs != NULL && i < capture->inputs->count; i++)
		capture->ncolumns = Max(capture->ncolumns, capture->inputs->inputs[i].number);
	return capture;
}

/* Values that are too large to log are not detoasted. */
static bool
have_same_inputs(const EdbInputs *inputs, EdbTableRow a, EdbTableRow b, bool may_detoast)
{
	for (const EdbInput *input = inputs->inputs; input < inputs->inputs + inputs->count;
		 input++)
	{
		const EdbType *type = &input->type;
		int c = input->number - 1;

		if (a.nulls[c] != b.nulls[c])
			return false;
		if (!a.nulls[c] &&
			!datumIsEqual(a.values[c], b.values[c], type->by_value, type->length) &&
			!(may_detoast &&
			  datum_image_eq(a.values[c], b.values[c], type->by_value, type->length)))
			return false;
	}
	return true;
}

static bool
fits(const EdbInputs *inputs, EdbTableRow row)
{
	return row.values == NULL || edb_fits_in_batch(inputs, row.values, row.nulls);
}

void
edb_capture_row(const EdbCapture *capture, EdbTableRow old_row, EdbTableRow new_row)
{
	bool both_fit = fits(capture->inputs, old_row) && fits(capture->inputs, new_row);

	if (old_row.values != NULL && new_row.values != NULL &&
		have_same_inputs(capture->inputs, old_row, new_row, both_fit))
		return;
	if (both_fit)
		edb_note_change(capture->summary, capture->inputs, old_row, new_row);
	else
		edb_note_gap(capture->summary, 1, "a row was too large to log");
}

static EdbTableRow
unpack_row(const EdbCapture *capture, TupleTableSlot *slot)
{
	slot_getsomeattrs(slot, capture->ncolumns);
	return (EdbTableRow){slot->tts_values, slot->tts_isnull};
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
capture_event(const EdbCapture *capture, const TriggerData *event)
{
	EdbTableRow none = {0};

	if (TRIGGER_FIRED_BY_TRUNCATE(event->tg_event))
		capture_truncation(capture->summary, event);
	else if (TRIGGER_FIRED_BY_INSERT(event->tg_event))
		edb_capture_row(capture, none, unpack_row(capture, event->tg_trigslot));
	else if (TRIGGER_FIRED_BY_DELETE(event->tg_event))
		edb_capture_row(capture, unpack_row(capture, event->tg_trigslot), none);
	else
		edb_capture_row(capture, unpack_row(capture, event->tg_trigslot),
						unpack_row(capture, event->tg_newslot));
}

static bool
is_properly_fired(const TriggerData *event)
{
	if (event->tg_trigger->tgnargs != 1 ||
		event->tg_relation->rd_rel->relkind != RELKIND_RELATION)
		return false;
	if (TRIGGER_FIRED_BY_TRUNCATE(event->tg_event))
		return TRIGGER_FIRED_BEFORE(event->tg_event);
	return TRIGGER_FIRED_FOR_ROW(event->tg_event) && TRIGGER_FIRED_AFTER(event->tg_event);
}

/* The trigger's argument is the summary's name.  Most rows take the shortcut instead. */
Datum
edb_log_change(PG_FUNCTION_ARGS)
{
	const TriggerData *event = (TriggerData *) fcinfo->context;
	const EdbCapture *capture = fcinfo->flinfo->fn_extra;

	if (!CALLED_AS_TRIGGER(fcinfo) || !is_properly_fired(event))
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("edb_log_change() was not fired by a summary's trigger"),
						errhint("It is internal to create_summary().")));
	if (capture == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

		capture = fcinfo->flinfo->fn_extra =
			edb_begin_capture(pstrdup(event->tg_trigger->tgargs[0]), event->tg_relation);
		MemoryContextSwitchTo(caller);
	}
	if (capture->inputs != NULL)
		capture_event(capture, event);
	return PointerGetDatum(NULL);
}
