/*
 * unbound.c
 *	  Finding the bindings that a restore or an upgrade has left summaries without.
 *
 * This happens in the middle of anyone's command.  So it takes no lock on a source
 * or a summary, and runs no code that an owner wrote.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "attempt.h"
#include "catalog/abridge.h"
#include "catalog/binding.h"
#include "catalog/cache.h"
#include "catalog/rights.h"
#include "catalog/unbound.h"
#include "catalog/uses.h"
#include "domain/source.h"
#include "settings.h"

typedef struct Search
{
	const EdbRecord *record;
	EdbSource source;
	Oid owner;
	EdbBinding *binding;
} Search;

PG_FUNCTION_INFO_V1(edb_binding_fault);

/* Such an error says that text no longer stands for anything, and quotes no constant. */
bool
edb_is_about_a_name(int error_code)
{
	return error_code == ERRCODE_UNDEFINED_SCHEMA ||
		   (ERRCODE_TO_CATEGORY(error_code) ==
				ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION &&
			error_code != ERRCODE_INSUFFICIENT_PRIVILEGE);
}

/* Opening the source would wait for its lock.  Returns false if it is gone. */
static bool
describe_source(Search *search)
{
	Datum relid = ObjectIdGetDatum(search->record->source);
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, relid);
	Form_pg_class relation;
	TupleDesc columns;

	if (!HeapTupleIsValid(tuple))
		return false;
	relation = (Form_pg_class) GETSTRUCT(tuple);
	columns = CreateTemplateTupleDesc(relation->relnatts);
	for (int i = 0; i < columns->natts; i++)
	{
		tuple = SearchSysCache2(ATTNUM, relid, Int16GetDatum(i + 1));
		if (!HeapTupleIsValid(tuple))
			return false;
		memcpy(TupleDescAttr(columns, i), GETSTRUCT(tuple), ATTRIBUTE_FIXED_PART_SIZE);
		ReleaseSysCache(tuple);
	}
	search->source = (EdbSource){.name = NameStr(relation->relname), .columns = columns};
	search->owner = relation->relowner;
	return true;
}

static void
parse_columns(void *argument)
{
	Search *search = argument;
	EdbBinding *binding = search->binding;
	EdbIdentity caller = edb_become_owner(search->owner);
	ListCell *cell;

	foreach(cell, search->record->columns)
	{
		const EdbColumnRecord *column = lfirst(cell);
		char *text = edb_abridge(column->expression);

		if (strcmp(text, column->expression) != 0)
			binding->abridged |= UINT64CONST(1) << foreach_current_index(cell);
		binding->trees =
			lappend(binding->trees, edb_parse_expression(search->source, text).tree);
	}
	binding->objects = edb_objects_used(binding->trees);
	edb_restore_identity(&caller);
}

/* A column of a histogram is no more than its type and collation. */
static void
bind_without_source(const EdbRecord *record, EdbBinding *binding)
{
	ListCell *cell;

	if (!edb_column_types_exist(record))
	{
		binding->fault = EDB_LOST_TYPE_FAULT;
		return;
	}
	foreach(cell, record->columns)
	{
		const EdbColumnRecord *column = lfirst(cell);

		binding->trees =
			lappend(binding->trees, makeNullConst(column->type, column->typmod,
												  edb_column_collation(column)));
	}
	binding->objects = edb_objects_used(binding->trees);
}

/* Returns NULL if there is no telling yet, as when a restore has only begun. */
static EdbBinding *
find_binding(const EdbRecord *record)
{
	Search search = {.record = record, .binding = palloc0(sizeof(EdbBinding))};
	const ErrorData *error;

	if (record->columns == NIL || list_length(record->columns) > EDB_MAX_ATTRIBUTES)
		return NULL;
	if (!OidIsValid(record->source))
	{
		bind_without_source(record, search.binding);
		return search.binding;
	}
	if (!describe_source(&search))
		return NULL;
	error = edb_attempt(parse_columns, &search);
	if (error == NULL)
		return search.binding;
	if (edb_is_about_a_name(error->sqlerrcode))
		*search.binding = (EdbBinding){.fault = error->message};
	else if (ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_DATA_EXCEPTION)
		*search.binding = (EdbBinding){.fault = "a constant is no longer valid"};
	else
		return NULL;
	return search.binding;
}

/* A command that was committed meanwhile may have changed names, and has then bound it.
 */
static bool
is_still_unbound(const EdbRecord *record)
{
	const EdbRecord *current = edb_read_record(record->name);

	return current != NULL && edb_is_same_version(current->version, record->version) &&
		   edb_read_binding(record) == NULL;
}

void
edb_bind_unbound(void)
{
	static uint64 all_bound_at = 0;
	uint64 changes = edb_catalog_changes();
	bool all_bound = true;
	ListCell *cell;

	if (changes == all_bound_at)
		return;
	foreach(cell, edb_read_all_records())
	{
		const EdbRecord *record = lfirst(cell);
		const EdbBinding *binding;

		if (edb_read_binding(record) != NULL)
			continue;
		all_bound = false;
		binding = find_binding(record);
		if (binding != NULL && is_still_unbound(record))
			edb_add_binding(record, binding);
	}
	if (all_bound)
		all_bound_at = changes;
}

/* edb_binding_fault(summary), for the views, which cannot store what they find */
Datum
edb_binding_fault(PG_FUNCTION_ARGS)
{
	const EdbRecord *record = edb_read_record(text_to_cstring(PG_GETARG_TEXT_PP(0)));
	const EdbBinding *binding;

	if (record == NULL || !(edb_may_read(record->source, record->owner, NULL) ||
							edb_has_rights_of_owner(record->source)))
		PG_RETURN_NULL();
	binding = edb_read_binding(record);
	if (binding == NULL)
		binding = find_binding(record);
	if (binding == NULL || binding->fault == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(binding->fault));
}
