/*
 * definition.h
 *	  From the arguments of create_summary to the record of a summary.
 */
#ifndef EDB_DEFINITION_H
#define EDB_DEFINITION_H

#include "utils/relcache.h"

#include "build/plan.h"
#include "catalog/record.h"

#define EDB_MAX_BUDGET (INT64CONST(64) * 1024 * 1024)

extern void edb_check_name(const char *name);
extern int64 edb_parse_budget(const char *text);
extern void edb_check_options(Jsonb *options, bool has_sets);
extern bool edb_is_incremental(const char *maintain);

extern List *edb_named_columns(Relation source, const List *texts);
extern List *edb_default_columns(Relation source, StringInfo omissions);
extern EdbColumnRecord *edb_summarized_column(Relation source, const List *columns,
											  const char *text);
extern void edb_attach_buckets(Relation source, const List *columns, Jsonb *buckets);
extern void edb_attach_sets(Relation source, EdbRecord *record, const List *texts);
extern void edb_omit(StringInfo omissions, const char *column, const char *reason);

#endif
