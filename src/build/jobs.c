/*
 * jobs.c
 *	  The arithmetic of a build, as tasks that need nothing but their input.
 *
 * A job always has the same tasks, so its result does not depend on how many
 * workers there are.
 */
#include "postgres.h"

#include <math.h>

#include "build/jobs.h"
#include "build/progress.h"
#include "build/set_jobs.h"
#include "build/workers.h"
#include "model/cells.h"
#include "model/evaluate.h"
#include "model/search.h"
#include "model/trim.h"
#include "model/variables.h"

static EdbWriter
search_task(EdbReader *input, int strategy)
{
	EdbSchema schema = edb_schema_read(input);
	EdbSample sample = edb_sample_read(input, &schema);
	EdbProposal proposal = edb_search(&schema, &sample, edb_get_double(input), strategy);
	EdbWriter output = {0};

	edb_put_double(&output, proposal.error);
	edb_tree_write(&output, &schema, &proposal.tree);
	return output;
}

EdbTree
edb_choose_statistics(const EdbSchema *schema, const EdbSample *sample, double budget,
					  int *nworkers)
{
	EdbReader outputs[EDB_SEARCH_STRATEGIES];
	double errors[EDB_SEARCH_STRATEGIES];
	EdbWriter input = {0};
	int best = 0;

	edb_schema_write(&input, schema, NULL);
	edb_sample_write(&input, schema, sample);
	edb_put_double(&input, budget);
	edb_progress_phase(EDB_PHASE_SEARCH, EDB_SEARCH_STRATEGIES * EDB_UNITS_PER_TASK);
	edb_run_job(EDB_JOB_SEARCH, EDB_SEARCH_STRATEGIES, &input, outputs, nworkers);
	pfree(input.bytes);
	for (int s = 0; s < EDB_SEARCH_STRATEGIES; s++)
	{
		errors[s] = edb_get_double(&outputs[s]);
		if (errors[s] < errors[best])
			best = s;
	}
	return edb_tree_read(&outputs[best], schema);
}

/* The most by which a cell's expected rows miss those that the scan counted */
static double
largest_error(const EdbPolynomial *polynomial, const EdbSchema *schema,
			  const EdbCounts *counts)
{
	EdbEvaluator *evaluator = edb_evaluator_create(polynomial);
	double largest = 0;

	edb_apply_term(evaluator, &(EdbTerm){0});
	for (int c = 1; c < polynomial->tree.ncliques; c++)
	{
		const EdbScope *scope = &polynomial->tree.cliques[c].scope;
		const EdbMarginal *expected = edb_marginal(evaluator, c);
		EdbTally *errors = edb_count_scope(schema, counts, scope);
		uint64 *keys = edb_cell_keys(polynomial, c, scope);

		for (uint32 i = 0; i < expected->ncells; i++)
			edb_tally_add(errors, keys[expected->cells[i]], -expected->rows[i]);
		for (uint32 cell = 0; cell < errors->ncells; cell++)
			largest = Max(largest, fabs(errors->rows[cell]));
		edb_tally_free(errors);
		pfree(keys);
	}
	return largest;
}

/* What is reported is measured on the polynomial as a reader will get it. */
static EdbWriter
solve_task(EdbReader *input, int unused)
{
	EdbSchema schema = edb_schema_read(input);
	EdbTree tree = edb_tree_read(input, &schema);
	EdbCounts counts = edb_counts_read_scopes(input, &schema);
	EdbWriter output = {0};
	EdbPolynomial *polynomial;
	EdbWriter model;
	EdbReader stored;

	edb_counts_merge(&counts, input);
	model = edb_encode_within(&schema, &tree, &counts, edb_get_number(input));
	edb_note_progress(0.75);
	stored = edb_reader(model.bytes, edb_written_bytes(&model));
	polynomial = edb_cells_read(&stored);

	edb_put_double(&output, polynomial->rows);
	edb_put_number(&output, edb_count_variables(polynomial));
	edb_put_double(&output, largest_error(polynomial, &schema, &counts));
	edb_put_number(&output, stored.size);
	edb_put_bytes(&output, stored.bytes, stored.size);
	return output;
}

EdbSolution
edb_solve(const EdbSchema *schema, const EdbTree *tree, const EdbCounts *counts,
		  size_t budget, int *nworkers)
{
	EdbWriter input = {0};
	EdbReader output;
	EdbSolution solution = {.kind = EDB_MODEL_OF_CELLS};

	edb_schema_write(&input, schema, NULL);
	edb_tree_write(&input, schema, tree);
	edb_counts_write_scopes(&input, schema, counts);
	edb_counts_write(&input, counts);
	edb_put_number(&input, budget);
	edb_progress_phase(EDB_PHASE_SOLVE, EDB_UNITS_PER_TASK);
	edb_run_job(EDB_JOB_SOLVE, 1, &input, &output, nworkers);
	pfree(input.bytes);

	solution.rows = edb_get_double(&output);
	solution.nvariables = (int64) edb_get_number(&output);
	solution.max_error = edb_get_double(&output);
	solution.size = edb_get_number(&output);
	solution.model = edb_get_bytes(&output, solution.size);
	return solution;
}

static const struct
{
	EdbWriter (*run)(EdbReader *input, int task);
	const char *activity;
} jobs[] = {[EDB_JOB_SEARCH] = {search_task, "choosing statistics"},
			[EDB_JOB_SOLVE] = {solve_task, "solving"},
			[EDB_JOB_PAIRS] = {edb_pairs_task, "choosing statistics"},
			[EDB_JOB_BOXES] = {edb_boxes_task, "choosing statistics"},
			[EDB_JOB_BLOCKS] = {edb_block_task, "solving"},
			[EDB_JOB_WHOLE] = {edb_whole_task, "solving"}};

const char *
edb_job_activity(EdbJob job)
{
	return jobs[job].activity;
}

EdbWriter
edb_run_task(EdbJob job, int task, EdbReader input)
{
	return jobs[job].run(&input, task);
}
