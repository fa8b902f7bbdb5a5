/*
 * fold.c
 *	  Bringing a summary up to date from its log alone.
 *
 * The log is read twice, like a source: once for the values that are new, and
 * once to count.  So memory does not grow with it.  The calibration of the
 * intervals stays as the last full build measured it.
 */
#include "postgres.h"

#include <math.h>

#include "utils/rel.h"
#include "utils/timestamp.h"

#include "build/bucket_request.h"
#include "build/budget.h"
#include "build/build.h"
#include "build/progress.h"
#include "build/scan.h"
#include "build/set_jobs.h"
#include "catalog/cache.h"
#include "catalog/shared.h"
#include "domain/calendar.h"
#include "maintain/fold.h"
#include "maintain/ledger.h"
#include "maintain/replay.h"
#include "model/cells.h"
#include "model/drift.h"
#include "model/variables.h"
#include "settings.h"

/* Drift is looked for each time the changes since the last build reach another such
 * share. */
#define DRIFT_CHECK_SHARE 0.05

/* The share of all rows that may be misplaced between two columns */
#define MAX_DRIFT 0.04

/* Fewer could not stand for a column's rest in comparisons. */
#define MIN_WITNESSES_LEFT 4

#define ROWS_PER_PROGRESS_STEP 1024

typedef struct Fold
{
	Relation source;
	EdbRecord *record;
	const EdbSummary *summary; /* as it was */
	EdbPlan plan;
	int ncolumns;
	int64 logged_rows;
	int64 came;
	int64 went;
	uint64 nvisits;

	/* for each column */
	EdbNovelties *novelties;
	EdbRebucketed *grown;
	EdbLedger **ledgers;
	EdbColumn *columns; /* at the end */

	EdbAmendment amendment;
	EdbLayout *layouts;	  /* for each scope of that */
	EdbDriftWatch *watch; /* or NULL */
} Fold;

static EdbColumnRecord *
column_record(const Fold *fold, int c)
{
	return list_nth(fold->record->columns, c);
}

static void
replay(Fold *fold, EdbRowVisitor visit)
{
	edb_replay_log(fold->source, fold->record, &fold->summary->domain, visit, fold);
}

static void
count_visit(Fold *fold)
{
	if (++fold->nvisits % ROWS_PER_PROGRESS_STEP == 0)
		edb_progress_advance(ROWS_PER_PROGRESS_STEP / 2);
}

static void
note_row(void *state, const NullableDatum *values, int sign)
{
	Fold *fold = state;

	for (int c = 0; c < fold->ncolumns && sign > 0; c++)
		edb_note_value(&fold->novelties[c], values[c]);
	count_visit(fold);
}

static EdbMove
begin_move(const EdbSchema *from)
{
	return (EdbMove){
		.from = *from,
		.to = {from->nattributes, palloc(from->nattributes * sizeof(EdbAttribute))}};
}

static void
move_attribute(EdbMove *move, int c, const EdbRebucketed *after)
{
	EdbLadderSpec spec = edb_ladder_spec(&after->column, after->rows);

	move->bucket_after[c] = after->bucket_after;
	if (spec.nbuckets == move->from.attributes[c].nbuckets)
		move->to.attributes[c] = move->from.attributes[c];
	else
		edb_regroup(move, c, &spec);
}

static char *
needs_other_buckets(const Fold *fold, int c)
{
	return psprintf(
		"its statistics no longer fit the data: column \"%s\" needed other buckets",
		column_record(fold, c)->name);
}

/* Here and below, the result is why the summary has to be rebuilt, or NULL. */
static char *
add_buckets(Fold *fold)
{
	const EdbSummary *summary = fold->summary;
	EdbAmendment *amendment = &fold->amendment;

	fold->novelties = palloc(fold->ncolumns * sizeof(EdbNovelties));
	fold->grown = palloc(fold->ncolumns * sizeof(EdbRebucketed));
	for (int c = 0; c < fold->ncolumns; c++)
		fold->novelties[c] = edb_begin_novelties(&summary->domain.columns[c]);
	replay(fold, note_row);

	amendment->growth = begin_move(&summary->polynomial->schema);
	for (int c = 0; c < fold->ncolumns; c++)
	{
		if (!edb_grow_column(&fold->novelties[c], column_record(fold, c),
							 summary->polynomial->bucket_rows[c], &fold->grown[c]))
			return needs_other_buckets(fold, c);
		move_attribute(&amendment->growth, c, &fold->grown[c]);
	}
	amendment->changes =
		summary->sets
			? edb_scopes_of_sets(&amendment->growth.to, summary->sets)
			: edb_scopes_of_cells(&amendment->growth.to, &summary->polynomial->tree);
	return amendment->changes.nscopes > 0
			   ? NULL
			   : "its statistics no longer fit the data: they could not take the new buckets";
}

/* A rebuild would keep to the column sets that were named. */
static void
watch_drift_if_due(Fold *fold)
{
	const EdbRecord *record = fold->record;
	double step = Max(DRIFT_CHECK_SHARE * (double) record->scanned_rows, 1);
	uint64 all = edb_all_attributes(&fold->amendment.growth.to);
	double *rows[EDB_MAX_ATTRIBUTES];

	if (floor((double) (record->folded_rows + fold->logged_rows) / step) ==
		floor((double) record->folded_rows / step))
		return;
	for (int c = 0; c < fold->ncolumns; c++)
		rows[c] = fold->grown[c].rows;
	fold->watch = edb_watch_drift(&fold->amendment.growth, rows,
								  record->has_sets ? record->sets : &all,
								  record->has_sets ? record->nsets : 1);
}

static void
count_row(void *state, const NullableDatum *values, int sign)
{
	Fold *fold = state;
	EdbAmendment *amendment = &fold->amendment;
	int buckets[EDB_MAX_ATTRIBUTES];

	for (int c = 0; c < fold->ncolumns; c++)
		buckets[c] = edb_enter_value(fold->ledgers[c], values[c], sign);
	for (int s = 0; s < amendment->changes.nscopes; s++)
		edb_tally_add(
			amendment->changes.tallies[s],
			edb_key_of_buckets(&amendment->growth.to, &fold->layouts[s], buckets), sign);
	if (fold->watch != NULL)
		edb_watch_row(fold->watch, buckets, sign);
	fold->came += sign > 0;
	fold->went += sign < 0;
	count_visit(fold);
}

/* An update is one logged row, and is replayed as one that went and one that came. */
static void
check_logged_rows(const Fold *fold)
{
	if (fold->logged_rows < Max(fold->came, fold->went) ||
		fold->logged_rows > fold->came + fold->went)
		edb_fail_corrupt("the log does not have as many rows as it says");
}

static void
count_changes(Fold *fold)
{
	const EdbSummary *summary = fold->summary;
	EdbAmendment *amendment = &fold->amendment;

	fold->ledgers = palloc(fold->ncolumns * sizeof(EdbLedger *));
	fold->layouts = palloc(amendment->changes.nscopes * sizeof(EdbLayout));
	for (int c = 0; c < fold->ncolumns; c++)
		fold->ledgers[c] =
			edb_open_ledger(&summary->domain.columns[c],
							summary->polynomial->bucket_rows[c], &fold->grown[c]);
	for (int s = 0; s < amendment->changes.nscopes; s++)
		fold->layouts[s] =
			edb_layout(&amendment->growth.to, &amendment->changes.scopes[s]);
	watch_drift_if_due(fold);
	replay(fold, count_row);
	check_logged_rows(fold);
	amendment->rows = summary->polynomial->rows + (double) (fold->came - fold->went);
	edb_check_count(amendment->rows);
}

static char *
drop_empty_buckets(Fold *fold)
{
	fold->columns = palloc(fold->ncolumns * sizeof(EdbColumn));
	fold->amendment.shrinkage = begin_move(&fold->amendment.growth.to);
	for (int c = 0; c < fold->ncolumns; c++)
	{
		EdbColumnRecord *record = column_record(fold, c);
		EdbRebucketed after =
			edb_close_ledger(fold->ledgers[c], edb_keeps_empty_ranges(record->request));

		if (edb_has_lost_outlier(fold->ledgers[c]) ||
			after.column.nwitnesses <
				Min(fold->summary->domain.columns[c].nwitnesses, MIN_WITNESSES_LEFT))
			return needs_other_buckets(fold, c);
		move_attribute(&fold->amendment.shrinkage, c, &after);
		fold->columns[c] = after.column;
		record->buckets = edb_column_buckets(&after.column);
	}
	return NULL;
}

static EdbSolution
solve_cells(const Fold *fold)
{
	EdbPolynomial *polynomial =
		edb_amend_cells(fold->summary->polynomial, &fold->amendment);
	EdbSolution solution = {.kind = EDB_MODEL_OF_CELLS,
							.rows = polynomial->rows,
							.nvariables = (int64) edb_count_variables(polynomial)};
	EdbWriter model = {0};

	edb_cells_write(&model, polynomial);
	edb_polynomial_free(polynomial);
	solution.model = model.bytes;
	solution.size = edb_written_bytes(&model);
	return solution;
}

/* The solution has no model if that would not fit in memory. */
static EdbSolution
solve_sets(const Fold *fold)
{
	EdbSetModel model = edb_amend_sets(fold->summary->sets, &fold->amendment,
									   fold->plan.method == EDB_METHOD_AUTO);

	return edb_solve_sets_again(&model, fold->plan.rule, &fold->record->workers);
}

/* All the changes since the last build are taken to be like these. */
static char *
check_drift(const Fold *fold, EdbVersions versions)
{
	EdbDrift drift = edb_measure_drift(fold->watch, &fold->amendment, versions);

	if (drift.share * (double) fold->record->folded_rows <=
		MAX_DRIFT * fold->amendment.rows)
		return NULL;
	return psprintf(
		"its statistics no longer fit the data: columns \"%s\" and \"%s\" are related in a new way",
		column_record(fold, drift.first)->name, column_record(fold, drift.second)->name);
}

/* Opening the new model also leaves it ready for the first connection that asks. */
static char *
store_solution(Fold *fold, const EdbSolution *solution)
{
	EdbWriter image = edb_begin_image(fold->columns, fold->ncolumns);
	EdbVersions versions = {.before = fold->summary->polynomial};

	edb_write_calibration(&image, &fold->summary->calibration, fold->columns,
						  fold->ncolumns);
	edb_record_solution(fold->record, &image, solution);
	if (edb_has_cap(fold->record) &&
		(double) fold->record->bytes >
			edb_budget(fold->record, edb_source_size(fold->source).bytes))
		return "it outgrew its budget";
	if (solution->kind == EDB_MODEL_OF_SETS && fold->watch == NULL)
		return NULL;
	versions.after =
		edb_open_model(fold->record->source, NULL, solution->kind,
					   (EdbImage){solution->model, solution->size}, &versions.sets);
	return fold->watch ? check_drift(fold, versions) : NULL;
}

static char *
run_fold(Fold *fold)
{
	char *reason = add_buckets(fold);
	EdbSolution solution;

	if (reason != NULL)
		return reason;
	count_changes(fold);
	if (fold->amendment.rows == 0)
		return "all of its rows were deleted";
	reason = drop_empty_buckets(fold);
	if (reason != NULL)
		return reason;
	solution = fold->summary->sets ? solve_sets(fold) : solve_cells(fold);
	if (solution.model == NULL)
		return "it outgrew the memory that a model may take";
	fold->record->folded_rows += fold->logged_rows;
	return store_solution(fold, &solution);
}

/*
 * Brings the record up to the active snapshot, or says why only a rebuild can.
 * Then what the record has of the last build is void, as it is after an error.
 */
char *
edb_fold_log(Relation source, EdbRecord *record, int64 logged_rows)
{
	TimestampTz began = GetCurrentTimestamp();
	Fold fold = {.source = source,
				 .record = record,
				 .summary = edb_open_summary_of(record->source, record->name),
				 .plan = edb_parse_options(record->options),
				 .ncolumns = list_length(record->columns),
				 .logged_rows = logged_rows};
	EdbIdentity caller;
	char *reason;

	/* That the summary opens is all there is to know. */
	if (logged_rows == 0)
		return NULL;
	caller = edb_become_owner(source->rd_rel->relowner);
	record->note = NULL;
	record->workers = 0;
	edb_progress_phase(EDB_PHASE_FOLD, (double) logged_rows);
	reason = run_fold(&fold);
	edb_restore_identity(&caller);
	record->built_at = began;
	record->scan_ms = 0;
	record->solve_ms = (double) (GetCurrentTimestamp() - began) / 1000;
	return reason;
}
