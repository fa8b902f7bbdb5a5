/*
 * compat.h
 *	  Everything that depends on the server's major version.
 */
#ifndef EDB_COMPAT_H
#define EDB_COMPAT_H

#include "commands/trigger.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/parsenodes.h"
#include "nodes/pathnodes.h"
#include "pgstat.h"
#include "storage/lock.h"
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

static inline void
edb_insert_index_tuples(ResultRelInfo *table, TupleTableSlot *row, EState *estate)
{
	(void) ExecInsertIndexTuples(table, row, estate, false, false, NULL, NIL);
}

/* What the cumulative statistics have on a table, or will add to that */
typedef struct EdbTableCounts
{
	int64 inserted;
	int64 updated;
	int64 deleted;
	int64 live;
	bool truncated; /* "live" starts again from 0 */
} EdbTableCounts;

static inline EdbTableCounts
edb_reported_counts(const PgStat_StatTabEntry *entry)
{
	return (EdbTableCounts){entry->tuples_inserted, entry->tuples_updated,
							entry->tuples_deleted, entry->n_live_tuples, false};
}

static inline EdbTableCounts
edb_pending_counts(const PgStat_TableStatus *status)
{
	const PgStat_TableCounts *counts = &status->t_counts;

	return (EdbTableCounts){counts->t_tuples_inserted, counts->t_tuples_updated,
							counts->t_tuples_deleted, counts->t_delta_live_tuples,
							counts->t_truncdropped};
}

static inline bool
edb_holds_lock(Oid relid, LOCKMODE mode)
{
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relid);
	return LockHeldByMe(&tag, mode);
}

static inline void
edb_enable_trigger(Relation table, const char *trigger, char fires)
{
	EnableDisableTrigger(table, trigger, fires, false, ShareRowExclusiveLock);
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
