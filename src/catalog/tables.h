/*
 * tables.h
 *	  Reading and writing the rows of the extension's tables.
 *
 * Each table's first column is a summary's name, and leads its first index.
 */
#ifndef EDB_TABLES_H
#define EDB_TABLES_H

#include "access/genam.h"
#include "access/htup.h"
#include "utils/snapshot.h"

#define EDB_MAX_TABLE_COLUMNS 24

typedef struct EdbTable
{
	const char *name;
	int ncolumns;
} EdbTable;

typedef struct EdbRow
{
	Datum values[EDB_MAX_TABLE_COLUMNS];
	bool nulls[EDB_MAX_TABLE_COLUMNS];
} EdbRow;

typedef struct EdbTableScan
{
	Relation relation;
	Snapshot snapshot;
	SnapshotData unpruned; /* see edb_begin_table_scan */
	SysScanDesc scan;
	MemoryContext context; /* that it was begun in */
	HeapTuple tuple;	   /* this and "row" last until the next row is read */
	EdbRow row;
} EdbTableScan;

extern Oid edb_catalog_schema(void);
extern Oid edb_catalog_function(const char *name, int nargs, const Oid *types);
extern Oid edb_table_id(const EdbTable *table);
extern EdbTableScan *edb_begin_table_scan(const EdbTable *table, const char *summary,
										  Snapshot snapshot);
extern bool edb_next_table_row(EdbTableScan *scan);
extern void edb_delete_table_row(EdbTableScan *scan);
extern void edb_end_table_scan(EdbTableScan *scan);
extern void edb_delete_rows(const EdbTable *table, const char *summary,
							Snapshot snapshot);
extern void edb_insert_row(const EdbTable *table, EdbRow *row);
extern Size edb_row_bytes(const EdbTable *table, EdbRow *row);
extern char *edb_text_in(const EdbRow *row, int column);
extern void edb_set_text(EdbRow *row, int column, const char *text);

#endif
