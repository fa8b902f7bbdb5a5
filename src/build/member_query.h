/*
 * member_query.h
 *	  Queries that read a source's partitions or children one by one.
 */
#ifndef EDB_MEMBER_QUERY_H
#define EDB_MEMBER_QUERY_H

#include "executor/tuptable.h"
#include "nodes/plannodes.h"
#include "utils/relcache.h"

typedef void (*EdbRowHandler)(TupleTableSlot *row, void *context);

extern char *edb_member_sql(Relation source, Oid member);
extern char *edb_union_sql(const List *selects);
extern PlannedStmt *edb_plan_on_members(const char *sql);
extern bool edb_is_aggregated_remotely(const PlannedStmt *statement);
extern void edb_run_on_members(PlannedStmt *statement, const char *sql,
							   const Datum *argument, EdbRowHandler handler,
							   void *context);

#endif
