/*
 * ddl.c
 *	  Keeping summaries in step with changes to their sources.
 *
 * These are event triggers, which work with nothing preloaded.  They refuse no
 * command on a user's objects: a summary that cannot follow becomes invalid.  They
 * find the summaries concerned by their bindings, and leave all others alone.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "commands/extension.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "catalog/baseline.h"
#include "catalog/command.h"
#include "catalog/respell.h"
#include "catalog/tables.h"
#include "catalog/unbound.h"
#include "catalog/uses.h"
#include "compat.h"

#define FIELD_CHANGE "there was a change to the fields"

/* What only shows before a command, for when it has run */
typedef struct Foresight
{
	const Node *command;
	Oid stub_view;
	MemoryContextCallback expiry;
} Foresight;

/* A summary that uses an object of the command, and is locked */
typedef struct User
{
	EdbRecord *record;
	const EdbBinding *binding;
	const ObjectAddress *object;
} User;

static Foresight *foresight = NULL;

PG_FUNCTION_INFO_V1(edb_precede_alter);
PG_FUNCTION_INFO_V1(edb_follow_drop);
PG_FUNCTION_INFO_V1(edb_follow_alter);

static void
invalidate(EdbRecord *record, char *fault)
{
	if (record->fault != NULL || fault == NULL)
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

/*
 * The command holds no lock on this summary's source, so a refresh may be under way.
 * Returns NULL if the summary is gone.
 */
static EdbRecord *
lock_summary(const char *name)
{
	if (edb_read_record_and_lock_source(name, true) == NULL)
		return NULL;
	edb_lock_name(name);
	return edb_read_record_and_lock_source(name, true);
}

static void
lock_and_invalidate(const EdbRecord *seen, char *fault)
{
	EdbRecord *record = lock_summary(seen->name);

	if (record != NULL && record->source == seen->source)
		invalidate(record, fault);
}

static List *
lock_users(const List *objects)
{
	List *users = NIL;
	ListCell *cell;

	foreach(cell, objects != NIL ? edb_summaries_using(objects) : NIL)
	{
		User *user = palloc0(sizeof(User));

		user->record = lock_summary(strVal(lfirst(cell)));
		if (user->record != NULL)
			user->binding = edb_read_binding(user->record);
		if (user->binding != NULL)
			user->object = edb_first_used(user->binding->objects, objects);
		if (user->object != NULL)
			users = lappend(users, user);
	}
	return users;
}

static void
wait_for_new_users(const List *objects)
{
	ListCell *cell;

	foreach(cell, objects)
		edb_lock_object_for_change(lfirst(cell));
}

static void
follow_new_names(const List *objects)
{
	ListCell *cell;

	wait_for_new_users(objects);
	foreach(cell, lock_users(objects))
	{
		const User *user = lfirst(cell);

		invalidate(user->record, edb_follow_names(user->record, user->binding, objects));
	}
}

/* Values are stored as text, which a new label or field reads differently. */
static void
invalidate_users_of_types(const List *types, const char *change)
{
	ListCell *cell;

	wait_for_new_users(types);
	foreach(cell, lock_users(types))
	{
		const User *user = lfirst(cell);

		invalidate(user->record, psprintf("%s of type %s", change,
										  format_type_be(user->object->objectId)));
	}
}

static List *
row_types_of(const List *relations)
{
	List *types = NIL;
	ListCell *cell;

	foreach(cell, relations)
	{
		Oid type = get_rel_type_id(lfirst_oid(cell));

		if (OidIsValid(type))
			types = edb_add_object(types, TypeRelationId, type);
	}
	return types;
}

/* For relations that were dropped or lost a column */
static void
follow_losses_of_sources(const List *relations)
{
	ListCell *cell;

	foreach(cell, edb_read_records(relations))
	{
		EdbRecord *record = lfirst(cell);
		char *input;

		if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(record->source)))
			edb_delete_record(record->name);
		else if ((input = missing_input(record)) != NULL)
			invalidate(record, psprintf("column \"%s\" was dropped", input));
	}
}

/* On sql_drop */
Datum
edb_follow_drop(PG_FUNCTION_ARGS)
{
	List *relations = NIL;
	List *gone = NIL;
	ListCell *cell;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_follow_drop() must be called as an event trigger");
	foreach(cell, edb_dropped_objects())
	{
		ObjectAddress *object = lfirst(cell);

		if (object->classId == RelationRelationId)
			relations = lappend_oid(relations, object->objectId);
		if (object->objectSubId == 0)
			gone = lappend(gone, object);
	}
	follow_losses_of_sources(relations);
	edb_bind_unbound();
	invalidate_users_of_types(row_types_of(relations), FIELD_CHANGE);
	foreach(cell, lock_users(gone))
	{
		const User *user = lfirst(cell);

		invalidate(user->record,
				   OidIsValid(user->record->source)
					   ? psprintf("%s was dropped",
								  ((const EdbDropped *) user->object)->description)
					   : EDB_LOST_TYPE_FAULT);
	}
	PG_RETURN_VOID();
}

/* The relation that the command has altered, and all that take their columns from it */
static List *
altered_relations(void)
{
	Oid relid = edb_changed_relation();
	List *tops = OidIsValid(relid) ? list_make1_oid(relid) : NIL;
	List *relations = NIL;
	ListCell *cell;

	if (get_rel_relkind(relid) == RELKIND_COMPOSITE_TYPE)
		tops = list_concat(tops, edb_tables_of_type(get_rel_type_id(relid)));
	foreach(cell, tops)
		relations =
			list_concat(relations, find_all_inheritors(lfirst_oid(cell), NoLock, NULL));
	return relations;
}

/* A refresh then finds the same labels and fields, under their new names. */
static void
follow_new_member_name(const List *types, const char *change)
{
	follow_new_names(types);
	invalidate_users_of_types(types, change);
}

static void
follow_new_column_name(const RenameStmt *rename)
{
	List *relations = altered_relations();
	ListCell *cell;

	foreach(cell, edb_read_records(relations))
		invalidate(lfirst(cell), edb_follow_column_name(lfirst(cell), rename->subname,
														rename->newname));
	follow_new_member_name(row_types_of(relations), FIELD_CHANGE);
}

static bool
reads_input(const EdbRecord *record, const char *name)
{
	ListCell *cell;

	foreach(cell, record->columns)
	{
		if (edb_reads_input(lfirst(cell), name))
			return true;
	}
	return false;
}

static void
invalidate_readers(const char *name, char *fault)
{
	ListCell *cell;

	foreach(cell, edb_read_records(altered_relations()))
	{
		if (reads_input(lfirst(cell), name))
			invalidate(lfirst(cell), fault);
	}
}

/* Unlike a new type, this can be given to one partition alone, or under a view. */
static void
follow_new_expression(const char *name)
{
	List *tables = NIL;
	ListCell *cell;

	foreach(cell, altered_relations())
		tables = list_concat_unique_oid(tables, edb_with_ancestors(lfirst_oid(cell)));
	foreach(cell, edb_read_records(edb_with_views_above(tables)))
	{
		const EdbRecord *seen = lfirst(cell);

		if (get_rel_relkind(seen->source) == RELKIND_VIEW || reads_input(seen, name))
			lock_and_invalidate(
				seen, psprintf("the expression of column \"%s\" was altered", name));
	}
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
				command->name,
				psprintf("the type of column \"%s\" was altered", command->name));
		else if (edb_regenerates_column(command))
			follow_new_expression(command->name);
		else if (command->subtype == AT_DropColumn)
			invalidate_readers(command->name,
							   psprintf("column \"%s\" was dropped", command->name));
		else if (command->subtype != AT_AddColumn)
			continue;
		changes_fields = true;
	}
	if (changes_fields)
		invalidate_users_of_types(row_types_of(altered_relations()), FIELD_CHANGE);
}

/* The new query may hide what the old one showed.  A restored summary has no baseline. */
static void
follow_new_query(Oid view, Oid stub_view)
{
	ListCell *cell;

	foreach(cell, edb_read_records(edb_with_views_above(list_make1_oid(view))))
	{
		const EdbRecord *seen = lfirst(cell);

		if (view != stub_view || edb_read_baseline(seen->name) != NULL)
			lock_and_invalidate(seen,
								psprintf("view \"%s\" was replaced", get_rel_name(view)));
	}
}

static bool
is_own_table(const RangeVar *relation)
{
	return get_rel_namespace(RangeVarGetRelid(relation, NoLock, true)) ==
		   edb_catalog_schema();
}

/* The library finds its schema and tables by their names. */
static void
protect_catalog(const Node *command)
{
	const RenameStmt *rename = IsA(command, RenameStmt) ? (RenameStmt *) command : NULL;
	const RangeVar *relation = NULL;
	bool is_own_schema = rename != NULL && rename->renameType == OBJECT_SCHEMA &&
						 get_namespace_oid(rename->subname, true) == edb_catalog_schema();

	if (rename != NULL && rename->renameType == OBJECT_TABLE)
		relation = rename->relation;
	else if (IsA(command, AlterObjectSchemaStmt))
		relation = ((AlterObjectSchemaStmt *) command)->relation;
	if (!creating_extension && (is_own_schema || (relation && is_own_table(relation))))
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("cannot rename or move schema \"entropydb_catalog\" or its tables"),
			 errdetail("Extension \"entropydb\" finds them by their names.")));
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
	Oid view;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_precede_alter() must be called as an event trigger");
	command = ((EventTriggerData *) fcinfo->context)->parsetree;
	protect_catalog(command);
	edb_bind_unbound();
	if (!IsA(command, ViewStmt) || !((ViewStmt *) command)->replace)
		PG_RETURN_VOID();
	view = RangeVarGetRelid(((ViewStmt *) command)->view, NoLock, true);
	foresight = MemoryContextAlloc(CurTransactionContext, sizeof(Foresight));
	*foresight = (Foresight){.command = command,
							 .stub_view = edb_is_stub_view(view) ? view : InvalidOid,
							 .expiry.func = forget_foresight};
	MemoryContextRegisterResetCallback(CurTransactionContext, &foresight->expiry);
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
		follow_new_member_name(edb_changed_objects(), "there was a change to a label");
	else if (IsA(command, RenameStmt) &&
			 (((RenameStmt *) command)->renameType == OBJECT_COLUMN ||
			  ((RenameStmt *) command)->renameType == OBJECT_ATTRIBUTE))
		follow_new_column_name((RenameStmt *) command);
	else if (IsA(command, RenameStmt) || IsA(command, AlterObjectSchemaStmt))
		follow_new_names(edb_changed_objects());
	else if (IsA(command, ViewStmt) && ((ViewStmt *) command)->replace)
		follow_new_query(edb_changed_relation(), foreseen.stub_view);
	else if (IsA(command, RuleStmt) && ((RuleStmt *) command)->event == CMD_SELECT)
		follow_new_query(edb_changed_relation(), InvalidOid);
	PG_RETURN_VOID();
}
