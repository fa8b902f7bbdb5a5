/*
 * manage.c
 *	  The functions that create, refresh and drop summaries.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "commands/dbcommands.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "arrays.h"
#include "build/align.h"
#include "build/build.h"
#include "build/definition.h"
#include "catalog/resolve.h"
#include "catalog/rights.h"
#include "catalog/temporary.h"
#include "maintain/deferred.h"
#include "maintain/pending.h"
#include "maintain/refresh.h"
#include "maintain/triggers.h"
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

static bool
required_flag(FunctionCallInfo fcinfo, int number, const char *name)
{
	return DatumGetBool(required_argument(fcinfo, number, name));
}

/* The owner is checked before the lock too, so that nobody else can queue for it. */
static Relation
open_source(Oid relid, LOCKMODE lock)
{
	Relation source = NULL;
	char kind;

	if (SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)))
	{
		edb_check_owns(relid);
		source = try_relation_open(relid, lock);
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

	/* Rows can be left over from a crash with a temporary table, or from a partial
	 * restore. */
	edb_log_pending();
	CommandCounterIncrement();
	edb_delete_record(name);
	edb_delete_orphans();
}

/* For the changes that the event triggers would miss */
static void
watch_source(Relation source, const EdbRecord *record)
{
	edb_bind_new_summary(source, record);
	if (source->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
		edb_watch_temporary_source(record->source);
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
	StringInfo omissions = makeStringInfo();
	Relation source;
	bool wait;

	check_may_write("create_summary()");
	edb_check_name(record.name);
	if (!PG_ARGISNULL(CREATE_OPTIONS))
		edb_check_options(PG_GETARG_JSONB_P(CREATE_OPTIONS),
						  !PG_ARGISNULL(CREATE_STATISTICS));
	record.incremental =
		edb_is_incremental(required_text(fcinfo, CREATE_MAINTAIN, "maintain"));
	wait = required_flag(fcinfo, CREATE_WAIT, "wait");
	if (!PG_ARGISNULL(CREATE_BUDGET))
		record.budget = edb_parse_budget(required_text(fcinfo, CREATE_BUDGET, "budget"));

	/* The lock that making a trigger takes */
	source = open_source(record.source,
						 record.incremental ? ShareRowExclusiveLock : AccessShareLock);
	if (record.incremental)
		edb_check_loggable(source);
	claim_name(record.name);
	record.options =
		PG_ARGISNULL(CREATE_OPTIONS) ? NULL : PG_GETARG_JSONB_P(CREATE_OPTIONS);
	record.may_omit = PG_ARGISNULL(CREATE_COLUMNS);
	record.columns =
		record.may_omit
			? edb_default_columns(source, omissions)
			: edb_named_columns(
				  source, edb_text_list(PG_GETARG_DATUM(CREATE_COLUMNS), "columns"));
	if (!PG_ARGISNULL(CREATE_BUCKETS))
		edb_attach_buckets(source, record.columns, PG_GETARG_JSONB_P(CREATE_BUCKETS));
	if (!PG_ARGISNULL(CREATE_STATISTICS))
		edb_attach_sets(source, &record,
						edb_text_list(PG_GETARG_DATUM(CREATE_STATISTICS), "statistics"));
	edb_align_columns(source, &record);

	watch_source(source, &record);
	if (record.incremental)
		edb_start_logging(record.source, record.name);
	if (wait)
		edb_refresh(source, &record, &(EdbRefreshOptions){.omissions = omissions});
	else
	{
		edb_write_record(&record);
		edb_defer_refresh(source, record.name, false);
	}
	relation_close(source, NoLock);
	if (omissions->len > 0)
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

/* Here and below, the result is NULL if the summary is missing and that is allowed. */
static EdbRecord *
open_own_summary(const char *name, bool missing_ok)
{
	EdbRecord *record = edb_read_record_and_lock_source(name, missing_ok);

	if (record != NULL)
		edb_check_owns_summary(name, record->source, record->owner);
	return record;
}

static EdbRecord *
lock_own_summary(const char *name, bool missing_ok)
{
	if (open_own_summary(name, missing_ok) == NULL)
		return NULL;
	edb_lock_name(name);
	return open_own_summary(name, missing_ok);
}

/* refresh_summary(name, rebuild, wait) */
Datum
edb_refresh_summary(PG_FUNCTION_ARGS)
{
	char *name = required_text(fcinfo, 0, "name");
	bool rebuild = required_flag(fcinfo, 1, "rebuild");
	bool wait = required_flag(fcinfo, 2, "wait");
	EdbRecord *record;
	Relation source;

	check_may_write("refresh_summary()");
	record = wait ? lock_own_summary(name, false) : open_own_summary(name, false);
	if (!OidIsValid(record->source))
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("summary \"%s\" was made from histograms, and has no source", name),
			 errhint("Drop it and create it again.")));
	source = open_source(record->source, AccessShareLock);
	if (wait)
		edb_refresh(source, record, &(EdbRefreshOptions){.rebuild = rebuild});
	else
		edb_defer_refresh(source, name, rebuild);
	relation_close(source, NoLock);
	PG_RETURN_TEXT_P(cstring_to_text(name));
}

/* Taking the lock that dropping a trigger needs after a weaker one could deadlock. */
static void
lock_out_writers(const char *name)
{
	const EdbRecord *record = edb_read_record(name);

	if (record != NULL && record->incremental && edb_has_rights_of_owner(record->source))
		LockRelationOid(record->source, AccessExclusiveLock);
}

/* drop_summary(name, if_exists) */
Datum
edb_drop_summary(PG_FUNCTION_ARGS)
{
	char *name = required_text(fcinfo, 0, "name");
	bool if_exists = required_flag(fcinfo, 1, "if_exists");
	const EdbRecord *record;

	check_may_write("drop_summary()");
	edb_delete_orphans();
	lock_out_writers(name);
	record = lock_own_summary(name, if_exists);
	if (record == NULL)
	{
		ereport(NOTICE, (errmsg("summary \"%s\" does not exist, skipping", name)));
		PG_RETURN_VOID();
	}
	if (record->incremental)
		edb_stop_logging(record->source, name);
	edb_delete_record(name);
	PG_RETURN_VOID();
}
