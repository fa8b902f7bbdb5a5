/*
 * binding.c
 *	  What the text of a summary's columns stands for on this server.
 *
 * A row counts only on the cluster that wrote it, and for the build that it was
 * written for.  So the binding that a restored summary lacks can be added with no
 * lock: two sessions add equal rows, and one that comes too late is ignored.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/timestamp.h"

#include "catalog/binding.h"
#include "catalog/tables.h"

enum
{
	BINDING_SUMMARY,
	BINDING_SYSTEM,
	BINDING_BUILT_AT,
	BINDING_OBJECTS,
	BINDING_TREES,
	BINDING_ABRIDGED,
	BINDING_FAULT,
	NBINDING_COLUMNS
};

static const EdbTable bindings_table = {"bindings", NBINDING_COLUMNS};

static bool
is_of_this_cluster(const EdbRow *row)
{
	return DatumGetUInt64(row->values[BINDING_SYSTEM]) == GetSystemIdentifier();
}

static List *
objects_in(const EdbRow *row)
{
	List *objects = NIL;
	Datum *ids;
	int count;

	deconstruct_array(DatumGetArrayTypeP(row->values[BINDING_OBJECTS]), OIDOID,
					  sizeof(Oid), true, TYPALIGN_INT, &ids, NULL, &count);
	for (int i = 0; i + 1 < count; i += 2)
		objects = edb_add_object(objects, DatumGetObjectId(ids[i]),
								 DatumGetObjectId(ids[i + 1]));
	return objects;
}

static Datum
objects_array(const List *objects)
{
	Datum *ids = palloc(sizeof(Datum) * 2 * list_length(objects));
	int count = 0;
	ListCell *cell;

	foreach(cell, objects)
	{
		const ObjectAddress *object = lfirst(cell);

		ids[count++] = ObjectIdGetDatum(object->classId);
		ids[count++] = ObjectIdGetDatum(object->objectId);
	}
	return PointerGetDatum(
		construct_array(ids, count, OIDOID, sizeof(Oid), true, TYPALIGN_INT));
}

/* Returns NULL if the row is not for this record. */
static EdbBinding *
binding_from(const EdbRow *row, const EdbRecord *record)
{
	EdbBinding *binding;

	if (!is_of_this_cluster(row) ||
		DatumGetTimestampTz(row->values[BINDING_BUILT_AT]) != record->built_at)
		return NULL;
	binding = palloc(sizeof(EdbBinding));
	*binding = (EdbBinding){.trees = stringToNode(edb_text_in(row, BINDING_TREES)),
							.abridged = DatumGetUInt64(row->values[BINDING_ABRIDGED]),
							.objects = objects_in(row),
							.fault = edb_text_in(row, BINDING_FAULT)};
	return binding->fault != NULL ||
				   list_length(binding->trees) == list_length(record->columns)
			   ? binding
			   : NULL;
}

/* Returns NULL if there is none. */
EdbBinding *
edb_read_binding(const EdbRecord *record)
{
	EdbTableScan *scan = edb_begin_table_scan(&bindings_table, record->name, NULL);
	EdbBinding *binding = NULL;

	while (binding == NULL && edb_next_table_row(scan))
		binding = binding_from(&scan->row, record);
	edb_end_table_scan(scan);
	return binding;
}

void
edb_add_binding(const EdbRecord *record, const EdbBinding *binding)
{
	EdbRow row = {.values = {[BINDING_SYSTEM] = UInt64GetDatum(GetSystemIdentifier()),
							 [BINDING_BUILT_AT] = TimestampTzGetDatum(record->built_at),
							 [BINDING_OBJECTS] = objects_array(binding->objects),
							 [BINDING_ABRIDGED] = UInt64GetDatum(binding->abridged)}};

	edb_set_text(&row, BINDING_SUMMARY, record->name);
	edb_set_text(&row, BINDING_TREES, nodeToString(binding->trees));
	edb_set_text(&row, BINDING_FAULT, binding->fault);
	edb_insert_row(&bindings_table, &row);
	edb_announce_change();
}

void
edb_delete_bindings(const char *summary)
{
	edb_delete_rows(&bindings_table, summary, NULL);
}

/* The first of the objects that is, or contains, one that is used; or NULL */
const ObjectAddress *
edb_first_used(const List *used, const List *objects)
{
	ListCell *outer;
	ListCell *inner;

	foreach(outer, objects)
	{
		foreach(inner, used)
		{
			if (edb_is_or_contains(lfirst(outer), lfirst(inner)))
				return lfirst(outer);
		}
	}
	return NULL;
}

/* Their names, as String nodes.  The caller checks again once it has locked one. */
List *
edb_summaries_using(const List *objects)
{
	EdbTableScan *scan = edb_begin_table_scan(&bindings_table, NULL, NULL);
	List *names = NIL;

	while (edb_next_table_row(scan))
	{
		if (is_of_this_cluster(&scan->row) &&
			edb_first_used(objects_in(&scan->row), objects) != NULL)
			names = list_append_unique(
				names, makeString(edb_text_in(&scan->row, BINDING_SUMMARY)));
	}
	edb_end_table_scan(scan);
	return names;
}
