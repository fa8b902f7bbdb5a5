/*
 * manage.c
 *	  The functions that create, refresh and drop summaries.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "commands/dbcommands.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "arrays.h"
#include "build/build.h"
#include "build/definition.h"
#include "catalog/rights.h"
#include "settings.h"

enum
{
	CREATE_NAME,
	CREATE_SOURCE,
	CREATE_COLUMNS,
	CREATE_BUDGET,
	CREATE_BUCKETS,
	CREATE_STATISTICS,
	CREATE_OPTIONS,
	CREATE_MAINTAIN,
	CREATE_WAIT
};

PG_FUNCTION_INFO_V1(edb_create_summary);
PG_FUNCTION_INFO_V1(edb_create_summary_from_counts);
PG_FUNCTION_INFO_V1(edb_refresh_summary);
PG_FUNCTION_INFO_V1(edb_drop_summary);

static Datum
required_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("argument \"%s\" must not be null", name),
						errhint("Give it a value.")));
	return PG_GETARG_DATUM(number);
}

static char *
required_text(FunctionCallInfo fcinfo, int number, const char *name)
{
	return TextDatumGetCString(required_argument(fcinfo, number, name));
}

static void
check_may_write(const char *function)
{
	PreventCommandIfReadOnly(function);
	PreventCommandIfParallelMode(function);
	if (InSecurityRestrictedOperation())
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("cannot execute %s within security-restricted operation",
							   function),
						errhint("Call it in a statement of its own.")));
}

static void
check_wait(FunctionCallInfo fcinfo, int number)
{
	if (!DatumGetBool(required_argument(fcinfo, number, "wait")))
		edb_refuse_unbuilt("building in the background (wait => false)",
						   "Leave out \"wait\".");
}

/* The owner is checked before the lock too, so that nobody else can queue for it. */
static Relation
open_source(Oid relid)
{
	Relation source = NULL;
	char kind;

	if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)))
	{
		edb_check_owns(relid);
		source = try_relation_open(relid, AccessShareLock);
	}
	if (source == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", relid),
						errhint("Give the source by its name.")));
	edb_check_owns(relid);
	kind = source->rd_rel->relkind;
	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE &&
		kind != RELKIND_FOREIGN_TABLE && kind != RELKIND_VIEW && kind != RELKIND_MATVIEW)
		ereport(
			ERROR,
			(errcode(ERRCODE_WRONG_OBJECT_TYPE),
			 errmsg("cannot summarize relation \"%s\"", RelationGetRelationName(source)),
			 errdetail_relkind_not_supported(kind),
			 errhint("Summarize a table, view, materialized view or foreign table.")));
	return source;
}

/* A build takes a good deal of memory, which a caller in a loop should get back. */
static void
build_and_write(Relation source, EdbRecord *record, StringInfo omissions)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "entropydb build",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);

	edb_build(source, record, omissions);
	edb_write_record(record);
	edb_delete_orphans();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

static void
check_other_arguments(FunctionCallInfo fcinfo)
{
	if (!PG_ARGISNULL(CREATE_OPTIONS))
		edb_check_options(PG_GETARG_JSONB_P(CREATE_OPTIONS),
						  !PG_ARGISNULL(CREATE_STATISTICS));
	edb_check_maintenance(required_text(fcinfo, CREATE_MAINTAIN, "maintain"));
	check_wait(fcinfo, CREATE_WAIT);
}

static void
claim_name(const char *name)
{
	edb_lock_name(name);
	if (edb_read_record(name) != NULL)
		ereport(ERROR,
				(errcode(ERRCODE_DUPLICATE_OBJECT),
				 errmsg("summary \"%s\" already exists", name),
				 errhint("Rebuild it with refresh_summary(), or drop it first with "
						 "drop_summary().")));
}

/* Where the library is not loaded, SET takes the setting without a word and does nothing.
 */
static void
hint_at_preloading(void)
{
	static bool has_hinted = false;

	if (!has_hinted && !edb_is_preloaded())
		ereport(
			NOTICE,
			(errmsg(
				 "entropydb is not preloaded, so entropydb.approximate will have no effect in new connections"),
			 errhint(
				 "As a superuser, run: ALTER DATABASE %s SET session_preload_libraries = 'entropydb';",
				 quote_identifier(get_database_name(MyDatabaseId)))));
	has_hinted = true;
}

Datum
edb_create_summary(PG_FUNCTION_ARGS)
{
	EdbRecord record = {
		.name = required_text(fcinfo, CREATE_NAME, "name"),
		.source = DatumGetObjectId(required_argument(fcinfo, CREATE_SOURCE, "source")),
		.time_zone = pstrdup(pg_get_timezone_name(session_timezone))};
	StringInfo omissions = PG_ARGISNULL(CREATE_COLUMNS) ? makeStringInfo() : NULL;
	Relation source;

	check_may_write("create_summary()");
	edb_check_name(record.name);
	check_other_arguments(fcinfo);
	if (!PG_ARGISNULL(CREATE_BUDGET))
		record.budget = edb_parse_budget(required_text(fcinfo, CREATE_BUDGET, "budget"));

	source = open_source(record.source);
	claim_name(record.name);
	record.options =
		PG_ARGISNULL(CREATE_OPTIONS) ? NULL : PG_GETARG_JSONB_P(CREATE_OPTIONS);
	record.columns =
		omissions
			? edb_default_columns(source, omissions)
			: edb_named_columns(
				  source, edb_text_list(PG_GETARG_DATUM(CREATE_COLUMNS), "columns"));
	if (!PG_ARGISNULL(CREATE_BUCKETS))
		edb_attach_buckets(source, record.columns, PG_GETARG_JSONB_P(CREATE_BUCKETS));
	if (!PG_ARGISNULL(CREATE_STATISTICS))
		edb_attach_sets(source, &record,
						edb_text_list(PG_GETARG_DATUM(CREATE_STATISTICS), "statistics"));

	build_and_write(source, &record, omissions);
	relation_close(source, NoLock);
	if (omissions != NULL && omissions->len > 0)
		ereport(
			NOTICE,
			(errmsg("columns left out of summary \"%s\": %s", record.name,
					omissions->data),
			 errhint("Choose columns or expressions with the \"columns\" argument.")));
	hint_at_preloading();
	PG_RETURN_TEXT_P(cstring_to_text(record.name));
}

static List *
histogram_list(ArrayType *array)
{
	List *relations = NIL;
	Datum *elements;
	int count;

	if (array_contains_nulls(array))
		ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
						errmsg("argument \"histograms\" must not contain nulls"),
						errhint("Give a table or view in each element.")));
	deconstruct_array(array, REGCLASSOID, sizeof(Oid), true, TYPALIGN_INT, &elements,
					  NULL, &count);
	if (count < 1 || count > EDB_MAX_SETS)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("argument \"histograms\" must have 1 to %d elements", EDB_MAX_SETS),
			 errhint("Give tables or views that have some columns and a \"count\".")));
	for (int i = 0; i < count; i++)
		relations = list_append_unique_oid(relations, DatumGetObjectId(elements[i]));
	return relations;
}

/* create_summary_from_counts(name, histograms, options) */
Datum
edb_create_summary_from_counts(PG_FUNCTION_ARGS)
{
	EdbRecord record = {.name = required_text(fcinfo, 0, "name"),
						.owner = GetUserId(),
						.time_zone = "UTC",
						.options = PG_ARGISNULL(2) ? NULL : PG_GETARG_JSONB_P(2)};
	List *relations =
		histogram_list(DatumGetArrayTypeP(required_argument(fcinfo, 1, "histograms")));
	const char *misplaced = edb_parse_options(record.options).choosing_option;

	check_may_write("create_summary_from_counts()");
	edb_check_name(record.name);
	if (misplaced != NULL)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("option \"%s\" does not apply to histograms", misplaced),
				 errhint("The options here are \"tolerance\" and \"max_sweeps\".")));
	claim_name(record.name);
	edb_build_from_counts(relations, &record);
	edb_write_record(&record);
	PG_RETURN_TEXT_P(cstring_to_text(record.name));
}

/* Returns NULL if the summary is missing and that is allowed. */
static EdbRecord *
lock_own_summary(const char *name, bool missing_ok)
{
	EdbRecord *record = edb_read_record_and_lock_source(name, missing_ok);

	if (record == NULL)
		return NULL;
	edb_check_owns_summary(name, record->source, record->owner);
	edb_lock_name(name);
	record = edb_read_record_and_lock_source(name, missing_ok);
	if (record != NULL)
		edb_check_owns_summary(name, record->source, record->owner);
	return record;
}

/* refresh_summary(name, rebuild, wait); a manual summary is always rebuilt. */
Datum
edb_refresh_summary(PG_FUNCTION_ARGS)
{
	char *name = required_text(fcinfo, 0, "name");
	EdbRecord *record;
	Relation source;

	check_may_write("refresh_summary()");
	required_argument(fcinfo, 1, "rebuild");
	check_wait(fcinfo, 2);
	record = lock_own_summary(name, false);
	if (!OidIsValid(record->source))
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("summary \"%s\" was made from histograms, and has no source", name),
			 errhint("Drop it and create it again.")));
	source = open_source(record->source);
	build_and_write(source, record, NULL);
	relation_close(source, NoLock);
	PG_RETURN_TEXT_P(cstring_to_text(name));
}

/* drop_summary(name, if_exists) */
Datum
edb_drop_summary(PG_FUNCTION_ARGS)
{
	char *name = required_text(fcinfo, 0, "name");
	bool if_exists = DatumGetBool(required_argument(fcinfo, 1, "if_exists"));

	check_may_write("drop_summary()");
	edb_delete_orphans();
	if (lock_own_summary(name, if_exists) != NULL)
		edb_delete_record(name);
	else
		ereport(NOTICE, (errmsg("summary \"%s\" does not exist, skipping", name)));
	PG_RETURN_VOID();
}
