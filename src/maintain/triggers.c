/*
 * triggers.c
 *	  The triggers that an incremental summary has on each table of its source.
 *
 * Only a row trigger on the table itself sees a row that is routed through a
 * parent, or that logical replication applies.
 *
 * They are ordinary triggers, so a dump restores them, and after the rows.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/extension.h"
#include "commands/trigger.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/tables.h"
#include "compat.h"
#include "domain/value.h"
#include "maintain/triggers.h"

#define MAX_PREFIX_BYTES 19
#define HASH_BYTES 17

#define ROW_TRIGGER (TRIGGER_TYPE_AFTER | TRIGGER_TYPE_ROW)

typedef struct Kind
{
	const char *prefix;
	int16 type; /* as in pg_trigger */
} Kind;

/* A condition can only name the rows that all of its trigger's events have. */
static const Kind kinds[] = {
	{"entropydb_insert_", ROW_TRIGGER | TRIGGER_TYPE_INSERT},
	{"entropydb_update_", ROW_TRIGGER | TRIGGER_TYPE_UPDATE},
	{"entropydb_delete_", ROW_TRIGGER | TRIGGER_TYPE_DELETE},
	{"entropydb_truncate_", TRIGGER_TYPE_BEFORE | TRIGGER_TYPE_TRUNCATE}};

#define NKINDS ((int) lengthof(kinds))

static char *
trigger_name(const Kind *kind, const char *summary)
{
	int room = NAMEDATALEN - 1 - MAX_PREFIX_BYTES;
	int length = (int) strlen(summary);

	if (length <= room)
		return psprintf("%s%s", kind->prefix, summary);
	return psprintf("%s%.*s_%016llx", kind->prefix,
					pg_mbcliplen(summary, length, room - HASH_BYTES), summary,
					(unsigned long long) edb_fingerprint((EdbImage){summary, length}));
}

bool
edb_is_trigger_name(const char *trigger, const char *summary)
{
	for (int k = 0; k < NKINDS; k++)
	{
		if (strcmp(trigger, trigger_name(&kinds[k], summary)) == 0)
			return true;
	}
	return false;
}

/* Returns NULL if it is not just as one of ours is made. */
static const Kind *
kind_of(const Trigger *trigger)
{
	if (trigger->tgnattr > 0 || trigger->tgdeferrable)
		return NULL;
	for (int k = 0; k < NKINDS; k++)
	{
		if (trigger->tgtype == kinds[k].type)
			return &kinds[k];
	}
	return NULL;
}

static Oid
trigger_function(void)
{
	return edb_catalog_function("edb_log_change", 0, NULL);
}

/* Copies, which outlast changes to the table.  With NULL, those of any summary. */
static List *
find_triggers(Relation table, const char *summary)
{
	const TriggerDesc *all = CopyTriggerDesc(table->trigdesc);
	Oid function = trigger_function();
	List *found = NIL;

	for (int t = 0; all != NULL && t < all->numtriggers; t++)
	{
		Trigger *trigger = &all->triggers[t];

		if (trigger->tgfoid == function && trigger->tgnargs == 1 &&
			(summary == NULL || strcmp(trigger->tgargs[0], summary) == 0))
			found = lappend(found, trigger);
	}
	return found;
}

/* The names that the table's triggers give, as String nodes */
List *
edb_triggering_summaries(Relation table)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, find_triggers(table, NULL))
		names =
			list_append_unique(names, makeString(((Trigger *) lfirst(cell))->tgargs[0]));
	return names;
}

/* ENABLE TRIGGER ALL keeps them from firing on a replica, which is put right here. */
bool
edb_has_disabled_trigger(Relation table, const char *summary)
{
	bool found = false;
	ListCell *cell;

	foreach(cell, find_triggers(table, summary))
	{
		const Trigger *trigger = lfirst(cell);

		if (trigger->tgenabled == TRIGGER_DISABLED)
			found = true;
		else if (trigger->tgenabled != TRIGGER_FIRES_ALWAYS)
			edb_enable_trigger(table, trigger->tgname, TRIGGER_FIRES_ALWAYS);
	}
	CommandCounterIncrement();
	return found;
}

/* A temporary child's rows are its own session's, and go without a trigger firing. */
static bool
can_have_triggers(Relation table)
{
	return table->rd_rel->relkind == RELKIND_RELATION &&
		   table->rd_rel->relpersistence != RELPERSISTENCE_TEMP;
}

static bool
has_proper_triggers(Relation table, const char *summary)
{
	int found = 0;
	ListCell *cell;

	foreach(cell, find_triggers(table, summary))
	{
		const Trigger *trigger = lfirst(cell);
		const Kind *kind = kind_of(trigger);

		if (kind == NULL || trigger->tgenabled != TRIGGER_FIRES_ALWAYS ||
			found >> (kind - kinds) & 1)
			return false;
		found |= 1 << (kind - kinds);
	}
	return found == (1 << NKINDS) - 1;
}

/* This waits for no lock; a table that is busy gets the benefit of the doubt. */
bool
edb_is_being_logged(Oid relid, const char *summary)
{
	bool is_logged = true;
	Relation table;

	if (!ConditionalLockRelationOid(relid, AccessShareLock))
		return true;
	table = try_table_open(relid, NoLock);
	if (table != NULL)
	{
		is_logged = has_proper_triggers(table, summary);
		table_close(table, NoLock);
	}
	UnlockRelationOid(relid, AccessShareLock);
	return is_logged;
}

/* See shortcut.c. */
static Node *
make_condition(const Kind *kind, const char *summary)
{
	const char *text = psprintf("entropydb_catalog.edb_needs_trigger(%s%s%s)",
								quote_literal_cstr(summary),
								TRIGGER_FOR_INSERT(kind->type) ? "" : ", old.*",
								TRIGGER_FOR_DELETE(kind->type) ? "" : ", new.*");
	const RawStmt *parsed = linitial(raw_parser(text, RAW_PARSE_PLPGSQL_EXPR));

	return ((ResTarget *) linitial(castNode(SelectStmt, parsed->stmt)->targetList))->val;
}

/* The dependency lets DROP EXTENSION take the trigger without CASCADE. */
static void
add_trigger(Relation table, const Kind *kind, const char *summary)
{
	CreateTrigStmt *command = makeNode(CreateTrigStmt);
	ObjectAddress extension;
	ObjectAddress trigger;

	command->trigname = trigger_name(kind, summary);
	command->funcname =
		list_make2(makeString("entropydb_catalog"), makeString("edb_log_change"));
	command->args = list_make1(makeString(pstrdup(summary)));
	command->row = TRIGGER_FOR_ROW(kind->type);
	command->timing = (int16) (kind->type & TRIGGER_TYPE_TIMING_MASK);
	command->events = (int16) (kind->type & TRIGGER_TYPE_EVENT_MASK);
	if (command->row)
		command->whenClause = make_condition(kind, summary);
	trigger = CreateTriggerFiringOn(command, NULL, RelationGetRelid(table), InvalidOid,
									InvalidOid, InvalidOid, trigger_function(),
									InvalidOid, NULL, false, false, TRIGGER_FIRES_ALWAYS);
	ObjectAddressSet(extension, ExtensionRelationId,
					 get_extension_oid("entropydb", false));
	recordDependencyOn(&trigger, &extension, DEPENDENCY_AUTO_EXTENSION);
	CommandCounterIncrement();
}

static void
remove_trigger(const Trigger *trigger)
{
	ObjectAddress address;

	ObjectAddressSet(address, TriggerRelationId, trigger->tgoid);
	performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
}

void
edb_remove_triggers(Relation table, const char *summary)
{
	ListCell *cell;

	foreach(cell, find_triggers(table, summary))
		remove_trigger(lfirst(cell));
	CommandCounterIncrement();
}

/* Those that are there are kept if they can be, since dropping one blocks readers. */
void
edb_add_triggers(Relation table, const char *summary)
{
	bool is_there[NKINDS] = {false};
	ListCell *cell;

	if (!can_have_triggers(table))
		return;
	foreach(cell, find_triggers(table, summary))
	{
		const Trigger *trigger = lfirst(cell);
		const Kind *kind = kind_of(trigger);

		if (kind == NULL || is_there[kind - kinds])
		{
			remove_trigger(trigger);
			continue;
		}
		is_there[kind - kinds] = true;
		if (trigger->tgenabled != TRIGGER_FIRES_ALWAYS)
			edb_enable_trigger(table, trigger->tgname, TRIGGER_FIRES_ALWAYS);
	}
	CommandCounterIncrement();
	for (int k = 0; k < NKINDS; k++)
	{
		if (!is_there[k])
			add_trigger(table, &kinds[k], summary);
	}
}

static void
refuse_logging(const char *relation, const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("cannot log the changes of \"%s\"", relation),
					errdetail("%s", detail),
					errhint("Leave out \"maintain\", and rebuild the summary with "
							"refresh_summary().")));
}

void
edb_check_loggable(Relation source)
{
	ListCell *cell;

	if (source->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
		refuse_logging(RelationGetRelationName(source), "It is a temporary table.");
	foreach(cell, find_all_inheritors(RelationGetRelid(source), AccessShareLock, NULL))
	{
		char kind = get_rel_relkind(lfirst_oid(cell));

		if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
			refuse_logging(get_rel_name(lfirst_oid(cell)),
						   "Only a table's own rows fire triggers when they change.");
	}
}

/* Returns NULL if all changes are being logged.  This locks the tables against TRUNCATE.
 */
char *
edb_logging_fault(Oid source, const char *summary)
{
	char *fault = NULL;
	ListCell *cell;

	foreach(cell, find_all_inheritors(source, AccessShareLock, NULL))
	{
		Relation table = table_open(lfirst_oid(cell), NoLock);

		if (fault == NULL && table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE &&
			!RELATION_IS_OTHER_TEMP(table) && !has_proper_triggers(table, summary))
			fault = psprintf("the changes of table \"%s\" were not being logged",
							 RelationGetRelationName(table));
		table_close(table, NoLock);
	}
	return fault;
}

static void
for_each_table(Oid source, LOCKMODE lock, void (*action)(Relation, const char *),
			   const char *summary)
{
	ListCell *cell;

	foreach(cell, find_all_inheritors(source, lock, NULL))
	{
		Relation table = table_open(lfirst_oid(cell), lock);

		CHECK_FOR_INTERRUPTS();
		action(table, summary);
		table_close(table, NoLock);
	}
}

/* Until the transaction ends, there are no writers, and no new partitions at any level.
 */
void
edb_start_logging(Oid source, const char *summary)
{
	for_each_table(source, ShareRowExclusiveLock, edb_add_triggers, summary);
}

void
edb_stop_logging(Oid source, const char *summary)
{
	for_each_table(source, AccessExclusiveLock, edb_remove_triggers, summary);
}
