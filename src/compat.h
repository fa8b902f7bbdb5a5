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

static inline bool
edb_may_execute(Oid function, Oid role)
{
	return pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK;
}

static inline bool
edb_may_use_schema(Oid schema, Oid role)
{
	return pg_namespace_aclcheck(schema, role, ACL_USAGE) == ACLCHECK_OK;
}

/* A view's query lists the view itself twice, as OLD and NEW, and reads neither. */
static inline bool
edb_is_view_placeholder(const RangeTblEntry *rte)
{
	return rte->requiredPerms == 0;
}

/* The columns that a query reads from one of its relations */
static inline Bitmapset *
edb_selected_columns(const Query *query, const RangeTblEntry *rte)
{
	return rte->selectedCols;
}

#endif
