/*
 * shard_scan.c
 *	  Running a collector on each shard of a source, and merging the results.
 *
 * The query is a UNION ALL of one aggregate for each shard, which postgres_fdw
 * sends to all of them before it waits for any.  Meanwhile one more aggregate
 * reads the tables that are stored here, in parallel if they are large, and
 * another the rows that have to be fetched.  postgres_fdw keeps one snapshot on
 * each server for the whole transaction, so every scan sees the same rows.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "build/collector.h"
#include "build/member_query.h"
#include "build/progress.h"
#include "build/scan.h"
#include "build/shard_scan.h"
#include "settings.h"

/* The columns of the query */
enum
{
	RESULT_SHARD, /* from 1, or NOT_A_SHARD */
	RESULT_ROWS,
	RESULT_COLLECTED
};

#define NOT_A_SHARD 0

typedef struct ShardScan
{
	Relation source;
	const EdbShards *shards;
	const List *expressions;
	List *descriptions; /* of each shard, as an error cannot look up names */
	EdbCollector *collector;
	int merging; /* the shard whose result is being read, or NOT_A_SHARD */
} ShardScan;

/* A shard's rows may have no places, as under a view.  This one tells it to number them.
 */
static char *
place_sql(int shard)
{
	return psprintf("'(%d,0)'::tid", shard);
}

static char *
remote_select(const ShardScan *scan, int shard)
{
	return psprintf(
		"SELECT %d, count(*), entropydb_catalog.edb_scan($1, %s, %s) FROM %s", shard,
		place_sql(shard), edb_comma_list(scan->expressions),
		edb_member_sql(scan->source, list_nth_oid(scan->shards->remote, shard - 1)));
}

/* One aggregate for them all, since each takes megabytes until the query ends */
static char *
local_select(const ShardScan *scan, const List *members, bool are_stored)
{
	char *targets = edb_comma_list(scan->expressions);
	List *names = NIL;
	List *selects = NIL;
	ListCell *cell;

	foreach(cell, scan->expressions)
		names = lappend(names, psprintf("value%d", foreach_current_index(cell)));
	foreach(cell, members)
		selects = lappend(
			selects, psprintf("SELECT %s%s FROM %s", targets, are_stored ? ", ctid" : "",
							  edb_member_sql(scan->source, lfirst_oid(cell))));
	return psprintf(
		"SELECT %d, count(*), entropydb_catalog.edb_scan($1, %s, %s) FROM %s AS members (%s)",
		NOT_A_SHARD, are_stored ? "ctid" : EDB_NO_PLACE_SQL, edb_comma_list(names),
		edb_union_sql(selects), edb_comma_list(names));
}

static char *
scan_sql(const ShardScan *scan)
{
	const EdbShards *shards = scan->shards;
	List *selects = NIL;

	for (int shard = 1; shard <= list_length(shards->remote); shard++)
		selects = lappend(selects, remote_select(scan, shard));
	if (shards->stored != NIL)
		selects = lappend(selects, local_select(scan, shards->stored, true));
	if (shards->fetched != NIL)
		selects = lappend(selects, local_select(scan, shards->fetched, false));
	return edb_union_sql(selects);
}

/* Every column of a row may come from a shard, so local results get no more trust. */
static void
merge_result(TupleTableSlot *row, void *context)
{
	ShardScan *scan = context;
	int shard = DatumGetInt32(row->tts_values[RESULT_SHARD]);
	int64 rows = DatumGetInt64(row->tts_values[RESULT_ROWS]);

	scan->merging = shard;
	if (!row->tts_isnull[RESULT_COLLECTED])
		edb_collector_merge_shard(scan->collector, row->tts_values[RESULT_COLLECTED]);
	else if (rows != 0)
		edb_fail_corrupt("it has rows but no counts");
	if (shard != NOT_A_SHARD)
		edb_progress_advance((uint64) rows);
	scan->merging = NOT_A_SHARD;
}

/* postgres_fdw does not say which server failed, but it quotes the query that it sent. */
static const char *
failed_shard(const ShardScan *scan, const ErrorData *error)
{
	for (int shard = 1; shard <= list_length(scan->descriptions); shard++)
	{
		if (shard == scan->merging ||
			(error->context != NULL && strstr(error->context, place_sql(shard)) != NULL))
			return list_nth(scan->descriptions, shard - 1);
	}
	return NULL;
}

static void
blame_shard(const ShardScan *scan, ErrorData *error, const char *shard)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	if (scan->merging != NOT_A_SHARD && (error->sqlerrcode == ERRCODE_DATA_CORRUPTED ||
										 category == ERRCODE_DATA_EXCEPTION))
		ereport(ERROR,
				(errcode(ERRCODE_DATA_CORRUPTED),
				 errmsg("received damaged counts for %s", shard),
				 errdetail_internal("%s", error->detail ? error->detail : error->message),
				 errhint("Check that the server has the same build of entropydb.")));
	error->message = psprintf("could not count %s: %s", shard, error->message);
	ReThrowError(error);
}

/* Like edb_scan_source, for a source with some shards that count for themselves */
void *
edb_scan_shards(Relation source, const EdbShards *shards, const List *expressions,
				const EdbWriter *specification)
{
	EdbImage image = edb_written_image(specification);
	ShardScan *scan = palloc(sizeof(ShardScan));
	MemoryContext caller = CurrentMemoryContext;
	Datum argument;
	ListCell *cell;

	*scan = (ShardScan){source, shards, expressions,
						.collector = edb_collector_create(image)};
	argument = edb_specify_for_shards(scan->collector, image);
	foreach(cell, shards->remote)
		scan->descriptions =
			lappend(scan->descriptions,
					psprintf("\"%s\" on server \"%s\"", get_rel_name(lfirst_oid(cell)),
							 edb_server_name(lfirst_oid(cell))));
	PG_TRY();
	{
		char *sql = scan_sql(scan);

		/* Values of local rows go through their texts too. */
		int guc_level = edb_pin_text_forms();

		edb_run_on_members(edb_plan_on_members(sql), sql, &argument, merge_result, scan);
		edb_unpin(guc_level);
	}
	PG_CATCH();
	{
		ErrorData *error;
		const char *shard;

		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		shard = failed_shard(scan, error);
		if (shard == NULL)
			PG_RE_THROW();
		FlushErrorState();
		blame_shard(scan, error, shard);
	}
	PG_END_TRY();
	return scan->collector->state;
}
