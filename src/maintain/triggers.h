/*
 * triggers.h
 *	  The triggers that an incremental summary has on each table of its source.
 */
#ifndef EDB_TRIGGERS_H
#define EDB_TRIGGERS_H

#include "nodes/pg_list.h"
#include "utils/relcache.h"

extern bool edb_is_trigger_name(const char *trigger, const char *summary);
extern List *edb_triggering_summaries(Relation table);
extern bool edb_has_disabled_trigger(Relation table, const char *summary);
extern bool edb_is_being_logged(Oid relid, const char *summary);
extern void edb_add_triggers(Relation table, const char *summary);
extern void edb_remove_triggers(Relation table, const char *summary);

/* These are for all the tables of a source. */
extern void edb_check_loggable(Relation source);
extern char *edb_logging_fault(Oid source, const char *summary);
extern void edb_start_logging(Oid source, const char *summary);
extern void edb_stop_logging(Oid source, const char *summary);

#endif
