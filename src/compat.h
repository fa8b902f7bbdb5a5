/*
 * compat.h
 *	  Everything that depends on the server's major version.
 *
 * Two changes of 18 need no code.  Our path counts no disabled nodes, as it takes
 * on no cost of disabling before 18.  And the planner replaces references to RTE_GROUP
 * before our hook runs, marking the keys alike in the select list and in HAVING.
 */
#ifndef EDB_COMPAT_H
#define EDB_COMPAT_H

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "entropydb supports PostgreSQL 15 to 18"
#endif

#include "catalog/pg_attribute.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "commands/explain.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/parsenodes.h"
#include "nodes/pathnodes.h"
#include "optimizer/prep.h"
#include "parser/parse_relation.h"
#include "pgstat.h"
#include "rewrite/rewriteManip.h"
#include "storage/lock.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"

#if PG_VERSION_NUM >= 160000
#include "varatt.h"

#define Abs(x) ((x) < 0 ? -(x) : (x))
#endif

#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"

/* Its successor goes before a declaration, where this goes after. */
#define pg_attribute_noreturn() __attribute__((noreturn))
#endif

/* What ExecutorRun_hook takes after the count of rows */
#if PG_VERSION_NUM >= 180000
#define EDB_MORE_RUN_PARAMETERS
#define EDB_MORE_RUN_ARGUMENTS
#else
#define EDB_MORE_RUN_PARAMETERS , bool once
#define EDB_MORE_RUN_ARGUMENTS , once
#endif

/* The columns of pg_database and pg_collation that name a provider's locale */
#if PG_VERSION_NUM >= 170000
#define EDB_DATABASE_LOCALE Anum_pg_database_datlocale
#define EDB_COLLATION_LOCALE Anum_pg_collation_colllocale
#else
#define EDB_DATABASE_LOCALE Anum_pg_database_daticulocale
#define EDB_COLLATION_LOCALE Anum_pg_collation_colliculocale
#endif

static inline void
edb_run_to_end(QueryDesc *query)
{
#if PG_VERSION_NUM >= 180000
	ExecutorRun(query, ForwardScanDirection, 0);
#else
	ExecutorRun(query, ForwardScanDirection, 0, true);
#endif
}

static inline List *
edb_split_qualified_name(const char *name)
{
#if PG_VERSION_NUM >= 160000
	return stringToQualifiedNameList(name, NULL);
#else
	return stringToQualifiedNameList(name);
#endif
}

static inline bool
edb_owns_relation(Oid relid, Oid role)
{
#if PG_VERSION_NUM >= 160000
	return object_ownercheck(RelationRelationId, relid, role);
#else
	return pg_class_ownercheck(relid, role);
#endif
}

static inline bool
edb_may_execute(Oid function, Oid role)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE) ==
		   ACLCHECK_OK;
#else
	return pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK;
#endif
}

static inline bool
edb_may_use_schema(Oid schema, Oid role)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(NamespaceRelationId, schema, role, ACL_USAGE) == ACLCHECK_OK;
#else
	return pg_namespace_aclcheck(schema, role, ACL_USAGE) == ACLCHECK_OK;
#endif
}

/* In a rewritten query.  Since 16, the subquery that replaces a view carries its name. */
static inline bool
edb_is_view_entry(const RangeTblEntry *rte)
{
#if PG_VERSION_NUM >= 160000
	return rte->rtekind == RTE_SUBQUERY && rte->relkind == RELKIND_VIEW;
#else
	return rte->rtekind == RTE_RELATION && rte->relkind == RELKIND_VIEW;
#endif
}

/*
 * Before 16, a view's own query starts with the view.  Since then nothing in it tells,
 * so every subquery that is planned on its own is suspect.
 */
static inline bool
edb_may_be_query_of_view(const PlannerInfo *root)
{
#if PG_VERSION_NUM >= 160000
	return root->parent_root != NULL;
#else
	return edb_is_view_entry(linitial(root->parse->rtable));
#endif
}

/* Before 16, a view's query lists the view itself as OLD and NEW, and reads neither. */
static inline bool
edb_is_view_placeholder(const RangeTblEntry *rte)
{
#if PG_VERSION_NUM >= 160000
	return false;
#else
	return rte->requiredPerms == 0;
#endif
}

/* The view that the rewriter has made this entry of, or InvalidOid */
static inline Oid
edb_expanded_view(const RangeTblEntry *rte)
{
#if PG_VERSION_NUM >= 160000
	return edb_is_view_entry(rte) && rte->subquery != NULL ? rte->relid : InvalidOid;
#else
	const List *entries =
		rte->rtekind == RTE_SUBQUERY && rte->subquery ? rte->subquery->rtable : NIL;

	return entries != NIL && edb_is_view_entry(linitial(entries))
			   ? linitial_node(RangeTblEntry, entries)->relid
			   : InvalidOid;
#endif
}

/* For a query that has copies of some of another's entries */
static inline void
edb_copy_permissions(Query *query, const Query *original)
{
#if PG_VERSION_NUM >= 160000
	query->rteperminfos = NIL;
	for (int i = 0; i < list_length(query->rtable); i++)
	{
		RangeTblEntry *rte = list_nth(query->rtable, i);

		if (rte->perminfoindex == 0)
			continue;
		query->rteperminfos =
			lappend(query->rteperminfos,
					copyObject(getRTEPermissionInfo(original->rteperminfos, rte)));
		rte->perminfoindex = list_length(query->rteperminfos);
	}
#endif
}

static inline void
edb_redirect_entry(Query *query, RangeTblEntry *rte, Oid relid)
{
#if PG_VERSION_NUM >= 160000
	getRTEPermissionInfo(query->rteperminfos, rte)->relid = relid;
#endif
	rte->relid = relid;
}

/* This cannot be done earlier: since 16, the planner wants each table's permissions. */
static inline void
edb_waive_permissions(PlannedStmt *statement)
{
	ListCell *cell;

#if PG_VERSION_NUM >= 160000
	statement->permInfos = NIL;
	foreach(cell, statement->rtable)
		lfirst_node(RangeTblEntry, cell)->perminfoindex = 0;
#else
	foreach(cell, statement->rtable)
		lfirst_node(RangeTblEntry, cell)->requiredPerms = 0;
#endif
}

static inline Bitmapset *
edb_base_relids(Node *join_tree)
{
#if PG_VERSION_NUM >= 160000
	return get_relids_in_jointree(join_tree, false, false);
#else
	return get_relids_in_jointree(join_tree, false);
#endif
}

/* A copy.  Since 16, a Var names the outer joins that can null it, and since 18 the
 * grouping sets. */
static inline Var *
edb_unnulled_column(Var *column)
{
	Var *copy = copyObject(column);

#if PG_VERSION_NUM >= 160000
	copy->varnullingrels = NULL;
#endif
	return copy;
}

/* The expression, as computed above an outer join that has its range table entry */
static inline Node *
edb_nulled_by_join(Node *expression, const JoinExpr *join)
{
#if PG_VERSION_NUM >= 160000
	Bitmapset *nullable = edb_base_relids(join->rarg);

	if (join->jointype == JOIN_FULL)
		nullable = bms_join(nullable, edb_base_relids(join->larg));
	return add_nulling_relids(expression, nullable, bms_make_singleton(join->rtindex));
#else
	return expression;
#endif
}

/* The columns that a query reads from one of its relations */
static inline Bitmapset *
edb_selected_columns(const Query *query, const RangeTblEntry *rte)
{
#if PG_VERSION_NUM >= 160000
	return getRTEPermissionInfo(query->rteperminfos, unconstify(RangeTblEntry *, rte))
		->selectedCols;
#else
	return rte->selectedCols;
#endif
}

/* The owner of the view that a query reads one of its relations through, or InvalidOid */
static inline Oid
edb_checked_as(const Query *query, const RangeTblEntry *rte)
{
#if PG_VERSION_NUM >= 160000
	return getRTEPermissionInfo(query->rteperminfos, unconstify(RangeTblEntry *, rte))
		->checkAsUser;
#else
	return (rte->rtekind == RTE_SUBQUERY
				? linitial_node(RangeTblEntry, rte->subquery->rtable)
				: rte)
		->checkAsUser;
#endif
}

static inline void
edb_insert_index_tuples(ResultRelInfo *table, TupleTableSlot *row, EState *estate)
{
#if PG_VERSION_NUM >= 160000
	(void) ExecInsertIndexTuples(table, row, estate, false, false, NULL, NIL, false);
#else
	(void) ExecInsertIndexTuples(table, row, estate, false, false, NULL, NIL);
#endif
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
#if PG_VERSION_NUM >= 160000
	return (EdbTableCounts){entry->tuples_inserted, entry->tuples_updated,
							entry->tuples_deleted, entry->live_tuples, false};
#else
	return (EdbTableCounts){entry->tuples_inserted, entry->tuples_updated,
							entry->tuples_deleted, entry->n_live_tuples, false};
#endif
}

static inline EdbTableCounts
edb_pending_counts(const PgStat_TableStatus *status)
{
#if PG_VERSION_NUM >= 160000
	const PgStat_TableCounts *counts = &status->counts;

	return (EdbTableCounts){counts->tuples_inserted, counts->tuples_updated,
							counts->tuples_deleted, counts->delta_live_tuples,
							counts->truncdropped};
#else
	const PgStat_TableCounts *counts = &status->t_counts;

	return (EdbTableCounts){counts->t_tuples_inserted, counts->t_tuples_updated,
							counts->t_tuples_deleted, counts->t_delta_live_tuples,
							counts->t_truncdropped};
#endif
}

static inline bool
edb_holds_lock(Oid relid, LOCKMODE mode)
{
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relid);
#if PG_VERSION_NUM >= 170000
	return LockHeldByMe(&tag, mode, false);
#else
	return LockHeldByMe(&tag, mode);
#endif
}

static inline void
edb_enable_trigger(Relation table, const char *trigger, char fires)
{
#if PG_VERSION_NUM >= 160000
	EnableDisableTrigger(table, trigger, InvalidOid, fires, false, true,
						 ShareRowExclusiveLock);
#else
	EnableDisableTrigger(table, trigger, fires, false, ShareRowExclusiveLock);
#endif
}

static inline bool
edb_has_privileges(const Query *query)
{
#if PG_VERSION_NUM >= 160000
	return ExecCheckPermissions(query->rtable, query->rteperminfos, false);
#else
	return ExecCheckRTPerms(query->rtable, false);
#endif
}

/*
 * Not the processed_groupClause of 16, which lacks the keys that WHERE makes constant:
 * the select list may still show them.
 */
static inline List *
edb_group_clause(const PlannerInfo *root)
{
	return root->parse->groupClause;
}

static inline const Aggref *
edb_planned_aggregate(const AggInfo *aggregate)
{
#if PG_VERSION_NUM >= 160000
	return linitial_node(Aggref, aggregate->aggrefs);
#else
	return aggregate->representative_aggref;
#endif
}

/* SET EXPRESSION gives every row a new value, and fires no trigger. */
static inline bool
edb_regenerates_column(const AlterTableCmd *command)
{
#if PG_VERSION_NUM >= 170000
	return command->subtype == AT_SetExpression;
#else
	return false;
#endif
}

/* Such a column is NULL in the rows that a trigger sees, whatever a scan gives for it. */
static inline bool
edb_is_virtual_column(Oid relid, AttrNumber column)
{
#if PG_VERSION_NUM >= 180000
	return column > 0 && get_attgenerated(relid, column) == ATTRIBUTE_GENERATED_VIRTUAL;
#else
	return false;
#endif
}

/* The SQL/JSON functions run casts and read the time zone where no walker can see it. */
static inline bool
edb_hides_function_calls(const Node *node)
{
#if PG_VERSION_NUM >= 170000
	return IsA(node, JsonConstructorExpr) || IsA(node, JsonExpr);
#elif PG_VERSION_NUM >= 160000
	return IsA(node, JsonConstructorExpr);
#else
	return false;
#endif
}

/* Mutators visit these, though nothing else can stand in their place. */
static inline bool
edb_is_json_clause(const Node *node)
{
#if PG_VERSION_NUM >= 170000
	if (IsA(node, JsonBehavior))
		return true;
#endif
#if PG_VERSION_NUM >= 160000
	return IsA(node, JsonReturning) || IsA(node, JsonFormat) || IsA(node, JsonValueExpr);
#else
	return false;
#endif
}

/*
 * Some nodes give CaseTestExpr a meaning of their own, in all their fields but one.
 * Returns that field, or NULL for any other node.
 */
static inline Node **
edb_field_outside_own_test(Node *node)
{
#if PG_VERSION_NUM >= 160000
	if (IsA(node, JsonConstructorExpr))
	{
		JsonConstructorExpr *json = (JsonConstructorExpr *) node;

		return json->func ? (Node **) &json->func : (Node **) &json->args;
	}
#endif
	if (IsA(node, CaseExpr) && ((CaseExpr *) node)->arg != NULL)
		return (Node **) &((CaseExpr *) node)->arg;
	return IsA(node, ArrayCoerceExpr) ? (Node **) &((ArrayCoerceExpr *) node)->arg : NULL;
}

/* EXPLAIN (GENERIC_PLAN) starts a plan whose $1 has no value. */
static inline bool
edb_lacks_parameter_values(int executor_flags)
{
#if PG_VERSION_NUM >= 160000
	return (executor_flags & EXEC_FLAG_EXPLAIN_GENERIC) != 0;
#else
	return false;
#endif
}

/* The one timeout that would end a background worker.  Autovacuum ignores it too. */
static inline void
edb_ignore_transaction_timeout(void)
{
#if PG_VERSION_NUM >= 170000
	SetConfigOption("transaction_timeout", "0", PGC_SUSET, PGC_S_OVERRIDE);
#endif
}

#endif
