/*
 * set_jobs.c
 *	  The arithmetic of a model of sets, as tasks for the workers.
 *
 * The boxes of each set are one task, and so is solving each block of sets.
 * A last task joins the blocks, and makes up for what their errors add to.
 */
#include "postgres.h"

#include <math.h>

#include "build/progress.h"
#include "build/set_jobs.h"
#include "build/workers.h"
#include "model/blocks.h"
#include "model/consistency.h"
#include "model/sets_io.h"

/* A block is solved to this share of the tolerance, since its neighbours add to its
 * error. */
#define BLOCK_TOLERANCE 0.5

static EdbReader *
run_tasks(EdbJob job, EdbPhase phase, int ntasks, EdbWriter *input, int *nworkers)
{
	EdbReader *outputs = palloc(ntasks * sizeof(EdbReader));

	edb_progress_phase(phase, (double) ntasks * EDB_UNITS_PER_TASK);
	edb_run_job(job, ntasks, input, outputs, nworkers);
	pfree(input->bytes);
	return outputs;
}

/* Jobs stay on one machine, so their settings travel as they are. */
static void
get_struct(EdbReader *reader, void *result, size_t size)
{
	memcpy(result, edb_get_bytes(reader, size), size);
}

/* They go last, in their order, so that they are only picked if nothing else is left. */
static void
demote_large_pairs(const EdbSchema *schema, EdbPair *ranked, int nranked,
				   double max_combinations)
{
	EdbPair *large = palloc(nranked * sizeof(EdbPair));
	int nlarge = 0;

	for (int i = 0; i < nranked; i++)
	{
		if (edb_combinations(schema, ranked[i].attributes) > max_combinations)
			large[nlarge++] = (EdbPair){ranked[i].attributes, 0};
		else
			ranked[i - nlarge] = ranked[i];
	}
	memcpy(ranked + nranked - nlarge, large, nlarge * sizeof(EdbPair));
}

EdbWriter
edb_pairs_task(EdbReader *input, int unused)
{
	EdbSchema schema = edb_schema_read(input);
	EdbSample sample = edb_sample_read(input, &schema);
	EdbPairChoice choice = (EdbPairChoice) edb_get_number(input);
	int count = (int) edb_get_number(input);
	uint64 picked[EDB_MAX_SETS];
	EdbWriter output = {0};
	int nranked;
	EdbPair *ranked = edb_rank_pairs(&schema, &sample, &nranked);

	demote_large_pairs(&schema, ranked, nranked, edb_get_double(input));
	edb_pick_pairs(ranked, nranked, choice, count, picked);
	edb_put_bytes(&output, picked, count * sizeof(uint64));
	return output;
}

uint64 *
edb_choose_pairs(const EdbSchema *schema, const EdbSample *sample, const EdbPlan *plan,
				 int count, int *nworkers)
{
	EdbWriter input = {0};

	edb_schema_write(&input, schema, NULL);
	edb_sample_write(&input, schema, sample);
	edb_put_number(&input, plan->pair_choice);
	edb_put_number(&input, count);
	edb_put_double(&input, plan->method == EDB_METHOD_AUTO
							   ? INFINITY
							   : EDB_MAX_SET_CELLS / (count + 0.1));
	return edb_get_array(run_tasks(EDB_JOB_PAIRS, EDB_PHASE_SEARCH, 1, &input, nworkers),
						 count, sizeof(uint64));
}

EdbWriter
edb_boxes_task(EdbReader *input, int set)
{
	EdbSchema schema = edb_schema_read(input);
	EdbTally *cells = edb_tally_create(0);
	EdbWriter output = {0};
	EdbReader counted;
	uint64 attributes;
	EdbPlan plan;
	EdbSet boxes;

	get_struct(input, &plan, sizeof(plan));
	do
	{
		size_t size;

		attributes = edb_get_number(input);
		size = edb_get_number(input);
		counted = edb_reader(edb_get_bytes(input, size), size);
	} while (set-- > 0);
	edb_tally_merge(cells, &counted);
	boxes = edb_choose_boxes(&schema, attributes, cells, plan.method, plan.sort,
							 plan.per_set);
	edb_set_write(&output, &schema, &boxes);
	edb_note_progress(1);
	return output;
}

static EdbTally *
count_attributes(const EdbSchema *schema, const EdbCounts *counts, uint64 attributes)
{
	EdbScope scope = edb_finest_scope(schema, attributes);

	return edb_count_scope(schema, counts, &scope);
}

/* The model has a 1D set for each attribute, and then the sets that are given. */
EdbSetModel
edb_choose_all_boxes(const EdbSchema *schema, const EdbCounts *counts, const uint64 *sets,
					 int nsets, const EdbPlan *plan, int *nworkers)
{
	EdbTally *total = count_attributes(schema, counts, 0);
	EdbSetModel model = {*schema, total->ncells > 0 ? total->rows[0] : 0, 0,
						 palloc((schema->nattributes + nsets) * sizeof(EdbSet))};
	EdbWriter input = {0};
	EdbReader *outputs;

	for (int a = 0; a < schema->nattributes; a++)
		model.sets[model.nsets++] = edb_set_of_buckets(
			schema, a, count_attributes(schema, counts, edb_attribute_bit(a)),
			model.rows);
	edb_schema_write(&input, schema, NULL);
	edb_put_bytes(&input, plan, sizeof(EdbPlan));
	for (int s = 0; s < nsets; s++)
	{
		EdbTally *cells = count_attributes(schema, counts, sets[s]);
		EdbWriter counted = {0};

		edb_tally_write(&counted, cells);
		edb_put_number(&input, sets[s]);
		edb_put_number(&input, edb_written_bytes(&counted));
		edb_put_bytes(&input, counted.bytes, edb_written_bytes(&counted));
		pfree(counted.bytes);
		edb_tally_free(cells);
	}
	outputs = run_tasks(EDB_JOB_BOXES, EDB_PHASE_SOLVE, nsets, &input, nworkers);
	for (int s = 0; s < nsets; s++)
		model.sets[model.nsets++] = edb_set_read(&outputs[s], schema, model.rows);
	return model;
}

static EdbWriter
write_problem(const EdbSetModel *model, const EdbStoppingRule *rule)
{
	EdbWriter input = {0};

	edb_put_bytes(&input, rule, sizeof(EdbStoppingRule));
	edb_set_model_write(&input, model);
	return input;
}

/* The output is the obstacle; and if there is none, the fit and the solved model. */
static EdbWriter
solve(EdbSetModel *model, uint64 attributes, const EdbStoppingRule *rule)
{
	EdbObstacle obstacle = {0};
	EdbNetwork *network = NULL;
	EdbWriter output = {0};
	EdbFit fit = {0};

	obstacle.contradiction =
		rule->suspicious && edb_find_direct_contradiction(model, obstacle.at_fault);
	if (!obstacle.contradiction)
		network = edb_network_create(model, attributes, &obstacle.too_large);
	if (network != NULL)
	{
		fit = edb_fit(network, rule);
		edb_network_free(network);
	}
	if (fit.impossible)
	{
		obstacle.contradiction = true;
		edb_narrow_contradiction(model, obstacle.at_fault);
	}
	edb_put_bytes(&output, &obstacle, sizeof(obstacle));
	edb_put_bytes(&output, &fit, sizeof(fit));
	if (network != NULL && !fit.impossible)
		edb_set_model_write(&output, model);
	return output;
}

/* Returns false if there was an obstacle. */
static bool
read_outcome(EdbReader *output, EdbObstacle *obstacle, EdbFit *fit)
{
	get_struct(output, obstacle, sizeof(EdbObstacle));
	get_struct(output, fit, sizeof(EdbFit));
	return obstacle->too_large == 0 && !obstacle->contradiction;
}

EdbWriter
edb_block_task(EdbReader *input, int block)
{
	EdbStoppingRule rule;
	EdbSetModel model;
	EdbBlocks blocks;
	uint64 attributes;

	get_struct(input, &rule, sizeof(rule));
	model = edb_set_model_read(input);
	blocks = edb_split_model(&model);
	model = edb_block_model(&model, &blocks, block, &attributes);
	rule.tolerance *= BLOCK_TOLERANCE;
	return solve(&model, attributes, &rule);
}

EdbWriter
edb_whole_task(EdbReader *input, int unused)
{
	EdbStoppingRule rule;
	EdbSetModel model;

	get_struct(input, &rule, sizeof(rule));
	model = edb_set_model_read(input);
	return solve(&model, edb_all_attributes(&model.schema), &rule);
}

/* Returns the most sweeps that a block took, or -1 if there was an obstacle. */
static int
solve_blocks(EdbSetModel *model, const EdbBlocks *blocks, const EdbStoppingRule *rule,
			 EdbObstacle *obstacle, int *nworkers)
{
	EdbWriter input = write_problem(model, rule);
	EdbReader *outputs =
		run_tasks(EDB_JOB_BLOCKS, EDB_PHASE_SOLVE, blocks->nblocks, &input, nworkers);
	int sweeps = 0;

	for (int block = 0; block < blocks->nblocks; block++)
	{
		EdbSetModel solved;
		EdbFit fit;

		if (!read_outcome(&outputs[block], obstacle, &fit))
			return -1;
		solved = edb_set_model_read(&outputs[block]);
		edb_join_block(model, blocks, block, &solved);
		sweeps = Max(sweeps, fit.sweeps);
	}
	return sweeps;
}

static int64
count_statistics(const EdbSetModel *model)
{
	int64 count = 0;

	for (int s = 0; s < model->nsets; s++)
	{
		EdbGap gap = {0};

		count += model->sets[s].nboxes;
		while (edb_next_gap(&model->schema, &model->sets[s], &gap))
			count++;
	}
	return count;
}

/* The solution has no model if there is an obstacle. */
static EdbSolution
solve_whole(const EdbSetModel *model, EdbStoppingRule rule, int sweeps_so_far,
			EdbObstacle *obstacle, int *nworkers)
{
	EdbSolution solution = {.kind = EDB_MODEL_OF_SETS,
							.rows = model->rows,
							.nvariables = count_statistics(model),
							.sweeps = sweeps_so_far};
	EdbReader *output;
	EdbWriter input;
	EdbFit fit;

	rule.max_sweeps -= sweeps_so_far;
	input = write_problem(model, &rule);
	output = run_tasks(EDB_JOB_WHOLE, EDB_PHASE_SOLVE, 1, &input, nworkers);
	if (!read_outcome(output, obstacle, &fit))
		return solution;
	solution.sweeps += fit.sweeps;
	solution.max_error = fit.max_error;
	solution.size = edb_bits_left(output) / BITS_PER_BYTE;
	solution.model = edb_get_bytes(output, solution.size);
	if (fit.max_error > rule.tolerance)
		ereport(
			WARNING,
			(errcode(ERRCODE_WARNING),
			 errmsg("solver stopped short of its tolerance of %g rows", rule.tolerance),
			 errdetail_plural("After %d sweep, a statistic is still off by %.3g rows.",
							  "After %d sweeps, a statistic is still off by %.3g rows.",
							  solution.sweeps, solution.sweeps, fit.max_error),
			 errhint("Raise \"max_sweeps\" or \"tolerance\" in the options.")));
	return solution;
}

/*
 * The solution has no model if there is an obstacle.  Statistics that may
 * contradict each other are solved as a whole, to find which.
 */
EdbSolution
edb_solve_sets(EdbSetModel *model, EdbStoppingRule rule, EdbObstacle *obstacle,
			   int *nworkers)
{
	EdbBlocks blocks = edb_split_model(model);
	int sweeps = 0;

	edb_begin_joining(model, &blocks);
	if (blocks.nblocks > 1 && !rule.suspicious)
	{
		sweeps = solve_blocks(model, &blocks, &rule, obstacle, nworkers);
		if (sweeps < 0)
			return (EdbSolution){0};
		rule.polish = false;
	}
	return solve_whole(model, rule, sweeps, obstacle, nworkers);
}

/* From the variables that the model has.  There is no result if it has grown too large.
 */
EdbSolution
edb_solve_sets_again(const EdbSetModel *model, EdbStoppingRule rule, int *nworkers)
{
	EdbObstacle obstacle;

	return solve_whole(model, rule, 0, &obstacle, nworkers);
}
