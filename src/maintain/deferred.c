/*
 * deferred.c
 *	  Leaving a build or a refresh until after the commit.
 *
 * The worker is started at once, while its absence can still be an error, and
 * waits for the transaction to end.  It then carries out whichever of that
 * transaction's orders were committed.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/latch.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "catalog/record.h"
#include "maintain/deferred.h"
#include "maintain/errand.h"
#include "settings.h"

#define STARTUP_POLL_MS 2

/* In bgw_extra */
typedef struct Briefing
{
	int64 ticket;
	Oid database;
	Oid role;
	TransactionId transaction;
	int max_workers;
	double rebuild_threshold;
} Briefing;

PGDLLEXPORT void edb_builder_main(Datum unused);

static void
refuse_to_defer(const char *detail)
{
	ereport(ERROR,
			(errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
			 errmsg("could not start a background worker"), errdetail("%s", detail),
			 errhint("Try again later, or leave out \"wait\".")));
}

/* The role that logged in can connect, and may then cancel the worker. */
static int64
start_builder(void)
{
	Briefing briefing = {edb_new_ticket(),		MyDatabaseId,	 GetAuthenticatedUserId(),
						 GetTopTransactionId(), edb_max_workers, edb_rebuild_threshold};
	BackgroundWorker request =
		edb_errand_request("entropydb builder", "edb_builder_main");
	BackgroundWorkerHandle *handle;
	pid_t pid;

	memcpy(request.bgw_extra, &briefing, sizeof(briefing));
	if (!RegisterDynamicBackgroundWorker(&request, &handle))
		refuse_to_defer("All of max_worker_processes are in use.");
	while (!edb_ticket_is_held(briefing.ticket))
	{
		if (GetBackgroundWorkerPid(handle, &pid) == BGWH_STOPPED)
			refuse_to_defer("It exited at once; the server log says why.");
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
						 STARTUP_POLL_MS, PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
	return briefing.ticket;
}

/* One worker serves all the orders of a transaction. */
void
edb_defer_refresh(Relation source, const char *summary, bool rebuild)
{
	static FullTransactionId transaction;
	static int64 ticket = 0;

	if (source->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot summarize temporary relation \"%s\" in the background",
						RelationGetRelationName(source)),
				 errhint("Leave out \"wait\".")));
	if (!FullTransactionIdEquals(transaction, GetTopFullTransactionId()) ||
		!edb_ticket_is_held(ticket))
	{
		ticket = start_builder();
		transaction = GetTopFullTransactionId();
	}
	edb_add_order(&(EdbOrder){.summary = unconstify(char *, summary),
							  .ticket = ticket,
							  .made_at = GetCurrentTimestamp(),
							  .rebuild = rebuild});
}

/* One for each summary, in memory that outlasts the transaction */
static List *
list_own_orders(int64 ticket)
{
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	List *own = NIL;
	ListCell *cell;

	foreach(cell, OidIsValid(edb_summaries_table()) ? edb_read_orders(NULL) : NIL)
	{
		EdbOrder *order = lfirst(cell);
		EdbOrder *previous = own ? llast(own) : NULL;

		if (order->ticket != ticket)
			continue;
		if (previous != NULL && strcmp(previous->summary, order->summary) == 0)
			previous->rebuild |= order->rebuild;
		else
			own = lappend(own, order);
	}
	MemoryContextSwitchTo(caller);
	return own;
}

void
edb_builder_main(Datum unused)
{
	Briefing briefing;
	List *orders;
	ListCell *cell;

	memcpy(&briefing, MyBgworkerEntry->bgw_extra, sizeof(briefing));
	edb_begin_errand(briefing.database, briefing.role, briefing.ticket);
	edb_max_workers = briefing.max_workers;
	edb_rebuild_threshold = briefing.rebuild_threshold;
	SetConfigOption("lock_timeout", "0", PGC_SUSET, PGC_S_OVERRIDE);

	pgstat_report_activity(STATE_RUNNING, "waiting for the commit");
	StartTransactionCommand();
	XactLockTableWait(briefing.transaction, NULL, NULL, XLTW_None);
	AcceptInvalidationMessages();
	orders = list_own_orders(briefing.ticket);
	CommitTransactionCommand();
	foreach(cell, orders)
		edb_carry_out(lfirst(cell));
}
