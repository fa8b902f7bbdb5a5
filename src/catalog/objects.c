/*
 * objects.c
 *	  The objects that an expression rests on, as lists of ObjectAddress.
 *
 * Those that are pinned cannot be dropped, and are left out.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/pg_cast.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_ts_config.h"
#include "catalog/pg_ts_dict.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "catalog/objects.h"
#include "catalog/record.h"

/* Sets our locks on objects apart from those on the names of summaries. */
#define OBJECT_LOCK_SPACE 1

typedef struct Mentions
{
	List *objects;
	List *casts;
	List *members; /* OIDs of enum labels, and numbers of fields */
} Mentions;

bool
edb_has_object(const List *objects, Oid catalog, Oid id)
{
	ListCell *cell;

	foreach(cell, objects)
	{
		const ObjectAddress *object = lfirst(cell);

		if (object->classId == catalog && object->objectId == id)
			return true;
	}
	return false;
}

List *
edb_add_object(List *objects, Oid catalog, Oid id)
{
	ObjectAddress *object = palloc(sizeof(ObjectAddress));

	ObjectAddressSet(*object, catalog, id);
	return lappend(objects, object);
}

static List *
add_new(List *objects, Oid catalog, Oid id)
{
	if (id < FirstUnpinnedObjectId || edb_has_object(objects, catalog, id))
		return objects;
	return edb_add_object(objects, catalog, id);
}

/* Returns InvalidOid unless the type's values print as the names of objects. */
static Oid
catalog_named_by(Oid type)
{
	switch (type)
	{
		case REGCLASSOID:
			return RelationRelationId;
		case REGCOLLATIONOID:
			return CollationRelationId;
		case REGCONFIGOID:
			return TSConfigRelationId;
		case REGDICTIONARYOID:
			return TSDictionaryRelationId;
		case REGNAMESPACEOID:
			return NamespaceRelationId;
		case REGOPEROID:
		case REGOPERATOROID:
			return OperatorRelationId;
		case REGPROCOID:
		case REGPROCEDUREOID:
			return ProcedureRelationId;
		case REGTYPEOID:
			return TypeRelationId;
		default:
			return InvalidOid;
	}
}

static void
mention(Mentions *mentions, Oid catalog, Oid id)
{
	mentions->objects = add_new(mentions->objects, catalog, id);
}

static void
mention_constant(Mentions *mentions, const Const *constant)
{
	Oid catalog = catalog_named_by(constant->consttype);

	mention(mentions, CollationRelationId, constant->constcollid);
	if (constant->constisnull)
		return;
	if (OidIsValid(catalog))
		mention(mentions, catalog, DatumGetObjectId(constant->constvalue));
	else if (type_is_enum(constant->consttype))
		mentions->members = list_append_unique_oid(
			mentions->members, DatumGetObjectId(constant->constvalue));
}

static void
mention_cast(Mentions *mentions, const Node *from, const Node *to)
{
	mentions->casts = add_new(mentions->casts, CastRelationId,
							  GetSysCacheOid2(CASTSOURCETARGET, Anum_pg_cast_oid,
											  ObjectIdGetDatum(exprType(from)),
											  ObjectIdGetDatum(exprType(to))));
}

static bool
find_mentions(Node *node, Mentions *mentions)
{
	ListCell *cell;

	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Const:
			mention_constant(mentions, (Const *) node);
			break;
		case T_FuncExpr:
			mention(mentions, ProcedureRelationId, ((FuncExpr *) node)->funcid);
			if (((FuncExpr *) node)->funcformat == COERCE_EXPLICIT_CAST ||
				((FuncExpr *) node)->funcformat == COERCE_IMPLICIT_CAST)
				mention_cast(mentions, linitial(((FuncExpr *) node)->args), node);
			break;
		case T_RelabelType:
			mention_cast(mentions, (Node *) ((RelabelType *) node)->arg, node);
			break;
		case T_CoerceViaIO:
			mention_cast(mentions, (Node *) ((CoerceViaIO *) node)->arg, node);
			break;
		case T_OpExpr:
		case T_DistinctExpr:
		case T_NullIfExpr:
			mention(mentions, OperatorRelationId, ((OpExpr *) node)->opno);
			break;
		case T_ScalarArrayOpExpr:
			mention(mentions, OperatorRelationId, ((ScalarArrayOpExpr *) node)->opno);
			break;
		case T_RowCompareExpr:
			foreach(cell, ((RowCompareExpr *) node)->opnos)
				mention(mentions, OperatorRelationId, lfirst_oid(cell));
			break;
		case T_CollateExpr:
			mention(mentions, CollationRelationId, ((CollateExpr *) node)->collOid);
			break;
		case T_FieldSelect:
			mentions->members = list_append_unique_oid(
				mentions->members, (Oid) ((FieldSelect *) node)->fieldnum);
			break;
		default:
			break;
	}
	if (!IsA(node, List))
		mention(mentions, TypeRelationId, exprType(node));
	return expression_tree_walker(node, find_mentions, mentions);
}

static Mentions
mentions_in(Node *tree)
{
	Mentions mentions = {0};

	(void) find_mentions(tree, &mentions);
	return mentions;
}

/* Adds the types that one is made of, and the relation that gives it its fields. */
static List *
add_parts(List *objects, Oid type)
{
	TupleDesc fields;

	if (!get_typisdefined(type))
		return objects;
	if (getBaseType(type) != type)
		return add_new(objects, TypeRelationId, getBaseType(type));
	if (OidIsValid(get_element_type(type)))
		return add_new(objects, TypeRelationId, get_element_type(type));
	if (type_is_range(type))
		return add_new(objects, TypeRelationId, get_range_subtype(type));
	if (type_is_multirange(type))
		return add_new(objects, TypeRelationId, get_multirange_range(type));
	if (!type_is_rowtype(type))
		return objects;
	objects = add_new(objects, RelationRelationId, get_typ_typrelid(type));
	fields = lookup_rowtype_tupdesc_copy(type, -1);
	for (int i = 0; i < fields->natts; i++)
		objects = add_new(objects, TypeRelationId, TupleDescAttr(fields, i)->atttypid);
	return objects;
}

static List *
with_all_parts(List *objects)
{
	for (int i = 0; i < list_length(objects); i++)
	{
		const ObjectAddress *object = list_nth(objects, i);

		CHECK_FOR_INTERRUPTS();
		if (object->classId == TypeRelationId)
			objects = add_parts(objects, object->objectId);
	}
	return objects;
}

List *
edb_objects_used(const List *trees)
{
	Mentions mentions = mentions_in((Node *) trees);

	return with_all_parts(list_concat(mentions.objects, mentions.casts));
}

/* Reading a value of such a type runs the domain's constraints. */
bool
edb_type_has_domain(Oid type)
{
	ListCell *cell;

	foreach(cell, with_all_parts(add_new(NIL, TypeRelationId, type)))
	{
		const ObjectAddress *part = lfirst(cell);

		if (part->classId == TypeRelationId &&
			get_typtype(part->objectId) == TYPTYPE_DOMAIN)
			return true;
	}
	return false;
}

/*
 * The order counts, since two objects can swap names.  equal() would ask too much:
 * a tree need not come back the same from being printed and parsed.
 */
bool
edb_name_same_objects(Node *a, Node *b)
{
	Mentions first = mentions_in(a);
	Mentions second = mentions_in(b);

	if (list_length(first.objects) != list_length(second.objects))
		return false;
	for (int i = 0; i < list_length(first.objects); i++)
	{
		const ObjectAddress *one = list_nth(first.objects, i);
		const ObjectAddress *other = list_nth(second.objects, i);

		if (one->classId != other->classId || one->objectId != other->objectId)
			return false;
	}
	return equal(first.members, second.members);
}

static bool
exists(const ObjectAddress *object)
{
	return SearchSysCacheExists1(get_object_catcache_oid(object->classId),
								 ObjectIdGetDatum(object->objectId));
}

bool
edb_named_objects_exist(Node *tree)
{
	ListCell *cell;

	foreach(cell, mentions_in(tree).objects)
	{
		if (!exists(lfirst(cell)))
			return false;
	}
	return true;
}

static Oid
schema_of(const ObjectAddress *object)
{
	return object->classId != CastRelationId && exists(object)
			   ? get_object_namespace(object)
			   : InvalidOid;
}

/* Would renaming or moving the one change what the other is called? */
bool
edb_is_or_contains(const ObjectAddress *outer, const ObjectAddress *object)
{
	if (outer->classId == object->classId)
		return outer->objectId == object->objectId;
	if (outer->classId == NamespaceRelationId)
		return outer->objectId == schema_of(object);
	return outer->classId == ExtensionRelationId &&
		   outer->objectId == getExtensionOfObject(object->classId, object->objectId);
}

static void
lock_id(Oid id, LOCKMODE mode)
{
	if (OidIsValid(id))
		LockDatabaseObject(edb_summaries_table(), id, OBJECT_LOCK_SPACE, mode);
}

/*
 * Whoever changes an object cannot see a summary that is being made, and must wait
 * for it.  The server's own lock holds up a drop, but not every other change.
 */
void
edb_lock_object_for_use(const ObjectAddress *object)
{
	if (object->classId == RelationRelationId)
		LockRelationOid(object->objectId, AccessShareLock);
	else
		LockDatabaseObject(object->classId, object->objectId, 0, AccessShareLock);
	lock_id(object->objectId, ShareLock);
	lock_id(schema_of(object), ShareLock);
	lock_id(getExtensionOfObject(object->classId, object->objectId), ShareLock);
}

/* This mode conflicts with the above, and not with itself. */
void
edb_lock_object_for_change(const ObjectAddress *object)
{
	lock_id(object->objectId, RowExclusiveLock);
}
