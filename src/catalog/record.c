/*
 * record.c
 *	  A summary's rows in the extension's tables.
 *
 * Callers check the rights on the source.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "arrays.h"
#include "catalog/baseline.h"
#include "catalog/binding.h"
#include "catalog/changes.h"
#include "catalog/orders.h"
#include "catalog/record.h"

/* The attributes of the two tables, from 0; the summary's name is first in both. */
enum
{
	SUMMARY_NAME,
	SUMMARY_SOURCE,
	SUMMARY_OWNER,
	SUMMARY_BUDGET,
	SUMMARY_TIME_ZONE,
	SUMMARY_SETS,
	SUMMARY_OPTIONS,
	SUMMARY_INCREMENTAL,
	SUMMARY_MAY_OMIT,
	SUMMARY_OMITTED,
	SUMMARY_FAULT,
	SUMMARY_NOTE,
	SUMMARY_ROWS,
	SUMMARY_SCANNED_ROWS,
	SUMMARY_FOLDED_ROWS,
	SUMMARY_BYTES,
	SUMMARY_STATISTICS,
	SUMMARY_BUILT_AT,
	SUMMARY_SCAN_MS,
	SUMMARY_SOLVE_MS,
	SUMMARY_SWEEPS,
	SUMMARY_MAX_ERROR,
	SUMMARY_WORKERS,
	SUMMARY_IMAGE,
	NSUMMARY_ATTRIBUTES
};

enum
{
	COLUMN_SUMMARY,
	COLUMN_NUMBER,
	COLUMN_NAME,
	COLUMN_EXPRESSION,
	COLUMN_INPUTS,
	COLUMN_TYPE,
	COLUMN_TYPMOD,
	COLUMN_COLLATION,
	COLUMN_REQUEST,
	COLUMN_BUCKETS,
	COLUMN_EXACT,
	COLUMN_RESOLUTION,
	NCOLUMN_ATTRIBUTES
};

/* The image's length word, its pointer into the TOAST table, and padding */
#define IMAGE_REFERENCE_BYTES 32

static const EdbTable summaries_table = {"summaries", NSUMMARY_ATTRIBUTES};
static const EdbTable columns_table = {"columns", NCOLUMN_ATTRIBUTES};

/* InvalidOid where the extension is not installed */
Oid
edb_summaries_table(void)
{
	return edb_table_id(&summaries_table);
}

static bool
lock_name(const char *name, bool only_if_free)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, edb_summaries_table(),
					   hash_bytes((const unsigned char *) name, (int) strlen(name)), 0);
	if (LockAcquire(&tag, ExclusiveLock, false, only_if_free) == LOCKACQUIRE_NOT_AVAIL)
		return false;
	AcceptInvalidationMessages();
	return true;
}

/* Serializes creating, refreshing and dropping, until the transaction ends. */
void
edb_lock_name(const char *name)
{
	(void) lock_name(name, false);
}

bool
edb_try_lock_name(const char *name)
{
	return lock_name(name, true);
}

/* What is read from a row may point into it. */
static EdbRow
lasting_row(const EdbTableScan *scan)
{
	EdbRow row;

	heap_deform_tuple(heap_copytuple(scan->tuple), RelationGetDescr(scan->relation),
					  row.values, row.nulls);
	return row;
}

/* A plain column's expression and inputs follow from its name, and take no room. */
static EdbColumnRecord *
column_from(const EdbTableScan *scan)
{
	EdbColumnRecord *column = palloc0(sizeof(EdbColumnRecord));
	EdbRow row = lasting_row(scan);

	column->name = edb_text_in(&row, COLUMN_NAME);
	column->expression = row.nulls[COLUMN_EXPRESSION]
							 ? pstrdup(quote_identifier(column->name))
							 : edb_text_in(&row, COLUMN_EXPRESSION);
	column->inputs = row.nulls[COLUMN_INPUTS]
						 ? list_make1(column->name)
						 : edb_text_list(row.values[COLUMN_INPUTS], "inputs");
	column->type = DatumGetObjectId(row.values[COLUMN_TYPE]);
	column->typmod = DatumGetInt32(row.values[COLUMN_TYPMOD]);
	column->collation = edb_text_in(&row, COLUMN_COLLATION);
	if (!row.nulls[COLUMN_REQUEST])
		column->request = DatumGetJsonbP(row.values[COLUMN_REQUEST]);
	column->buckets = DatumGetInt32(row.values[COLUMN_BUCKETS]);
	column->exact = DatumGetBool(row.values[COLUMN_EXACT]);
	column->resolution = edb_text_in(&row, COLUMN_RESOLUTION);
	return column;
}

static EdbRow
column_row(const EdbRecord *record, int number)
{
	const EdbColumnRecord *column = list_nth(record->columns, number);
	bool is_plain = edb_is_plain_column(column);
	EdbRow row = {
		.values = {[COLUMN_NUMBER] = Int16GetDatum(number + 1),
				   [COLUMN_INPUTS] = edb_text_array(column->inputs),
				   [COLUMN_TYPE] = ObjectIdGetDatum(column->type),
				   [COLUMN_TYPMOD] = Int32GetDatum(column->typmod),
				   [COLUMN_REQUEST] = PointerGetDatum(column->request),
				   [COLUMN_BUCKETS] = Int32GetDatum(column->buckets),
				   [COLUMN_EXACT] = BoolGetDatum(column->exact)},
		.nulls = {
			[COLUMN_INPUTS] = is_plain, [COLUMN_REQUEST] = column->request == NULL}};

	edb_set_text(&row, COLUMN_SUMMARY, record->name);
	edb_set_text(&row, COLUMN_NAME, column->name);
	edb_set_text(&row, COLUMN_EXPRESSION, is_plain ? NULL : column->expression);
	edb_set_text(&row, COLUMN_COLLATION, column->collation);
	edb_set_text(&row, COLUMN_RESOLUTION, column->resolution ? column->resolution : "");
	return row;
}

static void
read_sets(EdbRecord *record, Datum array)
{
	Datum *masks;

	deconstruct_array(DatumGetArrayTypeP(array), INT8OID, sizeof(int64), FLOAT8PASSBYVAL,
					  TYPALIGN_DOUBLE, &masks, NULL, &record->nsets);
	record->has_sets = true;
	record->sets = palloc(record->nsets * sizeof(uint64));
	for (int s = 0; s < record->nsets; s++)
		record->sets[s] = DatumGetUInt64(masks[s]);
}

static Datum
sets_array(const EdbRecord *record)
{
	Datum *masks = palloc(record->nsets * sizeof(Datum));

	for (int s = 0; s < record->nsets; s++)
		masks[s] = UInt64GetDatum(record->sets[s]);
	return PointerGetDatum(construct_array(masks, record->nsets, INT8OID, sizeof(int64),
										   FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

static EdbRecord *
record_from(const EdbTableScan *scan)
{
	EdbRecord *record = palloc(sizeof(EdbRecord));
	EdbRow row = lasting_row(scan);

	*record = (EdbRecord){.name = edb_text_in(&row, SUMMARY_NAME),
						  .source = DatumGetObjectId(row.values[SUMMARY_SOURCE]),
						  .owner = DatumGetObjectId(row.values[SUMMARY_OWNER]),
						  .budget = DatumGetInt64(row.values[SUMMARY_BUDGET]),
						  .time_zone = edb_text_in(&row, SUMMARY_TIME_ZONE),
						  .incremental = DatumGetBool(row.values[SUMMARY_INCREMENTAL]),
						  .may_omit = DatumGetBool(row.values[SUMMARY_MAY_OMIT]),
						  .omitted = DatumGetUInt64(row.values[SUMMARY_OMITTED]),
						  .fault = edb_text_in(&row, SUMMARY_FAULT),
						  .note = edb_text_in(&row, SUMMARY_NOTE),
						  .scanned_rows = DatumGetInt64(row.values[SUMMARY_SCANNED_ROWS]),
						  .folded_rows = DatumGetInt64(row.values[SUMMARY_FOLDED_ROWS]),
						  .rows = DatumGetInt64(row.values[SUMMARY_ROWS]),
						  .bytes = DatumGetInt64(row.values[SUMMARY_BYTES]),
						  .statistics = DatumGetInt64(row.values[SUMMARY_STATISTICS]),
						  .built_at = DatumGetTimestampTz(row.values[SUMMARY_BUILT_AT]),
						  .scan_ms = DatumGetFloat8(row.values[SUMMARY_SCAN_MS]),
						  .solve_ms = DatumGetFloat8(row.values[SUMMARY_SOLVE_MS]),
						  .sweeps = DatumGetInt32(row.values[SUMMARY_SWEEPS]),
						  .max_error = DatumGetFloat8(row.values[SUMMARY_MAX_ERROR]),
						  .workers = DatumGetInt32(row.values[SUMMARY_WORKERS]),
						  .image = row.nulls[SUMMARY_IMAGE] ? (Datum) 0
															: row.values[SUMMARY_IMAGE]};
	if (!row.nulls[SUMMARY_SETS])
		read_sets(record, row.values[SUMMARY_SETS]);
	if (!row.nulls[SUMMARY_OPTIONS])
		record->options = DatumGetJsonbP(row.values[SUMMARY_OPTIONS]);
	record->version = (EdbVersion){HeapTupleHeaderGetRawXmin(scan->tuple->t_data),
								   scan->tuple->t_self, record->built_at};
	return record;
}

static EdbRow
summary_row(const EdbRecord *record, Datum image)
{
	EdbRow row = {.values = {[SUMMARY_SOURCE] = ObjectIdGetDatum(record->source),
							 [SUMMARY_OWNER] = ObjectIdGetDatum(record->owner),
							 [SUMMARY_SETS] = sets_array(record),
							 [SUMMARY_OPTIONS] = PointerGetDatum(record->options),
							 [SUMMARY_BUDGET] = Int64GetDatum(record->budget),
							 [SUMMARY_INCREMENTAL] = BoolGetDatum(record->incremental),
							 [SUMMARY_MAY_OMIT] = BoolGetDatum(record->may_omit),
							 [SUMMARY_OMITTED] = UInt64GetDatum(record->omitted),
							 [SUMMARY_ROWS] = Int64GetDatum(record->rows),
							 [SUMMARY_SCANNED_ROWS] = Int64GetDatum(record->scanned_rows),
							 [SUMMARY_FOLDED_ROWS] = Int64GetDatum(record->folded_rows),
							 [SUMMARY_BYTES] = Int64GetDatum(record->bytes),
							 [SUMMARY_STATISTICS] = Int64GetDatum(record->statistics),
							 [SUMMARY_BUILT_AT] = TimestampTzGetDatum(record->built_at),
							 [SUMMARY_SCAN_MS] = Float8GetDatum(record->scan_ms),
							 [SUMMARY_SOLVE_MS] = Float8GetDatum(record->solve_ms),
							 [SUMMARY_SWEEPS] = Int32GetDatum(record->sweeps),
							 [SUMMARY_MAX_ERROR] = Float8GetDatum(record->max_error),
							 [SUMMARY_WORKERS] = Int32GetDatum(record->workers),
							 [SUMMARY_IMAGE] = image},
				  .nulls = {[SUMMARY_SETS] = !record->has_sets,
							[SUMMARY_OPTIONS] = record->options == NULL,
							[SUMMARY_IMAGE] = image == (Datum) 0}};

	edb_set_text(&row, SUMMARY_NAME, record->name);
	edb_set_text(&row, SUMMARY_TIME_ZONE, record->time_zone);
	edb_set_text(&row, SUMMARY_FAULT, record->fault);
	edb_set_text(&row, SUMMARY_NOTE, record->note);
	return row;
}

static List *
read_columns(const char *name, Snapshot snapshot)
{
	EdbTableScan *scan = edb_begin_table_scan(&columns_table, name, snapshot);
	List *columns = NIL;

	while (edb_next_table_row(scan))
		columns = lappend(columns, column_from(scan));
	edb_end_table_scan(scan);
	return columns;
}

/* One snapshot serves both tables, so that a refresh is seen whole or not at all. */
static List *
read_records(const char *name, const List *sources)
{
	EdbTableScan *scan = edb_begin_table_scan(&summaries_table, name, NULL);
	List *records = NIL;

	while (edb_next_table_row(scan))
	{
		EdbRecord *record;

		if (sources != NIL &&
			!list_member_oid(sources, DatumGetObjectId(scan->row.values[SUMMARY_SOURCE])))
			continue;
		record = record_from(scan);
		record->columns = read_columns(record->name, scan->snapshot);
		records = lappend(records, record);
	}
	edb_end_table_scan(scan);
	return records;
}

List *
edb_read_all_records(void)
{
	return read_records(NULL, NIL);
}

List *
edb_read_records(const List *sources)
{
	return sources != NIL ? read_records(NULL, sources) : NIL;
}

static bool
is_orphan(const EdbRecord *record)
{
	return OidIsValid(record->source) &&
		   !SearchSysCacheExists1(RELOID, ObjectIdGetDatum(record->source));
}

/*
 * Returns NULL if there is none.  A record counts as none if a dump left out its
 * source, or if that was temporary and went in a crash.
 */
EdbRecord *
edb_read_record(const char *name)
{
	List *records = read_records(name, NIL);
	EdbRecord *record = records ? linitial(records) : NULL;

	return record && !is_orphan(record) ? record : NULL;
}

/* The record is read again once the lock is held, since waiting for it takes time. */
EdbRecord *
edb_read_record_and_lock_source(const char *name, bool missing_ok)
{
	Oid locked = InvalidOid;
	EdbRecord *record;

	while ((record = edb_read_record(name)) != NULL && record->source != locked)
	{
		locked = record->source;
		LockRelationOid(locked, AccessShareLock);
	}
	if (record == NULL && !missing_ok)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("summary \"%s\" does not exist", name),
						errhint("The view edb_summaries lists the summaries.")));
	return record;
}

/* The caches of all backends watch for changes to the summaries table. */
void
edb_announce_change(void)
{
	CacheInvalidateRelcacheByRelid(edb_summaries_table());
	CommandCounterIncrement();
}

static void
delete_definition(const char *name)
{
	edb_delete_rows(&summaries_table, name, NULL);
	edb_delete_rows(&columns_table, name, NULL);
}

/* Leaves no row of the summary in any of the tables. */
void
edb_delete_record(const char *name)
{
	delete_definition(name);
	edb_delete_baseline(name);
	edb_delete_bindings(name);
	edb_delete_orders(name);
	edb_clear_log(name, NULL);
	edb_announce_change();
}

void
edb_delete_orphans(void)
{
	List *records = edb_read_all_records();
	ListCell *cell;

	foreach(cell, records)
	{
		const EdbRecord *record = lfirst(cell);

		if (is_orphan(record) && edb_try_lock_name(record->name) &&
			edb_read_record(record->name) == NULL)
			edb_delete_record(record->name);
	}
}

/* Replaces any record of the same name. */
void
edb_write_record(const EdbRecord *record)
{
	EdbRow row = summary_row(
		record, edb_is_built(record) ? PointerGetDatum(PG_DETOAST_DATUM(record->image))
									 : (Datum) 0);

	delete_definition(record->name);
	edb_insert_row(&summaries_table, &row);
	for (int c = 0; c < list_length(record->columns); c++)
	{
		row = column_row(record, c);
		edb_insert_row(&columns_table, &row);
	}
	edb_announce_change();
}

/* What the rows take, without the image */
int64
edb_record_bytes(const EdbRecord *record)
{
	EdbRow row = summary_row(record, (Datum) 0);
	Size bytes = edb_row_bytes(&summaries_table, &row) + IMAGE_REFERENCE_BYTES;

	for (int c = 0; c < list_length(record->columns); c++)
	{
		row = column_row(record, c);
		bytes += edb_row_bytes(&columns_table, &row);
	}
	return (int64) bytes;
}
