/*
 * rounds.c
 *	  The worker that refreshes the incremental summaries of one database.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "catalog/changes.h"
#include "catalog/record.h"
#include "maintain/doorbell.h"
#include "maintain/errand.h"
#include "maintain/staleness.h"
#include "maintain/triggers.h"
#include "settings.h"

/* Fewer changes wait until the last refresh is this many times as old as it was long. */
#define URGENT_STALENESS 0.01
#define REST_FACTOR 100

#define MAX_BACKOFF_SECONDS 3600

/* One table that is locked for long must not hold up all the others. */
#define LOCK_TIMEOUT "5s"

typedef struct Visit
{
	EdbOrder order;
	bool is_due;
} Visit;

PGDLLEXPORT void edb_refresher_main(Datum database);

static void
list_visits(void *argument)
{
	List **visits = argument;
	ListCell *cell;

	foreach(cell, OidIsValid(edb_summaries_table()) ? edb_read_all_records() : NIL)
	{
		const EdbRecord *record = lfirst(cell);
		MemoryContext caller;
		Visit *visit;

		if (!record->incremental)
			continue;
		caller = MemoryContextSwitchTo(TopMemoryContext);
		visit = palloc0(sizeof(Visit));
		visit->order.summary = pstrdup(record->name);
		*visits = lappend(*visits, visit);
		MemoryContextSwitchTo(caller);
	}
}

static bool
has_passed(TimestampTz since, double seconds)
{
	return (double) (GetCurrentTimestamp() - since) >= seconds * USECS_PER_SEC;
}

/* Sets what the next order inherits.  Returns false if it is too early for one. */
static bool
follow_on(EdbOrder *next, const List *orders)
{
	bool may_go = true;
	ListCell *cell;

	foreach(cell, orders)
	{
		const EdbOrder *order = lfirst(cell);
		double backoff = ldexp(edb_refresh_seconds, Min(order->nfailures + 1, 30));

		may_go &= (order->failure != NULL || !edb_ticket_is_held(order->ticket)) &&
				  has_passed(order->made_at, Min(backoff, MAX_BACKOFF_SECONDS));
		next->nfailures = Max(next->nfailures, order->nfailures + 1);
		next->rebuild |= order->rebuild;
	}
	return may_go;
}

static bool
has_rested(const EdbRecord *record)
{
	return record->folded_rows == 0 ||
		   has_passed(record->built_at, REST_FACTOR * record->solve_ms / 1000);
}

static bool
try_lock_tables(Oid source)
{
	ListCell *cell;

	if (!ConditionalLockRelationOid(source, AccessShareLock))
		return false;
	foreach(cell, find_all_inheritors(source, NoLock, NULL))
	{
		if (!ConditionalLockRelationOid(lfirst_oid(cell), AccessShareLock))
			return false;
	}
	return true;
}

/* Making the triggers again would block writers, so that is left to the owner. */
static bool
is_due(const EdbRecord *record, EdbOrder *next)
{
	List *orders = edb_read_orders(record->name);
	EdbStaleness staleness = edb_staleness(record->name);

	if (orders == NIL && edb_is_built(record) && staleness.changed_rows == 0 &&
		edb_log_totals(record->name, NULL).nentries == 0)
		return false;
	if (follow_on(next, orders) &&
		(staleness.share >= URGENT_STALENESS || has_rested(record)) &&
		try_lock_tables(record->source) && edb_try_lock_name(record->name))
		return edb_logging_fault(record->source, record->name) == NULL;
	edb_ring_doorbell(MyDatabaseId);
	return false;
}

/* The order is committed first, so that even a crash counts as a failure. */
static void
order_if_due(void *argument)
{
	Visit *visit = argument;
	const EdbRecord *record = edb_read_record(visit->order.summary);

	visit->is_due =
		record != NULL && record->incremental && is_due(record, &visit->order);
	if (!visit->is_due)
		return;
	visit->order.automatic = true;
	visit->order.made_at = GetCurrentTimestamp();
	edb_add_order(&visit->order);
}

void
edb_refresher_main(Datum database)
{
	int64 ticket = edb_new_ticket();
	List *visits = NIL;
	ListCell *cell;

	edb_begin_errand(DatumGetObjectId(database), InvalidOid, ticket);
	SetConfigOption("lock_timeout", LOCK_TIMEOUT, PGC_SUSET, PGC_S_OVERRIDE);
	if (edb_try_transaction(list_visits, &visits) != NULL)
		edb_ring_doorbell(MyDatabaseId);
	foreach(cell, visits)
	{
		Visit *visit = lfirst(cell);
		const ErrorData *error;

		visit->order.ticket = ticket;
		error = edb_try_transaction(order_if_due, visit);
		if (error == NULL && visit->is_due)
			edb_carry_out(&visit->order);
		if (error != NULL || visit->order.failure != NULL)
			edb_ring_doorbell(MyDatabaseId);
	}
}
