/*
 * command.c
 *	  The objects of the command that fired an event trigger.
 *
 * Looking up a name in the command again can find another object than it did.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_rewrite.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "catalog/command.h"
#include "catalog/uses.h"
#include "settings.h"

/* The query gives the three parts of an address, and a description. */
static List *
list_objects(const char *query)
{
	MemoryContext caller = CurrentMemoryContext;
	int guc_level = edb_pin_text_forms();
	List *objects = NIL;

	if (SPI_connect() != SPI_OK_CONNECT || SPI_execute(query, true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not list the objects of a command");
	MemoryContextSwitchTo(caller);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		EdbDropped *object = palloc(sizeof(EdbDropped));
		Datum values[4];
		bool nulls[4];

		heap_deform_tuple(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, values, nulls);
		ObjectAddressSubSet(object->address, DatumGetObjectId(values[0]),
							DatumGetObjectId(values[1]), DatumGetInt32(values[2]));
		object->description = nulls[3] ? NULL : TextDatumGetCString(values[3]);
		objects = lappend(objects, object);
	}
	SPI_finish();
	edb_unpin(guc_level);
	return objects;
}

List *
edb_changed_objects(void)
{
	return list_objects("SELECT classid, objid, objsubid, NULL::text "
						"FROM pg_event_trigger_ddl_commands() WHERE objid IS NOT NULL");
}

/* ALTER TABLE also reports the sequences and indexes that it makes on the way. */
static bool
has_rows(Oid relid)
{
	char kind = get_rel_relkind(relid);

	return kind != RELKIND_SEQUENCE && kind != RELKIND_INDEX &&
		   kind != RELKIND_PARTITIONED_INDEX;
}

/* Returns InvalidOid if there is none, as with IF EXISTS. */
Oid
edb_changed_relation(void)
{
	ListCell *cell;

	foreach(cell, edb_changed_objects())
	{
		const ObjectAddress *object = lfirst(cell);

		if (object->classId == RelationRelationId && has_rows(object->objectId))
			return object->objectId;
		if (object->classId == RewriteRelationId)
			return edb_relation_of_rule(object->objectId);
	}
	return InvalidOid;
}

/* Those that the command named come first. */
List *
edb_dropped_objects(void)
{
	return list_objects(
		"SELECT classid, objid, objsubid, concat(object_type, ' ', object_identity) "
		"FROM pg_event_trigger_dropped_objects() ORDER BY NOT original");
}
