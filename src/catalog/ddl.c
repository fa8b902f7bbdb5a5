/*
 * ddl.c
 *	  Keeping summaries in step with changes to their sources.
 *
 * These are event triggers, which work with nothing preloaded.  They refuse no
 * command: a summary that cannot follow becomes invalid.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_cast.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "catalog/baseline.h"
#include "catalog/respell.h"
#include "catalog/uses.h"
#include "compat.h"

/* What only shows before a command, for when it has run */
typedef struct Foresight
{
	const Node *command;
	List *resolved;
	bool replaces_stub;
	MemoryContextCallback expiry;
} Foresight;

static Foresight *foresight = NULL;

PG_FUNCTION_INFO_V1(edb_precede_alter);
PG_FUNCTION_INFO_V1(edb_follow_drop);
PG_FUNCTION_INFO_V1(edb_follow_alter);

static void
invalidate(EdbRecord *record, char *fault)
{
	if (record->fault != NULL)
		return;
	record->fault = fault;
	edb_write_record(record);
}

/* Returns NULL if the source has all the columns that the summary reads. */
static char *
missing_input(const EdbRecord *record)
{
	ListCell *column;
	ListCell *input;

	foreach(column, record->columns)
	{
		foreach(input, ((EdbColumnRecord *) lfirst(column))->inputs)
		{
			if (get_attnum(record->source, lfirst(input)) == InvalidAttrNumber)
				return lfirst(input);
		}
	}
	return NULL;
}

/* The command holds no lock on this summary's source, so a refresh may be under way. */
static void
lock_and_invalidate(const EdbRecord *seen, char *fault)
{
	EdbRecord *record;

	edb_lock_name(seen->name);
	record = edb_read_record_and_lock_source(seen->name, true);
	if (record != NULL && record->source == seen->source)
		invalidate(record, fault);
}

/*
 * For when a function or the like has gone, or a name now means another.  A source that
 * is busy is passed over; its summary then raises the error when it is asked.
 */
static void
check_all_expressions(void)
{
	ListCell *cell;

	foreach(cell, edb_read_all_records())
	{
		EdbRecord *record = lfirst(cell);
		ErrorData *fault = NULL;

		if (record->fault == NULL && !OidIsValid(record->source) &&
			!edb_column_types_exist(record))
			lock_and_invalidate(record, "the type or collation of a column is gone");
		if (record->fault == NULL && OidIsValid(record->source))
			fault = edb_check_expressions(record);

		/* Other errors, such as running out of stack, say nothing about the summary. */
		if (fault != NULL && (ERRCODE_TO_CATEGORY(fault->sqlerrcode) ==
								  ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION ||
							  fault->sqlerrcode == ERRCODE_UNDEFINED_SCHEMA))
			lock_and_invalidate(record, fault->message);
	}
}

/* Returns the relations that were dropped or lost a column. */
static List *
list_dropped(bool *took_callable)
{
	MemoryContext caller = CurrentMemoryContext;
	List *relations = NIL;

	if (SPI_connect() != SPI_OK_CONNECT ||
		SPI_execute(
			"SELECT classid, objid, original FROM pg_catalog.pg_event_trigger_dropped_objects()",
			true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not list the dropped objects");
	MemoryContextSwitchTo(caller);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		Datum values[3];
		bool nulls[3];
		Oid catalog;

		heap_deform_tuple(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, values, nulls);
		catalog = DatumGetObjectId(values[0]);
		if (catalog == RelationRelationId)
			relations = lappend_oid(relations, DatumGetObjectId(values[1]));

		/* Every table takes a type with it. */
		*took_callable |=
			catalog == ProcedureRelationId || catalog == OperatorRelationId ||
			catalog == CollationRelationId || catalog == CastRelationId ||
			(catalog == TypeRelationId && DatumGetBool(values[2])) ||
			catalog == NamespaceRelationId || catalog == ExtensionRelationId;
	}
	SPI_finish();
	return relations;
}

/* On sql_drop */
Datum
edb_follow_drop(PG_FUNCTION_ARGS)
{
	bool took_callable = false;
	List *records;
	ListCell *cell;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_follow_drop() must be called as an event trigger");
	records = edb_read_records(list_dropped(&took_callable));
	foreach(cell, records)
	{
		EdbRecord *record = lfirst(cell);
		char *input;

		if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(record->source)))
			edb_delete_record(record->name);
		else if ((input = missing_input(record)) != NULL)
			invalidate(record, psprintf("column \"%s\" was dropped", input));
	}
	if (took_callable)
		check_all_expressions();
	PG_RETURN_VOID();
}

/* A relation that the command has locked, and its descendants */
static List *
relations_under(RangeVar *relation)
{
	Oid relid = RangeVarGetRelid(relation, NoLock, true);

	return OidIsValid(relid) ? find_all_inheritors(relid, NoLock, NULL) : NIL;
}

static void
follow_rename(const RenameStmt *rename)
{
	List *records = edb_read_records(relations_under(rename->relation));
	ListCell *cell;

	foreach(cell, records)
	{
		ErrorData *fault =
			edb_follow_column_name(lfirst(cell), rename->subname, rename->newname);

		if (fault != NULL)
			invalidate(lfirst(cell), fault->message);
	}
}

static void
invalidate_readers(RangeVar *relation, const char *name, char *fault)
{
	List *records = edb_read_records(relations_under(relation));
	ListCell *record;
	ListCell *column;

	foreach(record, records)
	{
		foreach(column, ((EdbRecord *) lfirst(record))->columns)
		{
			if (edb_reads_input(lfirst(column), name))
				invalidate(lfirst(record), fault);
		}
	}
}

/* Values are stored as text, which a new label or field reads differently. */
static void
follow_type_changes(const List *types, const char *change)
{
	ListCell *type;
	ListCell *record;

	foreach(type, types)
		edb_lock_type(lfirst_oid(type), ExclusiveLock);
	foreach(record, edb_read_all_records())
	{
		foreach(type, edb_types_used(lfirst(record)))
			if (list_member_oid(types, lfirst_oid(type)))
				lock_and_invalidate(
					lfirst(record),
					psprintf("%s of type %s", change, format_type_be(lfirst_oid(type))));
	}
}

static void
follow_field_change(RangeVar *relation)
{
	List *relations = relations_under(relation);
	List *types = NIL;
	ListCell *cell;

	foreach(cell, relations)
	{
		Oid type = get_rel_type_id(lfirst_oid(cell));

		if (OidIsValid(type))
			types = lappend_oid(types, type);
	}
	follow_type_changes(types, "there was a change to the fields");
}

/* USING can put any values in, and the same command can add a dropped column again. */
static void
follow_alter_table(const AlterTableStmt *alter)
{
	bool changes_fields = false;
	ListCell *cell;

	foreach(cell, alter->cmds)
	{
		const AlterTableCmd *command = lfirst(cell);

		if (command->subtype == AT_AlterColumnType)
			invalidate_readers(
				alter->relation, command->name,
				psprintf("the type of column \"%s\" was altered", command->name));
		else if (edb_regenerates_column(command))
			invalidate_readers(
				alter->relation, command->name,
				psprintf("the expression of column \"%s\" was altered", command->name));
		else if (command->subtype == AT_DropColumn)
			invalidate_readers(alter->relation, command->name,
							   psprintf("column \"%s\" was dropped", command->name));
		else if (command->subtype != AT_AddColumn)
			continue;
		changes_fields = true;
	}
	if (changes_fields)
		follow_field_change(alter->relation);
}

/* The new query may hide what the old one showed.  A restored summary has no baseline. */
static void
follow_new_query(RangeVar *view, bool replaces_stub)
{
	List *records = edb_read_records(edb_with_views_above(relations_under(view)));
	ListCell *cell;

	foreach(cell, records)
	{
		const EdbRecord *record = lfirst(cell);

		if (!replaces_stub || edb_read_baseline(record->name) != NULL)
			lock_and_invalidate(record,
								psprintf("view \"%s\" was replaced", view->relname));
	}
}

static void
follow_new_name(const RenameStmt *rename)
{
	if (rename->renameType == OBJECT_COLUMN)
		follow_rename(rename);
	if (rename->renameType == OBJECT_COLUMN || rename->renameType == OBJECT_ATTRIBUTE)
		follow_field_change(rename->relation);
}

static bool
renames_or_moves_callable(const Node *command)
{
	return (IsA(command, RenameStmt) && ((RenameStmt *) command)->relation == NULL) ||
		   (IsA(command, AlterObjectSchemaStmt) &&
			((AlterObjectSchemaStmt *) command)->relation == NULL);
}

static void
forget_foresight(void *unused)
{
	foresight = NULL;
}

/* On ddl_command_start */
Datum
edb_precede_alter(PG_FUNCTION_ARGS)
{
	const Node *command;
	MemoryContext caller;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_precede_alter() must be called as an event trigger");
	command = ((EventTriggerData *) fcinfo->context)->parsetree;
	caller = MemoryContextSwitchTo(CurTransactionContext);
	foresight = palloc(sizeof(Foresight));
	*foresight = (Foresight){.command = command, .expiry.func = forget_foresight};
	MemoryContextRegisterResetCallback(CurTransactionContext, &foresight->expiry);
	if (IsA(command, ViewStmt) && ((ViewStmt *) command)->replace)
		foresight->replaces_stub = edb_is_stub_view(
			RangeVarGetRelid(((ViewStmt *) command)->view, NoLock, true));
	else if (renames_or_moves_callable(command))
		foresight->resolved = edb_resolve_names();
	MemoryContextSwitchTo(caller);
	PG_RETURN_VOID();
}

/* On ddl_command_end */
Datum
edb_follow_alter(PG_FUNCTION_ARGS)
{
	Node *command;
	Foresight foreseen;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_follow_alter() must be called as an event trigger");
	command = ((EventTriggerData *) fcinfo->context)->parsetree;
	foreseen =
		foresight != NULL && foresight->command == command ? *foresight : (Foresight){0};
	if (IsA(command, AlterTableStmt))
		follow_alter_table((AlterTableStmt *) command);
	else if (IsA(command, AlterEnumStmt) && ((AlterEnumStmt *) command)->oldVal != NULL)
		follow_type_changes(
			list_make1_oid(typenameTypeId(
				NULL, makeTypeNameFromNameList(((AlterEnumStmt *) command)->typeName))),
			"there was a change to a label");
	else if (renames_or_moves_callable(command))
	{
		edb_respell_names(foreseen.resolved);
		check_all_expressions();
	}
	else if (IsA(command, RenameStmt))
		follow_new_name((RenameStmt *) command);
	else if (IsA(command, ViewStmt) && ((ViewStmt *) command)->replace)
		follow_new_query(((ViewStmt *) command)->view, foreseen.replaces_stub);
	else if (IsA(command, RuleStmt) && ((RuleStmt *) command)->event == CMD_SELECT)
		follow_new_query(((RuleStmt *) command)->relation, false);
	PG_RETURN_VOID();
}
