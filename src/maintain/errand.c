/*
 * errand.c
 *	  What the background workers that build and refresh have in common.
 *
 * Whoever a worker connects as, the owner's code runs as the owner.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/ipc.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "maintain/errand.h"
#include "maintain/refresh.h"
#include "settings.h"

#define LOCK_TIMEOUT_AFTER_CANCEL "100ms"

/* For a worker that the caller is told of when it starts and stops */
BackgroundWorker
edb_errand_request(const char *type, const char *function)
{
	BackgroundWorker request = {.bgw_flags = BGWORKER_SHMEM_ACCESS |
											 BGWORKER_BACKEND_DATABASE_CONNECTION,
								.bgw_start_time = BgWorkerStart_RecoveryFinished,
								.bgw_restart_time = BGW_NEVER_RESTART,
								.bgw_library_name = "$libdir/entropydb",
								.bgw_notify_pid = MyProcPid};

	strlcpy(request.bgw_type, type, BGW_MAXLEN);
	strlcpy(request.bgw_name, type, BGW_MAXLEN);
	strlcpy(request.bgw_function_name, function, BGW_MAXLEN);
	return request;
}

/* With no role, the worker connects as the bootstrap superuser. */
void
edb_begin_errand(Oid database, Oid role, int64 ticket)
{
	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnectionByOid(database, role, 0);
	SetConfigOption("default_transaction_isolation", "read committed", PGC_SUSET,
					PGC_S_OVERRIDE);
	SetConfigOption("default_transaction_read_only", "off", PGC_SUSET, PGC_S_OVERRIDE);
	SetConfigOption("search_path", "pg_catalog, pg_temp", PGC_SUSET, PGC_S_OVERRIDE);
	edb_ignore_transaction_timeout();
	StartTransactionCommand();
	edb_hold_ticket(ticket);
	CommitTransactionCommand();
}

/* Returns the error, which has been logged, or NULL. */
ErrorData *
edb_try_transaction(void (*action)(void *argument), void *argument)
{
	ErrorData *volatile error = NULL;

	PG_TRY();
	{
		SetCurrentStatementStartTimestamp();
		StartTransactionCommand();
		PushActiveSnapshot(GetTransactionSnapshot());
		action(argument);
		PopActiveSnapshot();
		CommitTransactionCommand();
	}
	PG_CATCH();
	{
		HOLD_INTERRUPTS();
		MemoryContextSwitchTo(TopMemoryContext);
		error = CopyErrorData();
		EmitErrorReport();
		AbortOutOfAnyTransaction();
		FlushErrorState();
		RESUME_INTERRUPTS();
	}
	PG_END_TRY();
	return error;
}

/* Returns NULL if the summary has been dropped since the order was given. */
static EdbRecord *
lock_summary(const EdbOrder *order)
{
	EdbRecord *record;
	ListCell *cell;

	(void) edb_read_record_and_lock_source(order->summary, true);
	edb_lock_name(order->summary);
	record = edb_read_record_and_lock_source(order->summary, true);
	foreach(cell,
			record && OidIsValid(record->source) ? edb_read_orders(order->summary) : NIL)
	{
		if (((EdbOrder *) lfirst(cell))->ticket == order->ticket)
			return record;
	}
	edb_settle_orders(order->summary, order->ticket);
	return NULL;
}

/* The role that logged in may have had the owner's rights only through SET ROLE. */
static void
refresh(void *argument)
{
	const EdbOrder *order = argument;
	EdbRecord *record = lock_summary(order);
	EdbIdentity worker;
	Relation source;

	if (record == NULL)
		return;
	source = relation_open(record->source, NoLock);
	worker = edb_become_owner(source->rd_rel->relowner);
	edb_refresh(source, record,
				&(EdbRefreshOptions){.rebuild = order->rebuild, .ticket = order->ticket});
	edb_restore_identity(&worker);
	relation_close(source, NoLock);
}

static void
record_failure(void *argument)
{
	EdbOrder *order = argument;

	if (lock_summary(order) == NULL)
		return;
	edb_settle_orders(order->summary, order->ticket);
	order->made_at = GetCurrentTimestamp();
	edb_add_order(order);
}

/* A worker that was cancelled as it waited for a lock must not wait for it again. */
static void
record_cancellation(void *order)
{
	(void) set_config_option("lock_timeout", LOCK_TIMEOUT_AFTER_CANCEL, PGC_SUSET,
							 PGC_S_OVERRIDE, GUC_ACTION_LOCAL, true, 0, false);
	record_failure(order);
}

/* If even the failure cannot be recorded, exiting shows it. */
void
edb_carry_out(EdbOrder *order)
{
	const ErrorData *error;

	pgstat_report_activity(STATE_RUNNING, "refreshing a summary");
	error = edb_try_transaction(refresh, order);
	order->failure = error ? error->message : NULL;
	if (error != NULL && edb_try_transaction(error->sqlerrcode == ERRCODE_QUERY_CANCELED
												 ? record_cancellation
												 : record_failure,
											 order) != NULL)
		proc_exit(1);
	pgstat_report_stat(true);
}
