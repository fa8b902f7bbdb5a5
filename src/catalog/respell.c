/*
 * respell.c
 *	  Keeping stored expressions in step with the names of what they use.
 *
 * The trees of a summary's binding are printed again under the new names.  Unlike
 * parsing, that runs no code that the owner wrote, and needs none of its rights.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/transam.h"
#include "nodes/nodeFuncs.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "attempt.h"
#include "catalog/abridge.h"
#include "catalog/respell.h"
#include "catalog/unbound.h"
#include "domain/source.h"
#include "settings.h"

typedef struct Respelling
{
	EdbRecord *record;
	EdbColumnRecord *column;
	Node *tree; /* if NULL, the text is parsed with a column under its old name */
	bool is_abridged;
	const char *old_name;
	const char *new_name;
	bool changed;
} Respelling;

/* The bytes of a row are unreadable once its type has other fields. */
static bool
is_outdated(Node *node, EdbRecord *record)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return SearchSysCacheCopyAttNum(record->source, ((Var *) node)->varattno) == NULL;
	if (IsA(node, Const))
		return record->fault != NULL && !((Const *) node)->constbyval &&
			   !((Const *) node)->constisnull &&
			   ((Const *) node)->consttype >= FirstUnpinnedObjectId;
	return expression_tree_walker(node, is_outdated, record);
}

/* Leaves the tree NULL if the column has none that would print as it should. */
static void
turn_to_column(Respelling *respelling, const EdbBinding *binding, int number)
{
	Node *tree;

	respelling->column = list_nth(respelling->record->columns, number);
	respelling->tree = NULL;
	respelling->is_abridged = false;
	if (binding == NULL || binding->fault != NULL)
		return;
	tree = list_nth(binding->trees, number);
	if (!edb_named_objects_exist(tree) || is_outdated(tree, respelling->record))
		return;
	respelling->tree = tree;
	respelling->is_abridged = (binding->abridged & UINT64CONST(1) << number) != 0;
}

static void
respell_expression(void *argument)
{
	Respelling *respelling = argument;
	EdbColumnRecord column = *respelling->column;
	Relation source = table_open(respelling->record->source, NoLock);
	EdbIdentity caller = edb_become_owner(source->rd_rel->relowner);
	Node *tree = respelling->tree;

	if (tree == NULL)
		tree = edb_parse_before_rename(source, column.expression, respelling->old_name,
									   respelling->new_name);
	edb_spell_column(&column, source, tree);
	if (respelling->is_abridged)
		column.name = column.expression =
			edb_restore_constants(column.expression, respelling->column->expression);
	edb_restore_identity(&caller);
	table_close(source, NoLock);

	/* This must go on telling what the summary was built for. */
	column.type = respelling->column->type;
	respelling->changed |= strcmp(column.expression, respelling->column->expression) != 0;
	*respelling->column = column;
}

static char *
try_respelling(Respelling *respelling)
{
	const ErrorData *error = edb_attempt(respell_expression, respelling);

	if (error == NULL)
		return NULL;
	return edb_is_about_a_name(error->sqlerrcode)
			   ? error->message
			   : "an expression could not follow a new name";
}

static void
respell_collation(Respelling *respelling)
{
	EdbColumnRecord *column = respelling->column;
	char *name = edb_collation_name(exprCollation(respelling->tree));

	if (name == NULL || column->collation == NULL)
		return;
	respelling->changed |= strcmp(name, column->collation) != 0;
	column->collation = name;
}

char *
edb_follow_column_name(EdbRecord *record, const char *old_name, const char *new_name)
{
	const EdbBinding *binding = edb_read_binding(record);
	Respelling respelling = {
		.record = record, .old_name = old_name, .new_name = new_name};
	char *fault = NULL;

	for (int c = 0; c < list_length(record->columns); c++)
	{
		char *failure;

		turn_to_column(&respelling, binding, c);
		if (!edb_reads_input(respelling.column, old_name))
			continue;
		failure = try_respelling(&respelling);
		fault = fault ? fault : failure;
	}
	if (respelling.changed)
		edb_write_record(record);
	return fault;
}

/* For objects that have been renamed or moved, or whose labels or fields have */
char *
edb_follow_names(EdbRecord *record, const EdbBinding *binding, const List *objects)
{
	Respelling respelling = {.record = record};
	char *fault = NULL;

	for (int c = 0; c < list_length(binding->trees); c++)
	{
		char *failure = NULL;

		turn_to_column(&respelling, binding, c);
		if (respelling.tree == NULL)
		{
			if (edb_first_used(edb_objects_used(list_make1(list_nth(binding->trees, c))),
							   objects) != NULL)
				failure = "an expression could not follow a new name";
		}
		else if (OidIsValid(record->source))
			failure = try_respelling(&respelling);
		else
			respell_collation(&respelling);
		fault = fault ? fault : failure;
	}
	if (respelling.changed)
		edb_write_record(record);
	return fault;
}
