/*
 * membership.c
 *	  Following the tables that join and leave the source of an incremental summary.
 *
 * These are event triggers, which work with nothing preloaded.  The rows that
 * such a table brings or takes are not logged one by one, so it leaves a gap.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/command.h"
#include "catalog/rights.h"
#include "catalog/uses.h"
#include "compat.h"
#include "maintain/members.h"
#include "maintain/pending.h"
#include "maintain/staleness.h"
#include "maintain/triggers.h"
#include "settings.h"

PG_FUNCTION_INFO_V1(edb_follow_members);
PG_FUNCTION_INFO_V1(edb_follow_lost_triggers);

/* SPI_finish follows. */
static const SPITupleTable *
list_objects(const char *query)
{
	MemoryContext caller = CurrentMemoryContext;
	int guc_level = edb_pin_text_forms();

	if (SPI_connect() != SPI_OK_CONNECT || SPI_execute(query, true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not list the objects of a command");
	edb_unpin(guc_level);
	MemoryContextSwitchTo(caller);
	return SPI_tuptable;
}

/* The names of the incremental summaries that have the table's rows, as String nodes */
static List *
summaries_above(Oid relid)
{
	List *names = NIL;
	ListCell *cell;

	foreach(cell, edb_read_records(edb_with_ancestors(relid)))
	{
		const EdbRecord *record = lfirst(cell);

		if (record->incremental)
			names = lappend(names, makeString(record->name));
	}
	return names;
}

static void
leave_gap(const char *summary, double rows, Relation table, const char *event)
{
	edb_note_gap(summary, rows,
				 psprintf("table \"%s\" %s", RelationGetRelationName(table), event));
	edb_announce_change();
}

/*
 * Anyone can give a table a trigger like ours, and must not get to spoil a summary
 * that way.  Whoever takes away a partition has locked its parent.
 */
static bool
may_have_lost_table(const EdbRecord *record)
{
	ListCell *cell;

	if (record == NULL || edb_has_rights_of_owner(record->source))
		return record != NULL;
	foreach(cell, find_all_inheritors(record->source, NoLock, NULL))
	{
		if (edb_holds_lock(lfirst_oid(cell), AccessExclusiveLock) ||
			edb_holds_lock(lfirst_oid(cell), ShareUpdateExclusiveLock))
			return true;
	}
	return false;
}

/*
 * A child by inheritance can leave with no such lock.  So even an empty one is a
 * gap, which gets it into the baseline.  That also tells how many rows have left,
 * unless it was lost in a dump.
 */
static void
reconcile_table(Relation table)
{
	const EdbMember *member = edb_inspect_table(RelationGetRelid(table));
	List *wanted = summaries_above(RelationGetRelid(table));
	List *present = edb_triggering_summaries(table);
	ListCell *cell;

	foreach(cell, wanted)
	{
		edb_add_triggers(table, strVal(lfirst(cell)));
		if ((member->blocks != 0 || !table->rd_rel->relispartition) &&
			!list_member(present, lfirst(cell)))
			leave_gap(strVal(lfirst(cell)), edb_likely_rows(member), table,
					  "was attached");
	}
	foreach(cell, list_difference(present, wanted))
	{
		const char *summary = strVal(lfirst(cell));

		edb_remove_triggers(table, summary);
		if (may_have_lost_table(edb_read_record(summary)))
			leave_gap(summary, edb_read_baseline(summary) ? 0 : edb_likely_rows(member),
					  table, "was detached");
	}
}

/* For a table that has just got or lost a parent, and all under it */
static void
reconcile(Oid relid)
{
	ListCell *cell;

	foreach(cell,
			OidIsValid(relid) ? find_all_inheritors(relid, AccessShareLock, NULL) : NIL)
	{
		Relation table = table_open(lfirst_oid(cell), AccessShareLock);

		if (table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE &&
			table->rd_rel->relpersistence != RELPERSISTENCE_TEMP)
			reconcile_table(table);
		table_close(table, NoLock);
	}
}

/* Any of the table's rows may change from now on, unseen. */
static void
lose_sight_of(const char *summary, Relation table, const char *event)
{
	leave_gap(summary,
			  edb_summarized_rows(summary, edb_inspect_table(RelationGetRelid(table))),
			  table, event);
}

static void
follow_switches(Oid relid, AlterTableType command)
{
	Relation table;
	ListCell *cell;

	if (get_rel_relkind(relid) != RELKIND_RELATION)
		return;
	table = table_open(relid, NoLock);
	foreach(cell, edb_triggering_summaries(table) ? summaries_above(relid) : NIL)
	{
		const char *summary = strVal(lfirst(cell));

		if (command == AT_SetLogged)
			leave_gap(summary, 0, table, "was unlogged");
		else if (edb_has_disabled_trigger(table, summary))
			lose_sight_of(summary, table, "had its triggers disabled");
	}
	table_close(table, NoLock);
}

static void
follow_alteration(const AlterTableCmd *command)
{
	switch (command->subtype)
	{
		case AT_AttachPartition:
		case AT_DetachPartition:
		case AT_DetachPartitionFinalize:
			reconcile(RangeVarGetRelid(castNode(PartitionCmd, command->def)->name, NoLock,
									   true));
			break;
		case AT_AddInherit:
		case AT_DropInherit:
			reconcile(edb_changed_relation());
			break;
		case AT_SetLogged:
		case AT_EnableTrig:
		case AT_EnableAlwaysTrig:
		case AT_EnableReplicaTrig:
		case AT_EnableTrigAll:
		case AT_EnableTrigUser:
		case AT_DisableTrig:
		case AT_DisableTrigAll:
		case AT_DisableTrigUser:
			follow_switches(edb_changed_relation(), command->subtype);
			break;
		default:
			break;
	}
}

static bool
may_create_child(const Node *command)
{
	if (IsA(command, CreateStmt) || IsA(command, CreateForeignTableStmt))
		return ((const CreateStmt *) command)->inhRelations != NIL;
	return IsA(command, CreateSchemaStmt) &&
		   ((const CreateSchemaStmt *) command)->schemaElts != NIL;
}

static void
follow_creation(void)
{
	const SPITupleTable *tables =
		list_objects("SELECT objid FROM pg_event_trigger_ddl_commands() "
					 "WHERE command_tag IN ('CREATE TABLE', 'CREATE FOREIGN TABLE')");

	for (uint64 i = 0; i < tables->numvals; i++)
		reconcile(atooid(SPI_getvalue(tables->vals[i], tables->tupdesc, 1)));
	SPI_finish();
}

/* On ddl_command_end */
Datum
edb_follow_members(PG_FUNCTION_ARGS)
{
	Node *command;
	ListCell *cell;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_follow_members() must be called as an event trigger");
	command = ((EventTriggerData *) fcinfo->context)->parsetree;
	if (IsA(command, AlterTableStmt))
	{
		foreach(cell, ((AlterTableStmt *) command)->cmds)
			follow_alteration(lfirst(cell));
	}
	else if (may_create_child(command))
		follow_creation();
	PG_RETURN_VOID();
}

/*
 * The table may be gone too, and then only the trigger's name tells whose it
 * was.  Without a baseline nothing says how many rows it had.
 */
static void
follow_lost_trigger(const EdbRecord *record, const char *schema, const char *name)
{
	Oid relid = get_relname_relid(name, LookupNamespaceNoError(schema));

	if (!OidIsValid(relid) && may_have_lost_table(record))
	{
		edb_note_gap(record->name,
					 edb_read_baseline(record->name) ? 0 : (double) record->rows,
					 psprintf("table \"%s\" was dropped", name));
		edb_announce_change();
	}
	else if (list_member_oid(edb_with_ancestors(relid), record->source))
	{
		Relation table = table_open(relid, NoLock);

		lose_sight_of(record->name, table, "lost a trigger");
		table_close(table, NoLock);
	}
}

/* On sql_drop, after edb_follow_drop has deleted the summaries of the dropped tables */
Datum
edb_follow_lost_triggers(PG_FUNCTION_ARGS)
{
	const SPITupleTable *triggers;
	ListCell *cell;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_follow_lost_triggers() must be called as an event trigger");
	triggers = list_objects(
		"SELECT address_names[1], address_names[2], min(address_names[3]) "
		"FROM pg_event_trigger_dropped_objects() "
		"WHERE object_type = 'trigger' AND starts_with(address_names[3], 'entropydb_') "
		"GROUP BY 1, 2, regexp_replace(address_names[3], '^entropydb_[a-z]+', '')");
	foreach(cell, triggers->numvals > 0 ? edb_read_all_records() : NIL)
	{
		const EdbRecord *record = lfirst(cell);

		for (uint64 i = 0; i < triggers->numvals && record->incremental; i++)
		{
			HeapTuple row = triggers->vals[i];

			if (edb_is_trigger_name(SPI_getvalue(row, triggers->tupdesc, 3),
									record->name))
				follow_lost_trigger(record, SPI_getvalue(row, triggers->tupdesc, 1),
									SPI_getvalue(row, triggers->tupdesc, 2));
		}
	}
	SPI_finish();
	PG_RETURN_VOID();
}
