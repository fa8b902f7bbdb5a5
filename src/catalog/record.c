/*
 * record.c
 *	  A summary's rows in the extension's tables.
 *
 * The tables are reached directly rather than through SQL, so that users need
 * no rights on them.  Callers check the rights on the source.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "arrays.h"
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
	SUMMARY_FAULT,
	SUMMARY_ROWS,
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

typedef struct Table
{
	const char *name;
	int nattributes;
} Table;

static const Table summaries_table = {"summaries", NSUMMARY_ATTRIBUTES};
static const Table columns_table = {"columns", NCOLUMN_ATTRIBUTES};

typedef struct Row
{
	Datum values[NSUMMARY_ATTRIBUTES];
	bool nulls[NSUMMARY_ATTRIBUTES];
} Row;

/* These three return InvalidOid where the extension is not installed. */
Oid
edb_catalog_schema(void)
{
	return get_namespace_oid("entropydb_catalog", true);
}

static Oid
table_id(const Table *table)
{
	return get_relname_relid(table->name, edb_catalog_schema());
}

Oid
edb_summaries_table(void)
{
	return table_id(&summaries_table);
}

static Relation
open_table(const Table *table, LOCKMODE lock)
{
	Relation relation = try_table_open(table_id(table), lock);

	if (relation == NULL || relation->rd_rel->relkind != RELKIND_RELATION ||
		RelationGetNumberOfAttributes(relation) != table->nattributes)
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("table \"entropydb_catalog.%s\" is missing or does not match the "
						"library",
						table->name),
				 errhint("Run ALTER EXTENSION entropydb UPDATE.")));
	return relation;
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

/* Copies of one summary's rows, in the order of the primary key; with NULL, of all. */
static List *
find_rows(Relation table, const char *name, Snapshot snapshot)
{
	Oid index = RelationGetPrimaryKeyIndex(table);
	List *rows = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_TEXTEQ,
				CStringGetTextDatum(name ? name : ""));
	scan =
		systable_beginscan(table, index, OidIsValid(index), snapshot, name != NULL, &key);
	while ((tuple = systable_getnext(scan)) != NULL)
		rows = lappend(rows, heap_copytuple(tuple));
	systable_endscan(scan);
	return rows;
}

static char *
text_in(const Row *row, int attribute)
{
	return row->nulls[attribute] ? NULL : TextDatumGetCString(row->values[attribute]);
}

static void
set_text(Row *row, int attribute, const char *text)
{
	row->nulls[attribute] = text == NULL;
	if (text != NULL)
		row->values[attribute] = CStringGetTextDatum(text);
}

/* A plain column's expression and inputs follow from its name, and take no room. */
static EdbColumnRecord *
column_from(Relation table, HeapTuple tuple)
{
	EdbColumnRecord *column = palloc0(sizeof(EdbColumnRecord));
	Row row;

	heap_deform_tuple(tuple, RelationGetDescr(table), row.values, row.nulls);
	column->name = text_in(&row, COLUMN_NAME);
	column->expression = row.nulls[COLUMN_EXPRESSION]
							 ? pstrdup(quote_identifier(column->name))
							 : text_in(&row, COLUMN_EXPRESSION);
	column->inputs = row.nulls[COLUMN_INPUTS]
						 ? list_make1(column->name)
						 : edb_text_list(row.values[COLUMN_INPUTS], "inputs");
	column->type = DatumGetObjectId(row.values[COLUMN_TYPE]);
	column->typmod = DatumGetInt32(row.values[COLUMN_TYPMOD]);
	column->collation = text_in(&row, COLUMN_COLLATION);
	if (!row.nulls[COLUMN_REQUEST])
		column->request = DatumGetJsonbP(row.values[COLUMN_REQUEST]);
	column->buckets = DatumGetInt32(row.values[COLUMN_BUCKETS]);
	column->exact = DatumGetBool(row.values[COLUMN_EXACT]);
	column->resolution = text_in(&row, COLUMN_RESOLUTION);
	return column;
}

static HeapTuple
column_tuple(Relation table, const EdbRecord *record, int number)
{
	const EdbColumnRecord *column = list_nth(record->columns, number);
	bool is_plain = edb_is_plain_column(column);
	Row row = {
		.values = {[COLUMN_NUMBER] = Int16GetDatum(number + 1),
				   [COLUMN_INPUTS] = edb_text_array(column->inputs),
				   [COLUMN_TYPE] = ObjectIdGetDatum(column->type),
				   [COLUMN_TYPMOD] = Int32GetDatum(column->typmod),
				   [COLUMN_REQUEST] = PointerGetDatum(column->request),
				   [COLUMN_BUCKETS] = Int32GetDatum(column->buckets),
				   [COLUMN_EXACT] = BoolGetDatum(column->exact)},
		.nulls = {
			[COLUMN_INPUTS] = is_plain, [COLUMN_REQUEST] = column->request == NULL}};

	set_text(&row, COLUMN_SUMMARY, record->name);
	set_text(&row, COLUMN_NAME, column->name);
	set_text(&row, COLUMN_EXPRESSION, is_plain ? NULL : column->expression);
	set_text(&row, COLUMN_COLLATION, column->collation);
	set_text(&row, COLUMN_RESOLUTION, column->resolution);
	return heap_form_tuple(RelationGetDescr(table), row.values, row.nulls);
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
record_from(Relation table, HeapTuple tuple)
{
	EdbRecord *record = palloc(sizeof(EdbRecord));
	Row row;

	heap_deform_tuple(tuple, RelationGetDescr(table), row.values, row.nulls);
	*record = (EdbRecord){.name = text_in(&row, SUMMARY_NAME),
						  .source = DatumGetObjectId(row.values[SUMMARY_SOURCE]),
						  .owner = DatumGetObjectId(row.values[SUMMARY_OWNER]),
						  .budget = DatumGetInt64(row.values[SUMMARY_BUDGET]),
						  .time_zone = text_in(&row, SUMMARY_TIME_ZONE),
						  .fault = text_in(&row, SUMMARY_FAULT),
						  .rows = DatumGetInt64(row.values[SUMMARY_ROWS]),
						  .bytes = DatumGetInt64(row.values[SUMMARY_BYTES]),
						  .statistics = DatumGetInt64(row.values[SUMMARY_STATISTICS]),
						  .built_at = DatumGetTimestampTz(row.values[SUMMARY_BUILT_AT]),
						  .scan_ms = DatumGetFloat8(row.values[SUMMARY_SCAN_MS]),
						  .solve_ms = DatumGetFloat8(row.values[SUMMARY_SOLVE_MS]),
						  .sweeps = DatumGetInt32(row.values[SUMMARY_SWEEPS]),
						  .max_error = DatumGetFloat8(row.values[SUMMARY_MAX_ERROR]),
						  .workers = DatumGetInt32(row.values[SUMMARY_WORKERS]),
						  .image = row.values[SUMMARY_IMAGE]};
	if (!row.nulls[SUMMARY_SETS])
		read_sets(record, row.values[SUMMARY_SETS]);
	if (!row.nulls[SUMMARY_OPTIONS])
		record->options = DatumGetJsonbP(row.values[SUMMARY_OPTIONS]);
	record->version = (EdbVersion){HeapTupleHeaderGetRawXmin(tuple->t_data),
								   tuple->t_self, record->built_at};
	return record;
}

static HeapTuple
summary_tuple(Relation table, const EdbRecord *record, Datum image)
{
	Row row = {.values = {[SUMMARY_SOURCE] = ObjectIdGetDatum(record->source),
						  [SUMMARY_OWNER] = ObjectIdGetDatum(record->owner),
						  [SUMMARY_SETS] = sets_array(record),
						  [SUMMARY_OPTIONS] = PointerGetDatum(record->options),
						  [SUMMARY_BUDGET] = Int64GetDatum(record->budget),
						  [SUMMARY_ROWS] = Int64GetDatum(record->rows),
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

	set_text(&row, SUMMARY_NAME, record->name);
	set_text(&row, SUMMARY_TIME_ZONE, record->time_zone);
	set_text(&row, SUMMARY_FAULT, record->fault);
	return heap_form_tuple(RelationGetDescr(table), row.values, row.nulls);
}

/* One snapshot serves both tables, so that a refresh is seen whole or not at all. */
static List *
read_records(const char *name, const List *sources)
{
	Relation summaries = open_table(&summaries_table, AccessShareLock);
	Relation columns = open_table(&columns_table, AccessShareLock);
	Snapshot snapshot = RegisterSnapshot(GetCatalogSnapshot(RelationGetRelid(summaries)));
	List *records = NIL;
	ListCell *cell;

	foreach(cell, find_rows(summaries, name, snapshot))
	{
		EdbRecord *record = record_from(summaries, lfirst(cell));
		ListCell *column;

		if (sources != NIL && !list_member_oid(sources, record->source))
			continue;
		foreach(column, find_rows(columns, record->name, snapshot))
			record->columns =
				lappend(record->columns, column_from(columns, lfirst(column)));
		records = lappend(records, record);
	}
	UnregisterSnapshot(snapshot);
	table_close(columns, AccessShareLock);
	table_close(summaries, AccessShareLock);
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
 * Returns NULL if there is none.  A temporary table goes without any event
 * trigger firing, so a record whose source is gone counts as none.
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

static void
delete_rows(const Table *table, const char *name)
{
	Relation relation = open_table(table, RowExclusiveLock);
	ListCell *cell;

	foreach(cell, find_rows(relation, name, NULL))
		CatalogTupleDelete(relation, &((HeapTuple) lfirst(cell))->t_self);
	table_close(relation, NoLock);
}

/* The caches of all backends watch for changes to the summaries table. */
static void
announce_change(void)
{
	CacheInvalidateRelcacheByRelid(edb_summaries_table());
	CommandCounterIncrement();
}

void
edb_delete_record(const char *name)
{
	delete_rows(&summaries_table, name);
	delete_rows(&columns_table, name);
	announce_change();
}

/* Deletes the records that temporary tables have left behind. */
void
edb_delete_orphans(void)
{
	List *records = edb_read_all_records();
	ListCell *cell;

	foreach(cell, records)
	{
		const EdbRecord *record = lfirst(cell);

		if (is_orphan(record) && lock_name(record->name, true) &&
			edb_read_record(record->name) == NULL)
			edb_delete_record(record->name);
	}
}

/* Replaces any record of the same name. */
void
edb_write_record(const EdbRecord *record)
{
	Datum image = PointerGetDatum(PG_DETOAST_DATUM(record->image));
	Relation summaries = open_table(&summaries_table, RowExclusiveLock);
	Relation columns = open_table(&columns_table, RowExclusiveLock);

	edb_delete_record(record->name);
	CatalogTupleInsert(summaries, summary_tuple(summaries, record, image));
	for (int c = 0; c < list_length(record->columns); c++)
		CatalogTupleInsert(columns, column_tuple(columns, record, c));
	table_close(columns, NoLock);
	table_close(summaries, NoLock);
	announce_change();
}

/* What the rows take, without the image */
int64
edb_record_bytes(const EdbRecord *record)
{
	Relation summaries = open_table(&summaries_table, AccessShareLock);
	Relation columns = open_table(&columns_table, AccessShareLock);
	int64 bytes =
		summary_tuple(summaries, record, (Datum) 0)->t_len + IMAGE_REFERENCE_BYTES;

	for (int c = 0; c < list_length(record->columns); c++)
		bytes += column_tuple(columns, record, c)->t_len;
	table_close(columns, AccessShareLock);
	table_close(summaries, AccessShareLock);
	return bytes;
}
