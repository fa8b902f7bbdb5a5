/*
 * tables.c
 *	  Reading and writing the rows of the extension's tables.
 *
 * They are reached directly rather than through SQL, so that users need no
 * rights on them.  Like the server's catalogs, they take no part in
 * serializable transactions' conflicts, nor in logical replication.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/indexing.h"
#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "commands/extension.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "catalog/tables.h"
#include "compat.h"

static Oid known_schema = InvalidOid;

static void
forget_schema(Datum unused, int cache, uint32 hash)
{
	known_schema = InvalidOid;
}

/*
 * These three return InvalidOid where the extension is not installed.  There,
 * anyone could have made a schema of the same name.
 */
Oid
edb_catalog_schema(void)
{
	static bool registered = false;
	Oid schema;
	Oid extension;

	if (OidIsValid(known_schema))
		return known_schema;
	if (!registered)
		CacheRegisterSyscacheCallback(NAMESPACEOID, forget_schema, (Datum) 0);
	registered = true;
	schema = get_namespace_oid("entropydb_catalog", true);
	if (!OidIsValid(schema))
		return InvalidOid;
	extension = getExtensionOfObject(NamespaceRelationId, schema);
	if (OidIsValid(extension) && extension == get_extension_oid("entropydb", true))
		known_schema = schema;
	return known_schema;
}

Oid
edb_table_id(const EdbTable *table)
{
	return get_relname_relid(table->name, edb_catalog_schema());
}

Oid
edb_catalog_function(const char *name, int nargs, const Oid *types)
{
	return GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
						   PointerGetDatum(buildoidvector(types, nargs)),
						   ObjectIdGetDatum(edb_catalog_schema()));
}

static Relation
open_table(const EdbTable *table, LOCKMODE lock)
{
	Relation relation = try_table_open(edb_table_id(table), lock);

	if (relation == NULL || relation->rd_rel->relkind != RELKIND_RELATION ||
		RelationGetNumberOfAttributes(relation) != table->ncolumns)
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("table \"entropydb_catalog.%s\" is missing or does not match the "
						"library",
						table->name),
				 errhint("Run ALTER EXTENSION entropydb UPDATE.")));
	return relation;
}

/*
 * One summary's rows, or with NULL all, in the order of the index.  With no
 * snapshot, they are those last committed.
 *
 * A serializable transaction would take predicate locks, and the writers of a
 * source could then fail for having been logged.  Only MVCC scans take them, so
 * it scans for all that might be visible, and applies its snapshot itself.
 */
EdbTableScan *
edb_begin_table_scan(const EdbTable *table, const char *summary, Snapshot snapshot)
{
	EdbTableScan *scan = palloc0(sizeof(EdbTableScan));
	List *indexes;
	ScanKeyData key;

	scan->context = CurrentMemoryContext;
	scan->relation = open_table(table, AccessShareLock);
	scan->snapshot = RegisterSnapshot(
		snapshot ? snapshot : GetCatalogSnapshot(RelationGetRelid(scan->relation)));
	InitNonVacuumableSnapshot(scan->unpruned, GlobalVisTestFor(scan->relation));
	indexes = RelationGetIndexList(scan->relation);
	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_TEXTEQ,
				CStringGetTextDatum(summary ? summary : ""));
	scan->scan = systable_beginscan(
		scan->relation, indexes ? linitial_oid(indexes) : InvalidOid, indexes != NIL,
		IsolationIsSerializable() ? &scan->unpruned : scan->snapshot, summary != NULL,
		&key);
	return scan;
}

/* An index scan allocates as it goes, and the caller's memory may last for just a row. */
static HeapTuple
next_tuple(const EdbTableScan *scan)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->context);
	HeapTuple tuple = systable_getnext(scan->scan);

	MemoryContextSwitchTo(caller);
	return tuple;
}

bool
edb_next_table_row(EdbTableScan *scan)
{
	do
	{
		CHECK_FOR_INTERRUPTS();
		scan->tuple = next_tuple(scan);
		if (scan->tuple == NULL)
			return false;
	} while (IsolationIsSerializable() &&
			 !table_tuple_satisfies_snapshot(scan->relation, scan->scan->slot,
											 scan->snapshot));
	heap_deform_tuple(scan->tuple, RelationGetDescr(scan->relation), scan->row.values,
					  scan->row.nulls);
	return true;
}

void
edb_delete_table_row(EdbTableScan *scan)
{
	LockRelationOid(RelationGetRelid(scan->relation), RowExclusiveLock);
	CatalogTupleDelete(scan->relation, &scan->tuple->t_self);
}

void
edb_end_table_scan(EdbTableScan *scan)
{
	systable_endscan(scan->scan);
	UnregisterSnapshot(scan->snapshot);
	table_close(scan->relation, AccessShareLock);
	pfree(scan);
}

void
edb_delete_rows(const EdbTable *table, const char *summary, Snapshot snapshot)
{
	EdbTableScan *scan = edb_begin_table_scan(table, summary, snapshot);

	while (edb_next_table_row(scan))
		edb_delete_table_row(scan);
	edb_end_table_scan(scan);
}

/* A subscriber that was sent the row might have no such source, and would stop. */
void
edb_insert_row(const EdbTable *table, EdbRow *row)
{
	EState *estate = CreateExecutorState();
	MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);
	Relation relation = open_table(table, RowExclusiveLock);
	TupleTableSlot *slot =
		MakeSingleTupleTableSlot(RelationGetDescr(relation), &TTSOpsHeapTuple);
	CatalogIndexState indexes = CatalogOpenIndexes(relation);

	ExecStoreHeapTuple(
		heap_form_tuple(RelationGetDescr(relation), row->values, row->nulls), slot, true);
	table_tuple_insert(relation, slot, GetCurrentCommandId(true), TABLE_INSERT_NO_LOGICAL,
					   NULL);
	edb_insert_index_tuples(indexes, slot, estate);
	CatalogCloseIndexes(indexes);
	ExecDropSingleTupleTableSlot(slot);
	table_close(relation, NoLock);
	MemoryContextSwitchTo(caller);
	FreeExecutorState(estate);
}

Size
edb_row_bytes(const EdbTable *table, EdbRow *row)
{
	Relation relation = open_table(table, AccessShareLock);
	Size bytes =
		heap_form_tuple(RelationGetDescr(relation), row->values, row->nulls)->t_len;

	table_close(relation, AccessShareLock);
	return bytes;
}

char *
edb_text_in(const EdbRow *row, int column)
{
	return row->nulls[column] ? NULL : TextDatumGetCString(row->values[column]);
}

void
edb_set_text(EdbRow *row, int column, const char *text)
{
	row->nulls[column] = text == NULL;
	if (text != NULL)
		row->values[column] = CStringGetTextDatum(text);
}
