/*
 * pending.h
 *	  The changes of this transaction that are not in the log yet.
 */
#ifndef EDB_PENDING_H
#define EDB_PENDING_H

#include "executor/tuptable.h"

#include "maintain/batch.h"

/* One of the rows may be NULL. */
extern void edb_note_change(const char *summary, const EdbInputs *inputs,
							TupleTableSlot *old_row, TupleTableSlot *new_row);
extern void edb_note_gap(const char *summary, double rows, const char *cause);
extern int64 edb_pending_rows(const char *summary);
extern void edb_log_pending(void);

#endif
