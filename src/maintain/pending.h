/*
 * pending.h
 *	  The changes of this transaction that are not in the log yet.
 */
#ifndef EDB_PENDING_H
#define EDB_PENDING_H

#include "maintain/batch.h"

/* By attribute number, of which only the inputs need be set.  Both are NULL for no row.
 */
typedef struct EdbTableRow
{
	Datum *values;
	bool *nulls;
} EdbTableRow;

extern void edb_note_change(const char *summary, const EdbInputs *inputs,
							EdbTableRow old_row, EdbTableRow new_row);
extern void edb_note_gap(const char *summary, double rows, const char *cause);
extern int64 edb_pending_rows(const char *summary);
extern void edb_log_pending(void);

#endif
