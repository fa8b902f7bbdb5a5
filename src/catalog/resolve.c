/*
 * resolve.c
 *	  Finding what a summary's columns stand for, as it is made or refreshed.
 */
#include "postgres.h"

#include "utils/rel.h"

#include "catalog/binding.h"
#include "catalog/resolve.h"
#include "domain/source.h"
#include "settings.h"

static void
advise_on_lost_column(void *name)
{
	errcontext(
		"summarized column \"%s\"; to do without it, drop the summary and create it again",
		(char *) name);
}

static List *
trees_of(const EdbRecord *record)
{
	List *trees = NIL;
	ListCell *cell;

	foreach(cell, record->columns)
		trees = lappend(trees, ((EdbColumnRecord *) lfirst(cell))->tree);
	return trees;
}

/* A column that was dropped can come to have the name of another. */
static void
refuse_repetition(const EdbRecord *record, int number)
{
	const EdbColumnRecord *column = list_nth(record->columns, number);

	for (int c = 0; c < number; c++)
	{
		const EdbColumnRecord *earlier = list_nth(record->columns, c);

		if (strcmp(earlier->expression, column->expression) == 0)
			ereport(ERROR,
					(errcode(ERRCODE_DUPLICATE_COLUMN),
					 errmsg("two columns of summary \"%s\" have both become \"%s\"",
							record->name, column->name),
					 errhint("Drop the summary and create it again.")));
	}
}

static void
parse_columns(Relation source, const EdbRecord *record)
{
	EdbIdentity caller = edb_become_owner(source->rd_rel->relowner);
	ListCell *cell;

	foreach(cell, record->columns)
	{
		EdbColumnRecord *column = lfirst(cell);
		ErrorContextCallback callback = {error_context_stack, advise_on_lost_column,
										 column->name};

		refuse_repetition(record, foreach_current_index(cell));
		error_context_stack = &callback;
		column->tree = edb_parse_expression(edb_source(source), column->expression).tree;
		error_context_stack = callback.previous;
	}
	edb_restore_identity(&caller);
}

/* Returns whether there was any that is not among those guarded, and adds it. */
static bool
lock_new_objects(const EdbRecord *record, List **guarded)
{
	bool has_locked = false;
	ListCell *cell;

	foreach(cell, edb_objects_used(trees_of(record)))
	{
		ObjectAddress *object = lfirst(cell);

		if (edb_has_object(*guarded, object->classId, object->objectId))
			continue;
		edb_lock_object_for_use(object);
		*guarded = lappend(*guarded, object);
		has_locked = true;
	}
	return has_locked;
}

/*
 * Gives each column its tree.  Returns false if they are known to have stood for
 * something else before.
 *
 * Whoever changes an object of the old binding waits for the summary's name, so
 * locking those too could only deadlock.  Names can change during a wait for the others.
 */
bool
edb_resolve_columns(Relation source, const EdbRecord *record)
{
	const EdbBinding *old = edb_read_binding(record);
	List *guarded = old != NULL ? old->objects : NIL;

	do
		parse_columns(source, record);
	while (lock_new_objects(record, &guarded));

	return old == NULL ||
		   (old->fault == NULL &&
			edb_name_same_objects((Node *) old->trees, (Node *) trees_of(record)));
}

/* For after a build, which may have left out columns */
void
edb_store_resolution(const EdbRecord *record)
{
	List *trees = trees_of(record);

	edb_delete_bindings(record->name);
	edb_add_binding(record,
					&(EdbBinding){.trees = trees, .objects = edb_objects_used(trees)});
}

void
edb_bind_new_summary(Relation source, const EdbRecord *record)
{
	(void) edb_resolve_columns(source, record);
	edb_store_resolution(record);
}
