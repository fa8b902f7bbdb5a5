/*
 * temporary.c
 *	  Dropping the summaries of a temporary relation with it.
 *
 * No event trigger fires for DISCARD TEMP, ON COMMIT DROP or the end of a
 * session.  But only the backend that made such a summary drops its source, and
 * that has the library loaded.  After a crash, edb_delete_orphans sees to it.
 */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "utils/memutils.h"

#include "catalog/record.h"
#include "catalog/temporary.h"

static object_access_hook_type previous_hook = NULL;

/* A drop can be rolled back, so none is ever taken off. */
static List *sources = NIL;

static void
follow_drop(ObjectAccessType access, Oid catalog, Oid object, int part, void *argument)
{
	ListCell *cell;

	if (previous_hook != NULL)
		previous_hook(access, catalog, object, part, argument);
	if (access != OAT_DROP || catalog != RelationRelationId || part != 0 ||
		!list_member_oid(sources, object) || !OidIsValid(edb_summaries_table()))
		return;
	foreach(cell, edb_read_records(list_make1_oid(object)))
		edb_delete_record(((EdbRecord *) lfirst(cell))->name);
}

void
edb_watch_temporary_source(Oid source)
{
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	bool is_first = sources == NIL;

	sources = list_append_unique_oid(sources, source);
	MemoryContextSwitchTo(caller);
	if (is_first)
	{
		previous_hook = object_access_hook;
		object_access_hook = follow_drop;
	}
}
