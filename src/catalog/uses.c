/*
 * uses.c
 *	  What a summary rests on, beyond its source's own columns.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_rewrite.h"
#include "miscadmin.h"
#include "rewrite/rewriteSupport.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "catalog/uses.h"

/* Adds a type and those that it is made of, but for the built-in ones. */
static List *
add_parts(List *parts, Oid type)
{
	Oid base = get_typisdefined(type) ? getBaseType(type) : InvalidOid;
	TupleDesc fields;

	check_stack_depth();
	if (base < FirstUnpinnedObjectId || list_member_oid(parts, base))
		return parts;
	parts = lappend_oid(parts, base);
	if (OidIsValid(get_element_type(base)))
		return add_parts(parts, get_element_type(base));
	if (type_is_range(base))
		return add_parts(parts, get_range_subtype(base));
	if (type_is_multirange(base))
		return add_parts(parts, get_multirange_range(base));
	fields = type_is_rowtype(base) ? lookup_rowtype_tupdesc_copy(base, -1) : NULL;
	for (int i = 0; fields != NULL && i < fields->natts; i++)
		parts = add_parts(parts, TupleDescAttr(fields, i)->atttypid);
	return parts;
}

/* The type that a table was created OF, if any */
static Oid
row_type_source(Oid relid)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relid));
	Oid type;

	if (!HeapTupleIsValid(tuple))
		return InvalidOid;
	type = ((Form_pg_class) GETSTRUCT(tuple))->reloftype;
	ReleaseSysCache(tuple);
	return type;
}

/* Those whose labels or fields could change */
List *
edb_types_used(const EdbRecord *record)
{
	List *types = add_parts(NIL, row_type_source(record->source));
	ListCell *cell;
	ListCell *input;

	foreach(cell, record->columns)
	{
		const EdbColumnRecord *column = lfirst(cell);

		types = add_parts(types, column->type);

		/* An expression of it may have such a value among its constants. */
		foreach(input, column->inputs)
			types =
				add_parts(types, get_atttype(record->source,
											 get_attnum(record->source, lfirst(input))));
	}
	return types;
}

/*
 * Whoever changes a type cannot see a summary that is being made, and waits for
 * it here.  The type's own lock would also hold up adding a label.
 */
void
edb_lock_type(Oid type, LOCKMODE mode)
{
	LockDatabaseObject(edb_summaries_table(), type, 1, mode);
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

static Oid
relation_of_rule(Oid rule)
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
						 ? relation_of_rule(dependency->objid)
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
