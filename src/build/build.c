/*
 * build.c
 *	  Building a summary from its source.
 *
 * One scan finds the columns' values and a sample, from which buckets and
 * statistics are chosen.  A second counts those statistics exactly.  All of
 * it runs as the source's owner, and nothing is written here.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "portability/instr_time.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "build/allotment.h"
#include "build/bucket_map.h"
#include "build/budget.h"
#include "build/build.h"
#include "build/counter.h"
#include "build/definition.h"
#include "build/jobs.h"
#include "build/named_sets.h"
#include "build/progress.h"
#include "build/scan.h"
#include "build/shard_scan.h"
#include "catalog/shared.h"
#include "domain/calendar.h"
#include "domain/source.h"
#include "settings.h"

#define MAX_BYTES_TO_SCAN_AGAIN (256.0 * 1024 * 1024)

/* For the size of a source that is not stored here */
#define ASSUMED_ROW_BYTES 28
#define ASSUMED_VALUE_BYTES 8

/* A sample can miss most of a clique's cells; this bounds the memory when it has. */
#define MAX_CELLS_PER_BYTE 16
#define MAX_1D_CELLS (2 * EDB_MAX_ATTRIBUTES * EDB_MAX_BUCKETS)

/* Any two numbers or times then make a set that fits, even if no box is empty. */
#define MAX_BUCKETS_UNDER_BOXES 2048

/* Where a bucket has a stored variable, it takes this many times as much. */
#define BUCKET_COST_UNDER_BOXES 5

typedef struct Build
{
	Relation source;
	EdbRecord *record;
	StringInfo omissions; /* NULL if the columns were named */
	EdbPlan plan;
	EdbShards shards;
	bool has_sets; /* named or counted, rather than searched for */
	bool capped;   /* else the budget only guides the buckets */
	double budget;
	double scan_ms;

	/* for each column */
	EdbSurveyedColumn *surveyed;
	EdbColumn *columns;
	EdbSchema schema;
	EdbSample sample;
	EdbQuestions questions;
	const double *truths; /* for each of those */
	EdbWriter image;	  /* once the columns are complete */
} Build;

static double
milliseconds_since(instr_time start)
{
	instr_time now;

	INSTR_TIME_SET_CURRENT(now);
	INSTR_TIME_SUBTRACT(now, start);
	return INSTR_TIME_GET_MILLISEC(now);
}

static List *
column_expressions(const Build *build)
{
	List *expressions = NIL;
	ListCell *cell;

	foreach(cell, build->record->columns)
		expressions =
			lappend(expressions, ((EdbColumnRecord *) lfirst(cell))->expression);
	return expressions;
}

static void *
scan(Build *build, const EdbWriter *specification, bool with_places)
{
	List *expressions = column_expressions(build);
	instr_time start;
	void *collected;

	INSTR_TIME_SET_CURRENT(start);
	if (build->shards.remote != NIL)
		collected =
			edb_scan_shards(build->source, &build->shards, expressions, specification);
	else
		collected =
			edb_scan_source(build->source, expressions, specification, with_places);
	build->scan_ms += milliseconds_since(start);
	return collected;
}

static void
advise_on_lost_column(void *name)
{
	errcontext(
		"summarized column \"%s\"; to do without it, drop the summary and create it again",
		(char *) name);
}

/* A column's type may have changed since the summary was last built. */
static EdbSurveyedColumn
resolve_column(const Build *build, EdbColumnRecord *column)
{
	ErrorContextCallback callback = {error_context_stack, advise_on_lost_column,
									 column->name};
	EdbExpression expression;
	EdbSurveyedColumn resolved = {.zone = edb_record_zone(build->record),
								  .max_buckets = build->plan.method == EDB_METHOD_AUTO
													 ? EDB_MAX_VALUES
													 : MAX_BUCKETS_UNDER_BOXES};

	error_context_stack = &callback;
	expression = edb_parse_expression(edb_source(build->source), column->expression);
	edb_check_summarizable(expression);
	error_context_stack = callback.previous;
	edb_spell_column(column, build->source, expression.tree);
	resolved.type = edb_type(column->type, exprCollation(expression.tree));
	if (column->request != NULL)
		resolved.request = edb_parse_bucket_request(column->request, column->name,
													&resolved.type, resolved.zone);
	return resolved;
}

/* Few tables need a sample by place, so one that is cheap to scan again goes without. */
static const EdbSurvey *
take_survey(Build *build, const EdbType *types, EdbSourceSize size)
{
	for (bool by_place = !size.is_stored || size.bytes > MAX_BYTES_TO_SCAN_AGAIN;;
		 by_place = true)
	{
		EdbWriter specification = edb_survey_specification(
			list_length(build->record->columns), types, by_place);
		EdbSurvey *survey;

		edb_progress_phase(EDB_PHASE_SURVEY, size.rows);
		survey = scan(build, &specification, size.is_stored && by_place);
		if (edb_finish_survey(survey))
			return survey;
	}
}

static void
survey_source(Build *build)
{
	int ncolumns = list_length(build->record->columns);
	EdbSourceSize size = edb_source_size(build->source);
	EdbType types[EDB_MAX_ATTRIBUTES];
	const EdbSurvey *survey;

	build->surveyed = palloc(ncolumns * sizeof(EdbSurveyedColumn));
	for (int c = 0; c < ncolumns; c++)
	{
		build->surveyed[c] = resolve_column(build, list_nth(build->record->columns, c));
		types[c] = build->surveyed[c].type;
	}
	if (!size.is_stored)
		build->shards = edb_find_shards(build->source, column_expressions(build));
	survey = take_survey(build, types, size);
	for (int c = 0; c < ncolumns; c++)
	{
		build->surveyed[c].survey = survey;
		build->surveyed[c].number = c;
	}

	if (!size.is_stored)
		size.bytes = survey->rows * (ASSUMED_ROW_BYTES + ASSUMED_VALUE_BYTES * ncolumns);
	build->budget = edb_budget(build->record, size.bytes);
}

static double
image_budget(const Build *build)
{
	return edb_image_budget(build->record, build->budget);
}

/* An identifier or free text: all that a summary could say is whether it is NULL. */
static bool
is_nearly_unique(const EdbSurveyedColumn *surveyed, const EdbColumn *column)
{
	const EdbSurvey *survey = surveyed->survey;
	TYPCATEGORY category = TypeCategory(column->type.id);

	return category != TYPCATEGORY_NUMERIC && category != TYPCATEGORY_TIMESPAN &&
		   category != TYPCATEGORY_DATETIME && column->kind == EDB_COMMON_VALUES &&
		   column->nvalues == 0 &&
		   2 * column->rest_distinct >
			   survey->rows - survey->columns[surveyed->number].nulls;
}

/* Returns whether any column went; the last one stays. */
static bool
omit_unique_columns(Build *build, const EdbBucketing *bucketings)
{
	List *all = build->record->columns;
	List *kept = NIL;

	for (int c = 0; c < list_length(all); c++)
	{
		EdbColumnRecord *column = list_nth(all, c);

		if (is_nearly_unique(&build->surveyed[c], &bucketings[c].column) &&
			(kept != NIL || c < list_length(all) - 1))
			edb_omit(build->omissions, column->name, "nearly every value is different");
		else
		{
			build->surveyed[list_length(kept)] = build->surveyed[c];
			kept = lappend(kept, column);
		}
	}
	build->record->columns = kept;
	return list_length(kept) < list_length(all);
}

static void
choose_buckets(Build *build)
{
	EdbBucketing *bucketings;
	ListCell *cell;

	do
		bucketings = edb_allot_buckets(
			build->surveyed, list_length(build->record->columns),
			image_budget(build) / (build->capped && build->plan.method != EDB_METHOD_AUTO
									   ? BUCKET_COST_UNDER_BOXES
									   : 1));
	while (build->omissions != NULL && !build->record->has_sets &&
		   omit_unique_columns(build, bucketings));

	build->columns = palloc(list_length(build->record->columns) * sizeof(EdbColumn));
	foreach(cell, build->record->columns)
	{
		EdbColumnRecord *column = lfirst(cell);
		const EdbBucketing *chosen = &bucketings[foreach_current_index(cell)];

		build->columns[foreach_current_index(cell)] = chosen->column;
		edb_check_readable(&chosen->column, column->name);
		column->buckets = edb_column_buckets(&chosen->column);
		column->exact = chosen->column.kind == EDB_BY_VALUE;
		column->resolution = chosen->resolution;
	}
}

/* Puts a column of the sample into buckets, and groups the buckets by it. */
static void
make_attribute(Build *build, int c)
{
	const EdbColumn *column = &build->columns[c];
	const EdbSurvey *survey = build->surveyed[c].survey;
	EdbBucketMap map = edb_bucket_map(column);
	uint16 *buckets = palloc(survey->nsampled * sizeof(uint16));
	double *sampled = palloc0(edb_column_buckets(column) * sizeof(double));
	EdbLadderSpec spec = edb_ladder_spec(column, sampled);

	for (uint32 row = 0; row < survey->nsampled; row++)
	{
		uint64 key;
		int bucket = edb_sampled_key(survey, row, build->surveyed[c].number,
									 map.by_fingerprint, &key)
						 ? edb_find_bucket(&map, key)
						 : map.null_bucket;

		if (bucket == EDB_NO_BUCKET)
			elog(ERROR, "sampled value has no bucket");
		buckets[row] = (uint16) bucket;
		sampled[bucket]++;
	}
	for (int bucket = 0; bucket < spec.nbuckets && survey->nsampled > 0; bucket++)
		sampled[bucket] *= survey->rows / survey->nsampled;
	edb_build_ladder(&build->schema.attributes[c], &spec);
	build->sample.buckets[c] = buckets;
}

static void
make_schema(Build *build)
{
	int ncolumns = list_length(build->record->columns);
	const EdbSurvey *survey = build->surveyed[0].survey;

	build->schema = (EdbSchema){ncolumns, palloc(ncolumns * sizeof(EdbAttribute))};
	build->sample = (EdbSample){.table_rows = survey->rows, .nrows = survey->nsampled};
	for (int c = 0; c < ncolumns; c++)
	{
		CHECK_FOR_INTERRUPTS();
		make_attribute(build, c);
	}
}

/* Returns NULL if there are more cells than that. */
static const EdbCounts *
count_cells(Build *build, const EdbCounts *scopes, double max_cells)
{
	EdbWriter specification =
		edb_counter_specification(build->columns, &build->schema, scopes,
								  (uint32) max_cells + MAX_1D_CELLS, &build->questions);
	const EdbCounter *counter;

	edb_progress_phase(EDB_PHASE_COUNT, build->sample.table_rows);
	counter = scan(build, &specification, false);
	edb_describe_ranges(counter, build->columns);
	build->truths = edb_counter_truths(counter);
	build->image = edb_begin_image(build->columns, build->schema.nattributes);
	return edb_counter_counts(counter);
}

/* Known exactly once the cells have been counted */
static double
model_budget(const Build *build)
{
	EdbWriter rest = {0};

	edb_write_calibration(&rest, &(EdbCalibration){0}, build->columns,
						  build->schema.nattributes);
	return Max(
		image_budget(build) + EDB_IMAGE_OVERHEAD -
			(double) (edb_written_bytes(&build->image) + edb_written_bytes(&rest) + 1),
		0);
}

/* If a choice turns out to have far too many cells, a more modest one follows. */
static EdbSolution
solve_by_search(Build *build)
{
	int *nworkers = &build->record->workers;
	double room = image_budget(build);

	for (int c = 0; c < build->schema.nattributes; c++)
		room -= edb_column_bytes(&build->columns[c]);
	for (;;)
	{
		EdbTree tree = room < 1 ? edb_independent_tree(&build->schema)
								: edb_choose_statistics(&build->schema, &build->sample,
														room, nworkers);
		EdbCounts scopes = edb_counts_for_tree(&build->schema, &tree);
		const EdbCounts *counts =
			count_cells(build, &scopes, MAX_CELLS_PER_BYTE * build->budget);

		if (counts != NULL)
			return edb_solve(&build->schema, &tree, counts, (size_t) model_budget(build),
							 nworkers);
		if (room < 1)
			edb_fail_corrupt("the columns alone have too many cells");
		room /= MAX_CELLS_PER_BYTE;
	}
}

static EdbSolution
solve_for_sets(Build *build)
{
	EdbRecord *record = build->record;
	EdbNamedSets named = {&build->schema, record->columns, build->plan, record->nsets,
						  record->sets};
	const EdbCounts *counts;
	EdbCounts scopes;

	if (!record->has_sets)
		edb_pick_sets(&named, &build->sample, &record->workers);
	edb_check_set_sizes(&named, &build->sample);
	scopes = edb_counts_for_sets(&named);
	counts = count_cells(build, &scopes, EDB_MAX_SET_CELLS);
	return edb_solve_named_sets(
		&named, counts, build->capped ? model_budget(build) : INFINITY, &record->workers);
}

/* Buckets take up to half of any budget, so twice the least that was needed will do. */
static void
refuse_budget(const Build *build)
{
	int64 needed = build->record->bytes;

	ereport(
		ERROR,
		(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		 errmsg("budget of %.0f bytes is too small for summary \"%s\"", build->budget,
				build->record->name),
		 build->has_sets
			 ? errdetail("Its columns and statistics take " INT64_FORMAT " bytes.",
						 needed)
			 : errdetail("Its columns and their 1D statistics alone take " INT64_FORMAT
						 " bytes.",
						 needed),
		 build->has_sets ? errhint("Try a budget of " INT64_FORMAT
								   "kB. Statistics that are named or counted need none.",
								   2 * needed / 1024 + 1)
						 : errhint("Use a budget of at least " INT64_FORMAT
								   "kB, or fewer columns or buckets.",
								   2 * needed / 1024 + 1)));
}

/* Completes an image that has its columns and calibration, and puts it in the record. */
void
edb_record_solution(EdbRecord *record, EdbWriter *image, const EdbSolution *solution)
{
	record->image = edb_finish_image(image, solution->kind,
									 (EdbImage){solution->model, solution->size});
	record->bytes = edb_record_bytes(record) + (int64) edb_written_bytes(image);
	record->rows = (int64) rint(solution->rows);
	record->statistics = solution->nvariables;
	record->sweeps = solution->sweeps;
	record->max_error = solution->max_error;
}

/* This also leaves the model ready for the first connection that asks it. */
static EdbCalibration
calibrate(const Build *build, const EdbSolution *solution)
{
	const EdbSetModel *sets;
	const EdbPolynomial *polynomial =
		edb_open_model(build->record->source, NULL, solution->kind,
					   (EdbImage){solution->model, solution->size}, &sets);

	return edb_mark_questions(&build->questions, build->truths, build->columns,
							  polynomial, sets);
}

static void
run_phases(Build *build)
{
	EdbSolution solution;
	EdbCalibration calibration;
	instr_time start;

	INSTR_TIME_SET_CURRENT(start);
	survey_source(build);
	choose_buckets(build);
	make_schema(build);
	build->questions = edb_draw_questions(build->columns, build->surveyed,
										  build->schema.nattributes, &build->sample);
	solution = build->has_sets ? solve_for_sets(build) : solve_by_search(build);
	calibration = calibrate(build, &solution);
	edb_write_calibration(&build->image, &calibration, build->columns,
						  build->schema.nattributes);
	edb_record_solution(build->record, &build->image, &solution);
	if (build->capped && (double) build->record->bytes > build->budget)
		refuse_budget(build);
	build->record->scan_ms = rint(build->scan_ms * 1000) / 1000;
	build->record->solve_ms =
		rint((milliseconds_since(start) - build->scan_ms) * 1000) / 1000;
}

/*
 * Fills in a record that has a definition, from the rows of the active snapshot.
 * With "omissions", columns that turn out not to be worth summarizing are taken
 * out of it and noted there.
 */
void
edb_build(Relation source, EdbRecord *record, StringInfo omissions)
{
	Build build = {.source = source,
				   .record = record,
				   .omissions = omissions,
				   .plan = edb_parse_options(record->options)};
	EdbIdentity caller = edb_become_owner(source->rd_rel->relowner);
	const List *given = record->columns;

	build.has_sets =
		record->has_sets || build.plan.pairs > 0 || build.plan.method != EDB_METHOD_AUTO;
	build.capped = edb_has_cap(record);
	record->fault = NULL;
	record->workers = 0;
	record->built_at = GetCurrentTimestamp();
	run_phases(&build);
	for (int c = 0; c < list_length(given); c++)
	{
		if (!list_member_ptr(record->columns, list_nth(given, c)))
			record->omitted |= UINT64CONST(1) << c;
	}
	edb_restore_identity(&caller);
}
