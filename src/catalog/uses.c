/*
 * uses.c
 *	  What a summary rests on, beyond its source's own columns.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_rewrite.h"
#include "rewrite/rewriteSupport.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "catalog/uses.h"

/* Those that were created OF it */
List *
edb_tables_of_type(Oid type)
{
	Relation classes = table_open(RelationRelationId, AccessShareLock);
	List *tables = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, Anum_pg_class_reloftype, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(type));
	scan = systable_beginscan(classes, InvalidOid, false, NULL, 1, &key);
	while ((tuple = systable_getnext(scan)) != NULL)
		tables = lappend_oid(tables, ((Form_pg_class) GETSTRUCT(tuple))->oid);
	systable_endscan(scan);
	table_close(classes, AccessShareLock);
	return tables;
}

/* A dump makes such a view first, if its real query needs a primary key. */
bool
edb_is_stub_view(Oid view)
{
	HeapTuple rule = SearchSysCache2(RULERELNAME, ObjectIdGetDatum(view),
									 CStringGetDatum(ViewSelectRuleName));
	const Query *query;
	bool is_null;

	if (!HeapTupleIsValid(rule))
		return false;
	query = linitial(stringToNode(TextDatumGetCString(
		SysCacheGetAttr(RULERELNAME, rule, Anum_pg_rewrite_ev_action, &is_null))));
	ReleaseSysCache(rule);
	return query->jointree->fromlist == NIL && query->setOperations == NULL &&
		   !query->hasTargetSRFs && !query->hasSubLinks;
}

Oid
edb_relation_of_rule(Oid rule)
{
	Relation rules = table_open(RewriteRelationId, AccessShareLock);
	HeapTuple tuple = get_catalog_object_by_oid(rules, Anum_pg_rewrite_oid, rule);

	table_close(rules, AccessShareLock);
	return tuple ? ((Form_pg_rewrite) GETSTRUCT(tuple))->ev_class : InvalidOid;
}

/* Adds the views that read a relation directly. */
static List *
add_views_above(List *views, Oid relid)
{
	Relation dependencies = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relid));
	scan = systable_beginscan(dependencies, DependReferenceIndexId, true, NULL, 2, keys);
	while ((tuple = systable_getnext(scan)) != NULL)
	{
		Form_pg_depend dependency = (Form_pg_depend) GETSTRUCT(tuple);
		Oid reader = dependency->classid == RewriteRelationId
						 ? edb_relation_of_rule(dependency->objid)
						 : InvalidOid;

		if (get_rel_relkind(reader) == RELKIND_VIEW)
			views = list_append_unique_oid(views, reader);
	}
	systable_endscan(scan);
	table_close(dependencies, AccessShareLock);
	return views;
}

/* The views, and all that read them, however indirectly */
List *
edb_with_views_above(List *views)
{
	for (int i = 0; i < list_length(views); i++)
		views = add_views_above(views, list_nth_oid(views, i));
	return views;
}

/* The relations that a view's query names.  This takes no lock on any of them. */
List *
edb_relations_under_view(Oid view)
{
	Relation dependencies = table_open(DependRelationId, AccessShareLock);
	List *relations = NIL;
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&keys[0], Anum_pg_depend_classid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RewriteRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_objid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(get_rewrite_oid(view, ViewSelectRuleName, true)));
	scan = systable_beginscan(dependencies, DependDependerIndexId, true, NULL, 2, keys);
	while ((tuple = systable_getnext(scan)) != NULL)
	{
		Form_pg_depend dependency = (Form_pg_depend) GETSTRUCT(tuple);

		if (dependency->refclassid == RelationRelationId && dependency->refobjid != view)
			relations = list_append_unique_oid(relations, dependency->refobjid);
	}
	systable_endscan(scan);
	table_close(dependencies, AccessShareLock);
	return relations;
}

/* A table, and all that it is a partition or child of, however indirectly */
List *
edb_with_ancestors(Oid relid)
{
	Relation inherits = table_open(InheritsRelationId, AccessShareLock);
	List *tables = list_make1_oid(relid);

	for (int i = 0; i < list_length(tables); i++)
	{
		ScanKeyData key;
		SysScanDesc scan;
		HeapTuple tuple;

		ScanKeyInit(&key, Anum_pg_inherits_inhrelid, BTEqualStrategyNumber, F_OIDEQ,
					ObjectIdGetDatum(list_nth_oid(tables, i)));
		scan =
			systable_beginscan(inherits, InheritsRelidSeqnoIndexId, true, NULL, 1, &key);
		while ((tuple = systable_getnext(scan)) != NULL)
		{
			Form_pg_inherits link = (Form_pg_inherits) GETSTRUCT(tuple);

			if (!link->inhdetachpending)
				tables = list_append_unique_oid(tables, link->inhparent);
		}
		systable_endscan(scan);
	}
	table_close(inherits, AccessShareLock);
	return tables;
}

/* Without a source, nothing keeps them from being dropped. */
bool
edb_column_types_exist(const EdbRecord *record)
{
	ListCell *cell;

	foreach(cell, record->columns)
	{
		const EdbColumnRecord *column = lfirst(cell);

		if (!get_typisdefined(column->type) ||
			(column->collation != NULL && !OidIsValid(edb_column_collation(column))))
			return false;
	}
	return true;
}
