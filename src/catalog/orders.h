/*
 * orders.h
 *	  Builds and refreshes that were left to a background worker.
 *
 * An order stays until its summary has been brought up to date.  Its worker
 * holds a lock on the order's ticket from before the order is committed, so
 * one whose ticket is free has lost its worker, however that came about.
 */
#ifndef EDB_ORDERS_H
#define EDB_ORDERS_H

#include "datatype/timestamp.h"
#include "nodes/pg_list.h"

typedef struct EdbOrder
{
	char *summary;
	int64 ticket;
	TimestampTz made_at;
	bool rebuild;
	bool automatic;	 /* nobody asked for it */
	int32 nfailures; /* of the automatic orders just before it */
	char *failure;	 /* or NULL */
} EdbOrder;

extern int64 edb_new_ticket(void);
extern void edb_hold_ticket(int64 ticket);
extern bool edb_ticket_is_held(int64 ticket);

extern List *edb_read_orders(const char *summary);
extern void edb_add_order(const EdbOrder *order);
extern void edb_settle_orders(const char *summary, int64 ticket);
extern void edb_delete_orders(const char *summary);

#endif
