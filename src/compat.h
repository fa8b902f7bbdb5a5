/*
 * compat.h
 *	  Everything that depends on the server's major version.
 */
#ifndef EDB_COMPAT_H
#define EDB_COMPAT_H

#include "nodes/parsenodes.h"
#include "utils/acl.h"

#if PG_VERSION_NUM / 10000 != 15
#error "entropydb supports PostgreSQL 15"
#endif

static inline bool
edb_owns_relation(Oid relid, Oid role)
{
	return pg_class_ownercheck(relid, role);
}

/* The columns that a query reads from one of its relations */
static inline Bitmapset *
edb_selected_columns(const Query *query, const RangeTblEntry *rte)
{
	return rte->selectedCols;
}

#endif
