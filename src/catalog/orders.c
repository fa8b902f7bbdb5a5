/*
 * orders.c
 *	  Builds and refreshes that were left to a background worker.
 */
#include "postgres.h"

#include "access/xact.h"
#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "catalog/orders.h"
#include "catalog/tables.h"

/* The advisory locks that SQL can take have 1 or 2 here. */
#define TICKET_LOCK_CLASS 0xEDB

enum
{
	ORDER_SUMMARY,
	ORDER_TICKET,
	ORDER_MADE_AT,
	ORDER_REBUILD,
	ORDER_AUTOMATIC,
	ORDER_NFAILURES,
	ORDER_FAILURE,
	NORDER_COLUMNS
};

static const EdbTable orders_table = {"orders", NORDER_COLUMNS};

PG_FUNCTION_INFO_V1(edb_is_abandoned);

/* Never 0 */
int64
edb_new_ticket(void)
{
	int64 ticket;

	if (!pg_strong_random(&ticket, sizeof(ticket)))
		ereport(ERROR, (errcode(ERRCODE_INTERNAL_ERROR),
						errmsg("could not generate a random number")));
	return ticket | 1;
}

/* Only an advisory lock outlasts a transaction that aborts. */
static LOCKTAG
ticket_tag(int64 ticket)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, (uint32) (ticket >> 32), (uint32) ticket,
						 TICKET_LOCK_CLASS);
	return tag;
}

/* Until the process exits */
void
edb_hold_ticket(int64 ticket)
{
	LOCKTAG tag = ticket_tag(ticket);

	(void) LockAcquire(&tag, ExclusiveLock, true, false);
}

/* By another process */
bool
edb_ticket_is_held(int64 ticket)
{
	LOCKTAG tag = ticket_tag(ticket);

	if (LockAcquire(&tag, ShareLock, false, true) == LOCKACQUIRE_NOT_AVAIL)
		return true;
	LockRelease(&tag, ShareLock, false);
	return false;
}

static EdbOrder *
order_from(const EdbRow *row)
{
	EdbOrder *order = palloc(sizeof(EdbOrder));

	*order = (EdbOrder){.summary = edb_text_in(row, ORDER_SUMMARY),
						.ticket = DatumGetInt64(row->values[ORDER_TICKET]),
						.made_at = DatumGetTimestampTz(row->values[ORDER_MADE_AT]),
						.rebuild = DatumGetBool(row->values[ORDER_REBUILD]),
						.automatic = DatumGetBool(row->values[ORDER_AUTOMATIC]),
						.nfailures = DatumGetInt32(row->values[ORDER_NFAILURES]),
						.failure = edb_text_in(row, ORDER_FAILURE)};
	return order;
}

/* With NULL, those of all summaries */
List *
edb_read_orders(const char *summary)
{
	EdbTableScan *scan = edb_begin_table_scan(&orders_table, summary, NULL);
	List *orders = NIL;

	while (edb_next_table_row(scan))
		orders = lappend(orders, order_from(&scan->row));
	edb_end_table_scan(scan);
	return orders;
}

void
edb_add_order(const EdbOrder *order)
{
	EdbRow row = {.values = {[ORDER_TICKET] = Int64GetDatum(order->ticket),
							 [ORDER_MADE_AT] = TimestampTzGetDatum(order->made_at),
							 [ORDER_REBUILD] = BoolGetDatum(order->rebuild),
							 [ORDER_AUTOMATIC] = BoolGetDatum(order->automatic),
							 [ORDER_NFAILURES] = Int32GetDatum(order->nfailures)}};

	edb_set_text(&row, ORDER_SUMMARY, order->summary);
	edb_set_text(&row, ORDER_FAILURE, order->failure);
	edb_insert_row(&orders_table, &row);
	CommandCounterIncrement();
}

/*
 * Deletes a summary's orders, but for those that another worker will still see
 * to.  The ticket is the caller's, or 0.  The summary's name must be locked.
 */
void
edb_settle_orders(const char *summary, int64 ticket)
{
	EdbTableScan *scan = edb_begin_table_scan(&orders_table, summary, NULL);

	while (edb_next_table_row(scan))
	{
		const EdbOrder *order = order_from(&scan->row);

		if (order->ticket == ticket || order->failure != NULL ||
			!edb_ticket_is_held(order->ticket))
			edb_delete_table_row(scan);
	}
	edb_end_table_scan(scan);
	CommandCounterIncrement();
}

void
edb_delete_orders(const char *summary)
{
	edb_delete_rows(&orders_table, summary, NULL);
}

/*
 * edb_is_abandoned(summary, ticket), for the views.  Their snapshot can show an
 * order whose worker has finished since.  A standby sees no worker's lock.
 */
Datum
edb_is_abandoned(PG_FUNCTION_ARGS)
{
	int64 ticket = PG_GETARG_INT64(1);
	ListCell *cell;

	if (RecoveryInProgress() || edb_ticket_is_held(ticket))
		PG_RETURN_BOOL(false);
	foreach(cell, edb_read_orders(TextDatumGetCString(PG_GETARG_DATUM(0))))
	{
		const EdbOrder *order = lfirst(cell);

		if (order->ticket == ticket && order->failure == NULL)
			PG_RETURN_BOOL(true);
	}
	PG_RETURN_BOOL(false);
}
