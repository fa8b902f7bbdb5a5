/*
 * traits.c
 *	  What two servers must have in common for one to count the other's rows.
 *
 * A shard tells its traits through an aggregate, since that is the only kind
 * of function whose result postgres_fdw will ask a server for.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_database.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "build/collector.h"
#include "build/traits.h"
#include "compat.h"

#ifdef WORDS_BIGENDIAN
#define BYTE_ORDER_NAME "big-endian"
#else
#define BYTE_ORDER_NAME "little-endian"
#endif

PG_FUNCTION_INFO_V1(edb_traits_of_arguments);

/* The library may be newer than the extension's SQL objects, so both count. */
static char *
version(void)
{
	Relation catalog = table_open(ExtensionRelationId, AccessShareLock);
	const char *installed = "unknown";
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;
	bool is_null;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum("entropydb"));
	scan = systable_beginscan(catalog, ExtensionNameIndexId, true, NULL, 1, &key);
	tuple = systable_getnext(scan);
	if (HeapTupleIsValid(tuple))
		installed = TextDatumGetCString(heap_getattr(
			tuple, Anum_pg_extension_extversion, RelationGetDescr(catalog), &is_null));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return psprintf("%s (protocol %d)", installed, EDB_SCAN_PROTOCOL);
}

/* Those of some text columns of a catalog's row that are not NULL */
static char *
join_fields(int cache, Oid id, const AttrNumber *fields, int nfields)
{
	HeapTuple tuple = SearchSysCache1(cache, ObjectIdGetDatum(id));
	StringInfoData joined;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for the locale of object %u", id);
	initStringInfo(&joined);
	for (int i = 0; i < nfields; i++)
	{
		bool is_null;
		Datum field = SysCacheGetAttr(cache, tuple, fields[i], &is_null);

		if (!is_null)
			appendStringInfo(&joined, "%s%s", joined.len > 0 ? "/" : "",
							 TextDatumGetCString(field));
	}
	ReleaseSysCache(tuple);
	return joined.data;
}

/* By what it does, since "default" names another collation in each database */
static char *
describe_collation(Oid collation)
{
	static const AttrNumber of_database[] = {
		Anum_pg_database_datcollate, Anum_pg_database_datctype, EDB_DATABASE_LOCALE,
		Anum_pg_database_datcollversion};
	static const AttrNumber of_collation[] = {
		Anum_pg_collation_collcollate, Anum_pg_collation_collctype, EDB_COLLATION_LOCALE,
		Anum_pg_collation_collversion};

	if (!OidIsValid(collation))
		return "none";
	if (collation == DEFAULT_COLLATION_OID)
		return join_fields(DATABASEOID, MyDatabaseId, of_database, lengthof(of_database));
	return psprintf("%s%s",
					join_fields(COLLOID, collation, of_collation, lengthof(of_collation)),
					get_collation_isdeterministic(collation) ? "" : ", nondeterministic");
}

/* Any enum will do for another, since values are matched by their labels. */
static char *
describe_type(Oid type, int32 modifier)
{
	return type_is_enum(type) ? "enum" : format_type_with_typemod(type, modifier);
}

/* Of this server, and of these expressions as its columns */
List *
edb_traits(const List *columns, bool is_foreign)
{
	List *traits =
		list_make5(version(), pstrdup(GetDatabaseEncodingName()),
				   psprintf(BYTE_ORDER_NAME ", aligned to %d bytes", MAXIMUM_ALIGNOF),
				   Array_nulls ? "on" : "off", is_foreign ? "foreign" : "stored");
	ListCell *cell;

	foreach(cell, columns)
	{
		int32 modifier = exprTypmod(lfirst(cell));
		Oid type = getBaseTypeAndTypmod(exprType(lfirst(cell)), &modifier);

		traits = lappend(traits, describe_type(type, -1));
		traits = lappend(traits, describe_type(type, modifier));
		traits = lappend(traits, describe_collation(exprCollation(lfirst(cell))));
	}
	return traits;
}

/* The call is an aggregate's. */
static bool
reads_foreign_table(FunctionCallInfo fcinfo)
{
	ListCell *cell;

	foreach(cell, castNode(AggState, fcinfo->context)->ss.ps.state->es_range_table)
	{
		if (lfirst_node(RangeTblEntry, cell)->relkind == RELKIND_FOREIGN_TABLE)
			return true;
	}
	return false;
}

/*
 * edb_traits_of_arguments(state text[], VARIADIC "any"), which is both the
 * transition and the final function of edb_traits(), so that it needs no row.
 */
Datum
edb_traits_of_arguments(PG_FUNCTION_ARGS)
{
	const Aggref *call = AggGetAggref(fcinfo);
	ArrayBuildState *array = NULL;
	List *columns = NIL;
	ListCell *cell;

	if (call == NULL)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("edb_traits() can only be used as a plain aggregate"),
						errhint("It is internal to create_summary().")));
	if (!PG_ARGISNULL(0))
		PG_RETURN_DATUM(PG_GETARG_DATUM(0));
	foreach(cell, call->args)
		columns = lappend(columns, lfirst_node(TargetEntry, cell)->expr);
	foreach(cell, edb_traits(columns, reads_foreign_table(fcinfo)))
		array = accumArrayResult(array, CStringGetTextDatum(lfirst(cell)), false, TEXTOID,
								 CurrentMemoryContext);
	PG_RETURN_DATUM(makeArrayResult(array, CurrentMemoryContext));
}
