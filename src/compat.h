/*
 * compat.h
 *	  Everything that depends on the server's major version.
 */
#ifndef EDB_COMPAT_H
#define EDB_COMPAT_H

#include "executor/executor.h"
#include "nodes/parsenodes.h"
#include "nodes/pathnodes.h"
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

/* The owner of the view that a relation is read through, or InvalidOid */
static inline Oid
edb_checked_as(const RangeTblEntry *rte)
{
	return rte->checkAsUser;
}

static inline bool
edb_has_privileges(List *range_table)
{
	return ExecCheckRTPerms(range_table, false);
}

static inline List *
edb_group_clause(const PlannerInfo *root)
{
	return root->parse->groupClause;
}

static inline const Aggref *
edb_planned_aggregate(const AggInfo *aggregate)
{
	return aggregate->representative_aggref;
}

#endif
