/*
 * changes.h
 *	  The log of the changes that an incremental summary has not seen yet.
 *
 * An entry is a batch of rows, or a gap: a change that could not be told row
 * by row.  Writers only add entries.  A refresh deletes just those that its
 * snapshot shows, so none is lost or used twice, in whatever order they commit.
 */
#ifndef EDB_CHANGES_H
#define EDB_CHANGES_H

#include "catalog/tables.h"
#include "domain/value.h"

typedef struct EdbLogTotals
{
	int64 nentries;
	int64 rows;
	char *gap; /* the cause of the first, or NULL */
} EdbLogTotals;

extern void edb_log_batch(const char *summary, int64 rows, EdbImage batch);
extern void edb_log_gap(const char *summary, int64 rows, const char *cause);
extern EdbLogTotals edb_log_totals(const char *summary, Snapshot snapshot);
extern EdbTableScan *edb_begin_batches(const char *summary, Snapshot snapshot);
extern bool edb_next_batch(EdbTableScan *scan, EdbImage *batch);
extern void edb_clear_log(const char *summary, Snapshot snapshot);

#endif
