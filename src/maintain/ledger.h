/*
 * ledger.h
 *	  What the changed rows do to the contents of a column's buckets.
 */
#ifndef EDB_LEDGER_H
#define EDB_LEDGER_H

#include "maintain/growth.h"

typedef struct EdbLedger EdbLedger;

extern EdbLedger *edb_open_ledger(const EdbColumn *old, const double *old_rows,
								  const EdbRebucketed *grown);
extern int edb_enter_value(EdbLedger *ledger, NullableDatum value, int sign);
extern bool edb_has_lost_outlier(const EdbLedger *ledger);
extern EdbRebucketed edb_close_ledger(const EdbLedger *ledger, bool keeps_empty_ranges);

#endif
