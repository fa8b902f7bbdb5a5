/*
 * launcher.c
 *	  The process that sends a worker to each database that has logged changes.
 *
 * It is connected to no database itself, and has one worker out at a time.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_database.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/interrupt.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "storage/lock.h"
#include "storage/proc.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "maintain/doorbell.h"
#include "maintain/errand.h"
#include "maintain/launcher.h"
#include "settings.h"

#define RESTART_SECONDS 10
#define WATCH_MS 100
#define LOOKS_PER_LOCK_CHECK 5

/* No bell is rung by a restore, a copy of a database, or a prepared transaction. */
#define ROUNDS_PER_FULL_ROUND 30

/* While no slot is free, the time between rounds doubles up to this many intervals. */
#define MAX_INTERVALS 8

PGDLLEXPORT void edb_launcher_main(Datum unused);

void
edb_register_launcher(void)
{
	BackgroundWorker request =
		edb_errand_request("entropydb launcher", "edb_launcher_main");

	request.bgw_restart_time = RESTART_SECONDS;
	request.bgw_notify_pid = 0;
	edb_request_doorbells();
	RegisterBackgroundWorker(&request);
}

/* The wait can end early; with a negative time, it has no other end. */
static void
nap(long milliseconds)
{
	(void) WaitLatch(MyLatch,
					 WL_LATCH_SET | WL_EXIT_ON_PM_DEATH |
						 (milliseconds >= 0 ? WL_TIMEOUT : 0),
					 milliseconds, PG_WAIT_EXTENSION);
	ResetLatch(MyLatch);
	CHECK_FOR_INTERRUPTS();
	if (ConfigReloadPending)
	{
		ConfigReloadPending = false;
		ProcessConfigFile(PGC_SIGHUP);
	}
}

static void
wait_for_next_round(int nintervals)
{
	TimestampTz began = GetCurrentTimestamp();

	for (;;)
	{
		long left = TimestampDifferenceMilliseconds(GetCurrentTimestamp(),
													began + USECS_PER_SEC * nintervals *
																edb_refresh_seconds);

		if (edb_refresh_seconds > 0 && left == 0)
			return;
		nap(edb_refresh_seconds > 0 ? Min(left, INT_MAX) : -1);
	}
}

static List *
list_databases(const bool *rung, bool all)
{
	MemoryContext caller = CurrentMemoryContext;
	List *databases = NIL;
	Relation table;
	SysScanDesc scan;
	HeapTuple tuple;

	StartTransactionCommand();
	table = table_open(DatabaseRelationId, AccessShareLock);
	scan = systable_beginscan(table, InvalidOid, false, NULL, 0, NULL);
	while ((tuple = systable_getnext(scan)) != NULL)
	{
		Form_pg_database database = (Form_pg_database) GETSTRUCT(tuple);
		MemoryContext transaction = MemoryContextSwitchTo(caller);

		if (database->datallowconn && database->datconnlimit != DATCONNLIMIT_INVALID_DB &&
			(all || rung[database->oid % EDB_NDOORBELLS]))
			databases = lappend_oid(databases, database->oid);
		MemoryContextSwitchTo(transaction);
	}
	systable_endscan(scan);
	table_close(table, AccessShareLock);
	CommitTransactionCommand();
	MemoryContextSwitchTo(caller);
	return databases;
}

/* Whoever drops, renames or copies a database locks it, and waits for others to leave. */
static bool
is_wanted_alone(Oid database)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, database, 0);
	if (LockAcquire(&tag, RowExclusiveLock, true, true) == LOCKACQUIRE_NOT_AVAIL)
		return true;
	LockRelease(&tag, RowExclusiveLock, true);
	return false;
}

static bool
holds_lock_on(const LockData *locks, pid_t holder, const LOCKTAG *tag)
{
	for (int i = 0; i < locks->nelements; i++)
	{
		if (locks->locks[i].pid == holder && locks->locks[i].holdMask != 0 &&
			memcmp(&locks->locks[i].locktag, tag, sizeof(LOCKTAG)) == 0)
			return true;
	}
	return false;
}

/* A table's other users would queue behind such a command.  Autovacuum gives way too. */
static bool
blocks_a_command(pid_t refresher)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "entropydb locks",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	const LockData *locks = GetLockStatusData();
	bool blocks = false;

	for (int i = 0; i < locks->nelements && !blocks; i++)
	{
		const LockInstanceData *lock = &locks->locks[i];

		blocks = lock->waitLockMode == AccessExclusiveLock && lock->waitStart != 0 &&
				 TimestampDifferenceExceeds(lock->waitStart, GetCurrentTimestamp(),
											DeadlockTimeout) &&
				 lock->pid != refresher &&
				 holds_lock_on(locks, refresher, &lock->locktag);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return blocks;
}

static void
watch_refresher(BackgroundWorkerHandle *handle, Oid database)
{
	pid_t pid = 0;

	for (int look = 1; GetBackgroundWorkerPid(handle, &pid) != BGWH_STOPPED; look++)
	{
		if (is_wanted_alone(database) ||
			(look % LOOKS_PER_LOCK_CHECK == 0 && blocks_a_command(pid)))
		{
			TerminateBackgroundWorker(handle);
			edb_ring_doorbell(database);
		}
		nap(WATCH_MS);
	}
}

/* With nobody to watch it, it could block DROP DATABASE. */
static void
stop_refresher(int code, Datum handle)
{
	TerminateBackgroundWorker((BackgroundWorkerHandle *) DatumGetPointer(handle));
}

/* Returns false if no slot was free. */
static bool
visit(Oid database)
{
	BackgroundWorker request =
		edb_errand_request("entropydb refresher", "edb_refresher_main");
	BackgroundWorkerHandle *handle;

	request.bgw_main_arg = ObjectIdGetDatum(database);
	if (!RegisterDynamicBackgroundWorker(&request, &handle))
		return false;
	PG_ENSURE_ERROR_CLEANUP(stop_refresher, PointerGetDatum(handle));
	watch_refresher(handle, database);
	PG_END_ENSURE_ERROR_CLEANUP(stop_refresher, PointerGetDatum(handle));
	pfree(handle);
	return true;
}

/* Returns false if no slot was free. */
static bool
make_round(bool all)
{
	bool rung[EDB_NDOORBELLS];
	bool has_slot = true;
	List *databases;
	ListCell *cell;

	edb_answer_doorbells(rung);
	databases = list_databases(rung, all);
	foreach(cell, databases)
	{
		has_slot = has_slot && visit(lfirst_oid(cell));
		if (!has_slot)
			edb_ring_doorbell(lfirst_oid(cell));
	}
	list_free(databases);
	return has_slot;
}

void
edb_launcher_main(Datum unused)
{
	int nintervals = 1;

	pqsignal(SIGHUP, SignalHandlerForConfigReload);
	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnection(NULL, NULL, 0);
	edb_ignore_transaction_timeout();
	for (uint64 round = 0;; round++)
	{
		wait_for_next_round(nintervals);
		if (make_round(round % ROUNDS_PER_FULL_ROUND == 0))
		{
			nintervals = 1;
			continue;
		}
		if (nintervals == 1)
			ereport(WARNING,
					(errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
					 errmsg("no background worker slot is free to refresh summaries"),
					 errhint("Raise max_worker_processes.")));
		nintervals = Min(2 * nintervals, MAX_INTERVALS);
	}
}
