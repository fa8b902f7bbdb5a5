/*
 * respell.c
 *	  Keeping stored expressions in step with the names of what they use.
 *
 * They are stored as text.  So they are parsed under the old names, and printed
 * under the new.
 */
#include "postgres.h"

#include "access/table.h"
#include "storage/lmgr.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "attempt.h"
#include "catalog/respell.h"
#include "domain/source.h"
#include "settings.h"

typedef struct Resolved
{
	const EdbRecord *record;
	const char *old_name; /* NULL unless a column was renamed */
	const char *new_name;
	List *trees;	  /* for each column, if there is a source, */
	List *collations; /* and if there is none */
} Resolved;

static void
parse_columns(void *argument)
{
	Resolved *resolved = argument;
	Relation source = table_open(resolved->record->source, NoLock);
	EdbIdentity caller = edb_become_owner(source->rd_rel->relowner);
	ListCell *cell;

	foreach(cell, resolved->record->columns)
	{
		const EdbColumnRecord *column = lfirst(cell);
		Node *tree = NULL;

		if (resolved->old_name == NULL)
			tree = edb_parse_expression(edb_source(source), column->expression).tree;
		else if (edb_reads_input(column, resolved->old_name))
			tree = edb_parse_before_rename(source, column->expression, resolved->old_name,
										   resolved->new_name);
		resolved->trees = lappend(resolved->trees, tree);
	}
	edb_restore_identity(&caller);
	table_close(source, NoLock);
}

/* Returns whether that changes it. */
static bool
respell_expression(EdbColumnRecord *column, Oid relid, Node *tree)
{
	EdbColumnRecord before = *column;
	Relation source = table_open(relid, NoLock);
	EdbIdentity caller = edb_become_owner(source->rd_rel->relowner);

	edb_spell_column(column, source, tree);
	edb_restore_identity(&caller);
	table_close(source, NoLock);

	/* This must go on telling what the summary was built for. */
	column->type = before.type;
	return strcmp(column->expression, before.expression) != 0;
}

/* Returns whether that changes any column. */
static bool
respell(EdbRecord *record, const Resolved *resolved)
{
	bool changed = false;

	for (int c = 0; c < list_length(record->columns); c++)
	{
		EdbColumnRecord *column = list_nth(record->columns, c);
		const char *collation = column->collation;

		if (c < list_length(resolved->trees) && list_nth(resolved->trees, c) != NULL)
			changed |=
				respell_expression(column, record->source, list_nth(resolved->trees, c));
		if (c < list_length(resolved->collations) &&
			OidIsValid(list_nth_oid(resolved->collations, c)))
		{
			column->collation = edb_collation_name(list_nth_oid(resolved->collations, c));
			changed |= strcmp(column->collation, collation) != 0;
		}
	}
	return changed;
}

ErrorData *
edb_follow_column_name(EdbRecord *record, const char *old_name, const char *new_name)
{
	Resolved resolved = {.record = record, .old_name = old_name, .new_name = new_name};
	ErrorData *fault = edb_attempt(parse_columns, &resolved);

	if (fault == NULL && respell(record, &resolved))
		edb_write_record(record);
	return fault;
}

static bool
has_expressions(const EdbRecord *record)
{
	ListCell *cell;

	foreach(cell, record->columns)
	{
		if (!edb_is_plain_column(lfirst(cell)))
			return true;
	}
	return false;
}

/* A command on some other object should neither wait for the source, nor keep it locked.
 */
static bool
try_lock_source(Oid source)
{
	if (!ConditionalLockRelationOid(source, AccessShareLock))
		return false;
	if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(source)))
		return true;
	UnlockRelationOid(source, AccessShareLock);
	return false;
}

static ErrorData *
resolve_expressions(Resolved *resolved)
{
	ErrorData *fault;

	if (!has_expressions(resolved->record) || !try_lock_source(resolved->record->source))
		return NULL;
	fault = edb_attempt(parse_columns, resolved);
	UnlockRelationOid(resolved->record->source, AccessShareLock);
	return fault;
}

ErrorData *
edb_check_expressions(const EdbRecord *record)
{
	return resolve_expressions(&(Resolved){.record = record});
}

List *
edb_resolve_names(void)
{
	List *all = NIL;
	ListCell *record;
	ListCell *column;

	foreach(record, edb_read_all_records())
	{
		Resolved *resolved = palloc0(sizeof(Resolved));

		resolved->record = lfirst(record);
		if (OidIsValid(resolved->record->source))
			(void) resolve_expressions(resolved);
		foreach(column,
				OidIsValid(resolved->record->source) ? NIL : resolved->record->columns)
			resolved->collations =
				lappend_oid(resolved->collations, edb_column_collation(lfirst(column)));
		if (resolved->trees != NIL || resolved->collations != NIL)
			all = lappend(all, resolved);
	}
	return all;
}

/* Returns NULL if the summary has become another since its names were resolved. */
static EdbRecord *
read_again(const EdbRecord *before)
{
	EdbRecord *record = edb_read_record(before->name);

	if (record == NULL || record->source != before->source ||
		list_length(record->columns) != list_length(before->columns))
		return NULL;
	for (int c = 0; c < list_length(record->columns); c++)
	{
		if (strcmp(((EdbColumnRecord *) list_nth(record->columns, c))->expression,
				   ((EdbColumnRecord *) list_nth(before->columns, c))->expression) != 0)
			return NULL;
	}
	return record;
}

static bool
is_affected(const Resolved *resolved)
{
	Oid source = resolved->record->source;
	EdbRecord *record;
	bool affected;

	if (OidIsValid(source) && !try_lock_source(source))
		return false;
	record = read_again(resolved->record);
	affected = record != NULL && respell(record, resolved);
	if (OidIsValid(source))
		UnlockRelationOid(source, AccessShareLock);
	return affected;
}

/* Only a summary that is affected is worth waiting for. */
void
edb_respell_names(const List *resolved)
{
	ListCell *cell;

	foreach(cell, resolved)
	{
		const EdbRecord *before = ((Resolved *) lfirst(cell))->record;
		EdbRecord *record;

		if (!is_affected(lfirst(cell)))
			continue;
		(void) edb_read_record_and_lock_source(before->name, true);
		edb_lock_name(before->name);
		record = read_again(before);
		if (record != NULL && respell(record, lfirst(cell)))
			edb_write_record(record);
	}
}
