/*
 * uses.h
 *	  What a summary rests on, beyond its source's own columns.
 */
#ifndef EDB_USES_H
#define EDB_USES_H

#include "catalog/record.h"

extern bool edb_record_uses_type(const EdbRecord *record, Oid part);
extern bool edb_column_types_exist(const EdbRecord *record);
extern List *edb_with_views_above(List *views);
extern List *edb_relations_under_view(Oid view);
extern List *edb_with_ancestors(Oid relid);

#endif
