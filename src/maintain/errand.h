/*
 * errand.h
 *	  What the background workers that build and refresh have in common.
 */
#ifndef EDB_ERRAND_H
#define EDB_ERRAND_H

#include "postmaster/bgworker.h"

#include "catalog/orders.h"

extern BackgroundWorker edb_errand_request(const char *type, const char *function);
extern void edb_begin_errand(Oid database, Oid role, int64 ticket);
extern ErrorData *edb_try_transaction(void (*action)(void *argument), void *argument);
extern void edb_carry_out(EdbOrder *order);

#endif
