/*
 * ddl.c
 *	  Keeping summaries in step with changes to their sources.
 *
 * These are event triggers, which work with nothing preloaded.  They never
 * stand in a command's way: a summary that cannot follow becomes invalid.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/resowner.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "catalog/record.h"
#include "domain/source.h"
#include "settings.h"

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

/* The relations that were dropped or lost a column */
static List *
dropped_relations(void)
{
	MemoryContext caller = CurrentMemoryContext;
	List *relations = NIL;

	if (SPI_connect() != SPI_OK_CONNECT ||
		SPI_execute("SELECT objid FROM pg_catalog.pg_event_trigger_dropped_objects() "
					"WHERE classid OPERATOR(pg_catalog.=) "
					"'pg_catalog.pg_class'::pg_catalog.regclass",
					true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not list the dropped objects");
	MemoryContextSwitchTo(caller);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		bool is_null;

		relations = lappend_oid(
			relations, DatumGetObjectId(SPI_getbinval(
						   SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &is_null)));
	}
	SPI_finish();
	return relations;
}

/* On sql_drop */
Datum
edb_follow_drop(PG_FUNCTION_ARGS)
{
	List *relations;
	ListCell *cell;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_follow_drop() must be called as an event trigger");
	relations = dropped_relations();
	if (relations == NIL)
		PG_RETURN_VOID();
	foreach(cell, edb_read_records(relations))
	{
		EdbRecord *record = lfirst(cell);
		char *input;

		if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(record->source)))
			edb_delete_record(record->name);
		else if ((input = missing_input(record)) != NULL)
			invalidate(record, psprintf("column \"%s\" was dropped", input));
	}
	PG_RETURN_VOID();
}

static bool
reads(const EdbColumnRecord *column, const char *name)
{
	ListCell *input;

	foreach(input, column->inputs)
	{
		if (strcmp(lfirst(input), name) == 0)
			return true;
	}
	return false;
}

static void
respell(EdbRecord *record, const RenameStmt *rename)
{
	Relation source = table_open(record->source, AccessShareLock);
	EdbIdentity caller = edb_become_owner(source->rd_rel->relowner);
	bool changed = false;
	ListCell *cell;

	foreach(cell, record->columns)
	{
		EdbColumnRecord *column = lfirst(cell);
		Oid built_for = column->type;

		if (!reads(column, rename->subname))
			continue;
		edb_spell_column(column, source,
						 edb_parse_before_rename(source, column->expression,
												 rename->subname, rename->newname));
		column->type = built_for;
		changed = true;
	}
	edb_restore_identity(&caller);
	table_close(source, NoLock);
	if (changed)
		edb_write_record(record);
}

/* An expression no longer parses if one of its functions has been dropped. */
static void
respell_or_invalidate(EdbRecord *record, const RenameStmt *rename)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	char *volatile fault = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(context);
	PG_TRY();
	{
		respell(record, rename);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		if (ERRCODE_TO_CATEGORY(geterrcode()) !=
			ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION)
			PG_RE_THROW();
		fault = CopyErrorData()->message;
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;
	if (fault != NULL)
		invalidate(record, fault);
}

static void
follow_rename(const RenameStmt *rename)
{
	Oid relid = RangeVarGetRelid(rename->relation, NoLock, true);
	List *relations;
	ListCell *cell;

	if (!OidIsValid(relid))
		return;
	relations = find_all_inheritors(relid, NoLock, NULL);
	foreach(cell, edb_read_records(relations))
		respell_or_invalidate(lfirst(cell), rename);
}

/* Is the type a given enum, or made of it? */
static bool
holds_enum(Oid type, Oid enum_type)
{
	Oid base = getBaseType(type);
	bool holds = base == enum_type;

	check_stack_depth();
	if (OidIsValid(get_element_type(base)))
		return holds_enum(get_element_type(base), enum_type);
	if (type_is_range(base))
		return holds_enum(get_range_subtype(base), enum_type);
	if (type_is_multirange(base))
		return holds_enum(get_multirange_range(base), enum_type);
	if (type_is_rowtype(base))
	{
		TupleDesc fields = lookup_rowtype_tupdesc_copy(base, -1);

		for (int i = 0; i < fields->natts && !holds; i++)
			holds = !TupleDescAttr(fields, i)->attisdropped &&
					holds_enum(TupleDescAttr(fields, i)->atttypid, enum_type);
	}
	return holds;
}

static bool
uses_enum(const EdbRecord *record, Oid enum_type)
{
	ListCell *cell;
	ListCell *input;

	foreach(cell, record->columns)
	{
		const EdbColumnRecord *column = lfirst(cell);

		if (get_typisdefined(column->type) && holds_enum(column->type, enum_type))
			return true;

		/* An expression of it may have a label among its constants. */
		foreach(input, column->inputs)
		{
			Oid type =
				get_atttype(record->source, get_attnum(record->source, lfirst(input)));

			if (OidIsValid(type) && holds_enum(type, enum_type))
				return true;
		}
	}
	return false;
}

/* Values are stored by their labels. */
static void
follow_relabel(const AlterEnumStmt *alter)
{
	Oid enum_type = typenameTypeId(NULL, makeTypeNameFromNameList(alter->typeName));
	ListCell *cell;

	foreach(cell, edb_read_records(NIL))
	{
		EdbRecord *record = lfirst(cell);

		if (!uses_enum(record, enum_type))
			continue;
		edb_lock_name(record->name);
		record = edb_read_record_and_lock_source(record->name, true);
		if (record != NULL)
			invalidate(record, psprintf("a label of type %s was renamed",
										format_type_be(enum_type)));
	}
}

/* On ddl_command_end */
Datum
edb_follow_alter(PG_FUNCTION_ARGS)
{
	Node *command;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "edb_follow_alter() must be called as an event trigger");
	command = ((EventTriggerData *) fcinfo->context)->parsetree;
	if (IsA(command, RenameStmt) && ((RenameStmt *) command)->renameType == OBJECT_COLUMN)
		follow_rename((RenameStmt *) command);
	else if (IsA(command, AlterEnumStmt) && ((AlterEnumStmt *) command)->oldVal != NULL)
		follow_relabel((AlterEnumStmt *) command);
	PG_RETURN_VOID();
}
