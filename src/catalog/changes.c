/*
 * changes.c
 *	  The log of the changes that an incremental summary has not seen yet.
 */
#include "postgres.h"

#include "catalog/changes.h"

enum
{
	CHANGE_SUMMARY,
	CHANGE_ROWS,
	CHANGE_GAP,
	CHANGE_BATCH,
	NCHANGE_COLUMNS
};

static const EdbTable changes_table = {"changes", NCHANGE_COLUMNS};

static void
add_entry(const char *summary, int64 rows, const char *gap, Datum batch)
{
	EdbRow row = {.values = {[CHANGE_ROWS] = Int64GetDatum(rows), [CHANGE_BATCH] = batch},
				  .nulls = {[CHANGE_BATCH] = gap != NULL}};

	edb_set_text(&row, CHANGE_SUMMARY, summary);
	edb_set_text(&row, CHANGE_GAP, gap);
	edb_insert_row(&changes_table, &row);
}

void
edb_log_batch(const char *summary, int64 rows, EdbImage batch)
{
	add_entry(summary, rows, NULL, edb_bytea(batch));
}

void
edb_log_gap(const char *summary, int64 rows, const char *cause)
{
	add_entry(summary, rows, cause, (Datum) 0);
}

EdbLogTotals
edb_log_totals(const char *summary, Snapshot snapshot)
{
	EdbTableScan *scan = edb_begin_table_scan(&changes_table, summary, snapshot);
	EdbLogTotals totals = {0};

	while (edb_next_table_row(scan))
	{
		totals.nentries++;
		totals.rows += DatumGetInt64(scan->row.values[CHANGE_ROWS]);
		if (totals.gap == NULL)
			totals.gap = edb_text_in(&scan->row, CHANGE_GAP);
	}
	edb_end_table_scan(scan);
	return totals;
}

/* edb_end_table_scan follows. */
EdbTableScan *
edb_begin_batches(const char *summary, Snapshot snapshot)
{
	return edb_begin_table_scan(&changes_table, summary, snapshot);
}

/* The batch is in the scan's row, or else in the current memory context. */
bool
edb_next_batch(EdbTableScan *scan, EdbImage *batch)
{
	while (edb_next_table_row(scan))
	{
		if (!scan->row.nulls[CHANGE_BATCH])
		{
			*batch = edb_bytea_image(scan->row.values[CHANGE_BATCH]);
			return true;
		}
	}
	return false;
}

void
edb_clear_log(const char *summary, Snapshot snapshot)
{
	edb_delete_rows(&changes_table, summary, snapshot);
}
