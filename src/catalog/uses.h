/*
 * uses.h
 *	  What a summary rests on, beyond its source's own columns.
 */
#ifndef EDB_USES_H
#define EDB_USES_H

#include "storage/lockdefs.h"

#include "catalog/record.h"

extern List *edb_types_used(const EdbRecord *record);
extern void edb_lock_type(Oid type, LOCKMODE mode);
extern bool edb_is_stub_view(Oid view);
extern bool edb_column_types_exist(const EdbRecord *record);
extern List *edb_with_views_above(List *views);
extern List *edb_relations_under_view(Oid view);
extern List *edb_with_ancestors(Oid relid);

#endif
