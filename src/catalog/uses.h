/*
 * uses.h
 *	  What a summary rests on, beyond its source's own columns.
 */
#ifndef EDB_USES_H
#define EDB_USES_H

#include "catalog/record.h"

#define EDB_LOST_TYPE_FAULT "the type or collation of a column is gone"

extern Oid edb_relation_of_rule(Oid rule);
extern List *edb_tables_of_type(Oid type);
extern bool edb_is_stub_view(Oid view);
extern bool edb_column_types_exist(const EdbRecord *record);
extern List *edb_with_views_above(List *views);
extern List *edb_relations_under_view(Oid view);
extern List *edb_with_ancestors(Oid relid);

#endif
