/*
 * refresh.c
 *	  Bringing a summary up to date, by its log or by a build, and storing it.
 *
 * One snapshot decides both which rows the summary gets and which entries leave
 * the log, and all of it commits together.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "commands/trigger.h"
#include "storage/ipc.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "attempt.h"
#include "build/build.h"
#include "build/progress.h"
#include "build/scan.h"
#include "catalog/changes.h"
#include "catalog/orders.h"
#include "catalog/resolve.h"
#include "maintain/fold.h"
#include "maintain/pending.h"
#include "maintain/refresh.h"
#include "maintain/triggers.h"
#include "maintain/wear.h"
#include "settings.h"

typedef struct Refresh
{
	Relation source;
	EdbRecord *record;
	bool rebuild;
	bool means_the_same; /* its columns stand for what they did */
	List *tables;		 /* OIDs */
	List *members;		 /* as they were before the snapshot */
	int64 logged_rows;
	char *reason;		  /* for a rebuild that was not asked for */
	StringInfo omissions; /* or NULL, to tell of them in the record's note */
} Refresh;

static void
fold(void *argument)
{
	Refresh *refresh = argument;

	refresh->reason =
		edb_fold_log(refresh->source, refresh->record, refresh->logged_rows);
}

/* Every role that may ask the summary sees the reason, so it quotes no value. */
static void
try_folding(Refresh *refresh)
{
	const ErrorData *error = edb_attempt(fold, refresh);

	if (error == NULL)
		return;
	ereport(LOG, (errmsg("could not apply the log of summary \"%s\": %s",
						 refresh->record->name, error->message),
				  error->detail ? errdetail_internal("%s", error->detail) : 0));
	refresh->reason = "its log could not be applied; the server log says why";
}

static bool
has_lost_rows(const Refresh *refresh)
{
	const EdbBaseline *baseline = edb_read_baseline(refresh->record->name);
	ListCell *cell;

	if (baseline != NULL)
		return edb_measure_wear(baseline, refresh->members).has_lost_member;
	foreach(cell, refresh->members)
	{
		if (((EdbMember *) lfirst(cell))->is_unlogged)
			return true;
	}
	return false;
}

/* Returns NULL if folding is worth a try. */
static char *
reason_to_rebuild(Refresh *refresh)
{
	const EdbRecord *record = refresh->record;
	EdbLogTotals log = edb_log_totals(record->name, GetActiveSnapshot());

	refresh->logged_rows = log.rows;
	if (record->fault != NULL)
		return record->fault;
	if (!refresh->means_the_same)
		return "a name in its columns had come to mean another object";
	if (log.gap != NULL)
		return log.gap;
	if (has_lost_rows(refresh))
		return "a table has left its source, or is unlogged and may have been emptied";
	if (log.rows > 0 && (double) (record->folded_rows + log.rows) >
							edb_rebuild_threshold * (double) record->scanned_rows)
		return "the changes since its last full build passed entropydb.rebuild_threshold";
	return NULL;
}

static bool
has_rows_of_source(const Refresh *refresh)
{
	EdbIdentity caller = edb_become_owner(refresh->source->rd_rel->relowner);
	const SPITupleTable *result;
	bool is_null;
	int64 rows;

	SPI_connect();
	result = edb_select_from(refresh->source, "count(*)", "", NULL);
	rows = DatumGetInt64(SPI_getbinval(result->vals[0], result->tupdesc, 1, &is_null));
	SPI_finish();
	edb_restore_identity(&caller);
	return rows == refresh->record->rows;
}

/* A statement's own trigger is not even queued until it ends, but its table is open. */
static bool
is_being_written(const Refresh *refresh, Oid relid)
{
	Relation table = relation_open(relid, NoLock);
	int own_references = table == refresh->source ? 2 : 1;
	bool is_target = table->rd_refcnt > own_references &&
					 CheckRelationLockedByMe(table, RowExclusiveLock, false);

	relation_close(table, NoLock);
	return is_target || AfterTriggerPendingOnRel(relid);
}

/* A row whose trigger has yet to fire would be both in the scan and in the log. */
static void
distrust_log_if_writing(const Refresh *refresh)
{
	ListCell *cell;

	foreach(cell, refresh->tables)
	{
		if (is_being_written(refresh, lfirst_oid(cell)))
		{
			edb_note_gap(refresh->record->name, 0,
						 "its last build ran in the middle of a write to its source");
			return;
		}
	}
}

static void
build(Refresh *refresh)
{
	EdbRecord *record = refresh->record;
	StringInfo omissions = refresh->omissions ? refresh->omissions : makeStringInfo();

	record->note =
		refresh->reason ? psprintf("rebuilt because %s", refresh->reason) : NULL;
	edb_build(refresh->source, record, record->may_omit ? omissions : NULL);
	if (refresh->omissions == NULL && omissions->len > 0)
		record->note = psprintf("columns left out: %s", omissions->data);
	record->may_omit = false;
	record->scanned_rows = record->rows;
	record->folded_rows = 0;
	if (record->incremental)
		distrust_log_if_writing(refresh);
}

static void
store(const Refresh *refresh)
{
	const EdbRecord *record = refresh->record;
	bool is_view = refresh->source->rd_rel->relkind == RELKIND_VIEW;

	edb_clear_log(record->name, GetActiveSnapshot());
	edb_write_baseline(
		record->name,
		edb_take_baseline(refresh->members, is_view ? -1 : (double) record->rows));
	edb_store_resolution(record);
	edb_write_record(record);
}

static void
fold_or_build(Refresh *refresh)
{
	bool was_restored = edb_read_baseline(refresh->record->name) == NULL;

	if (!refresh->rebuild && refresh->reason == NULL)
		refresh->reason = reason_to_rebuild(refresh);
	if (!refresh->rebuild && refresh->reason == NULL)
		try_folding(refresh);

	/* A restore can leave rows out, or load them with the triggers in place. */
	if (!refresh->rebuild && refresh->reason == NULL && was_restored &&
		!has_rows_of_source(refresh))
		refresh->reason = "it did not match its source after a restore";
	if (refresh->rebuild || refresh->reason != NULL)
		build(refresh);
	else if (refresh->logged_rows == 0 && !was_restored)
		return;
	store(refresh);
}

/*
 * TRUNCATE pays no heed to snapshots, so the locks come first.  The log is read
 * like the record, as last committed; an older snapshot would show entries that
 * the record already has, and miss rows from before the triggers were made.
 */
static void
take_snapshot(Refresh *refresh)
{
	const EdbRecord *record = refresh->record;

	refresh->tables = find_all_inheritors(record->source, AccessShareLock, NULL);
	if (record->incremental)
		refresh->reason = edb_logging_fault(record->source, record->name);
	if (refresh->reason != NULL)
		edb_start_logging(record->source, record->name);
	edb_log_pending();
	CommandCounterIncrement();
	refresh->members = edb_list_members(record->source);
	PushCopiedSnapshot(record->incremental ? GetLatestSnapshot()
										   : GetTransactionSnapshot());
	UpdateActiveSnapshotCommandId();
}

/*
 * The source is open once, and it and the summary's name are locked.  The record
 * is void afterwards.
 */
void
edb_refresh(Relation source, EdbRecord *record, const EdbRefreshOptions *options)
{
	Refresh refresh = {.source = source,
					   .record = record,
					   .rebuild = options->rebuild || !record->incremental ||
								  !edb_is_built(record),
					   .omissions = options->omissions};

	/* A build takes a good deal of memory, which a caller in a loop should get back. */
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "entropydb build",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);

	edb_progress_begin(record->name, record->source);
	PG_ENSURE_ERROR_CLEANUP(edb_progress_end, (Datum) 0);
	refresh.means_the_same = edb_resolve_columns(source, record);
	take_snapshot(&refresh);
	fold_or_build(&refresh);
	PopActiveSnapshot();
	PG_END_ENSURE_ERROR_CLEANUP(edb_progress_end, (Datum) 0);
	edb_progress_end(0, (Datum) 0);
	edb_settle_orders(record->name, options->ticket);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}
