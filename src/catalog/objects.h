/*
 * objects.h
 *	  The objects that an expression rests on, as lists of ObjectAddress.
 */
#ifndef EDB_OBJECTS_H
#define EDB_OBJECTS_H

#include "catalog/objectaddress.h"
#include "nodes/pg_list.h"

extern List *edb_add_object(List *objects, Oid catalog, Oid id);
extern bool edb_has_object(const List *objects, Oid catalog, Oid id);
extern List *edb_objects_used(const List *trees);
extern bool edb_type_has_domain(Oid type);
extern bool edb_name_same_objects(Node *a, Node *b);
extern bool edb_named_objects_exist(Node *tree);
extern bool edb_is_or_contains(const ObjectAddress *outer, const ObjectAddress *object);
extern void edb_lock_object_for_use(const ObjectAddress *object);
extern void edb_lock_object_for_change(const ObjectAddress *object);

#endif
