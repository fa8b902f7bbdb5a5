/*
 * test_solver.c
 *	  The solver finds the maximum-entropy model, and says truly how far off it is.
 */
#include <math.h>

#include "generate_sets.h"
#include "harness.h"
#include "model/solver.h"
#include "oracle_sets.h"
#include "random.h"

#define MAX_SWEEPS 10000

/* Whether or not it converged, the variables are numbers and the error is theirs. */
static EdbFit
fit_and_check(EdbSetModel *model, EdbStoppingRule rule)
{
	EdbFit fit = edb_fit(network_of(model), &rule);
	Table expected = expect_from_set_variables(model);

	for (const EdbSet *set = model->sets; set < model->sets + model->nsets; set++)
	{
		for (uint32_t box = 0; box <= set->nboxes; box++)
			CHECK(set->targets[box] > 0 ? isfinite(set->log_alphas[box])
										: set->log_alphas[box] == -INFINITY);
	}
	CHECK(!fit.impossible && fit.sweeps <= rule.max_sweeps);
	CHECK_CLOSE(table_rows(&expected), model->rows);
	CHECK_WITHIN(fit.max_error - largest_miss(model, &expected), 0, 1e-10 * model->rows);
	return fit;
}

static Table
solve_within(EdbSetModel *model, double tolerance)
{
	EdbFit fit = fit_and_check(
		model, (EdbStoppingRule){.tolerance = tolerance, .max_sweeps = MAX_SWEEPS});

	CHECK_WITHIN(fit.max_error, 0, tolerance);
	return expect_from_set_variables(model);
}

static void
every_statistic_is_met(void)
{
	EdbSchema schema = random_schema();
	Table data = random_table(&schema);
	EdbSetModel model = random_set_model(&data);

	solve_within(&model, 0.5);
	check_bucket_rows(edb_network_finish(network_of(&model)), &data);
}

/* These are cycles with counts from one to many thousands, where extrapolation stagnates.
 */
static void
counts_of_very_different_sizes_do_not_stall_it(void)
{
	const int seeds[] = {1167, 1810, 3683};

	for (int i = 0; i < LENGTH(seeds); i++)
	{
		random_seed(seeds[i]);
		every_statistic_is_met();
	}
}

static void
a_small_model_is_polished(void)
{
	EdbSchema schema = schema_of_at_least(3);
	Table data = all_tuples(&schema);
	EdbSetModel model;

	for (int t = 0; t < data.ntuples; t++)
		data.rows[t] = random_between(1, 50);
	model = random_set_model(&data);
	CHECK_WITHIN(fit_and_check(&model, (EdbStoppingRule){0.5, MAX_SWEEPS, .polish = true})
					 .max_error,
				 0, 1e-11 * model.rows);
}

/* Plain fitting crawls where a variable heads for zero, and is then no guide. */
static void
proportional_fitting_finds_the_same_model(void)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_rows(&schema, random_between(20, 1000));
	EdbSetModel model = random_set_model(&data);
	Table fitted = expect_from_fitting_sets(&model, 150);
	Table solved;

	if (largest_miss(&model, &fitted) > 1e-8)
		return;
	if (one_in(2))
		randomize_variables(&model);
	solved = solve_within(&model, 1e-8);
	check_rows_within(&solved, &fitted, 1e-5);
}

static void
stopping_early_reports_the_true_error(void)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_table(&schema);
	EdbSetModel model = random_set_model(&data);
	double before = INFINITY;

	for (int max_sweeps = 1; max_sweeps <= 9; max_sweeps *= 3)
	{
		EdbSetModel copy = copy_set_model(&model);
		EdbFit fit = fit_and_check(&copy, (EdbStoppingRule){.max_sweeps = max_sweeps});

		CHECK(fit.sweeps == max_sweeps || fit.max_error == 0);
		CHECK(fit.max_error <= before);
		before = fit.max_error;
	}
}

static void
a_box_with_no_rows_gets_none_at_all(void)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_rows(&schema, random_between(2, 12));
	EdbSetModel model = random_set_model(&data);

	solve_within(&model, 1e-3);
	edb_network_finish(network_of(&model));
	for (const EdbSet *set = model.sets; set < model.sets + model.nsets; set++)
	{
		for (uint32_t box = 0; box <= set->nboxes; box++)
			CHECK_EQUAL(set->expected[box] == 0, set->targets[box] == 0);
	}
}

static void
a_statistic_may_hold_all_rows(void)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_rows(&schema, 1);
	EdbScope whole = finest_scope(&schema);
	EdbSetModel model;
	Table solved;

	data.rows[0] = floor(pow(1e12, random_fraction()));
	model = random_set_model(&data);
	solved = solve_within(&model, 0.5);
	check_same_cells(&solved, &data, &whole);
}

/* Two opposite corners of a cube are empty, though no cell of any pair is. */
static void
zeros_that_no_statistic_states_are_approached(void)
{
	const int nbuckets[] = {2, 2, 2};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	Table data = all_tuples(&schema);
	int corner = random_below(8);
	EdbSetModel model;
	Table solved;

	for (int t = 0; t < data.ntuples; t++)
		data.rows[t] =
			t == corner || t == 7 - corner ? 0 : floor(pow(1e6, random_fraction()));
	model = independent_set_model(&data);
	for (int a = 0; a < 3; a++)
		add_exact_set(&model, &data, 7 & ~edb_attribute_bit(a));
	solved = solve_within(&model, 0.01);
	check_rows_within(&solved, &data, 0.1);
}

static void
an_empty_table_needs_no_sweep(void)
{
	EdbSchema schema = random_schema();
	Table data = table_create(&schema, 0);
	EdbSetModel model = random_set_model(&data);
	EdbFit fit =
		fit_and_check(&model, (EdbStoppingRule){0.5, MAX_SWEEPS, true, one_in(2)});
	EdbEvaluator *evaluator =
		edb_evaluator_create(edb_network_finish(network_of(&model)));
	EdbSelection selection = random_selection(&schema, ANY_WEIGHTS);

	CHECK(fit.sweeps == 0 && fit.max_error == 0);
	CHECK_EQUAL(edb_expected_rows(evaluator, &selection), 0);
}

int
main(void)
{
	RUN(every_statistic_is_met, 120);
	RUN(counts_of_very_different_sizes_do_not_stall_it, 1);
	RUN(a_small_model_is_polished, 20);
	RUN(proportional_fitting_finds_the_same_model, 50);
	RUN(stopping_early_reports_the_true_error, 40);
	RUN(a_box_with_no_rows_gets_none_at_all, 50);
	RUN(a_statistic_may_hold_all_rows, 30);
	RUN(zeros_that_no_statistic_states_are_approached, 40);
	RUN(an_empty_table_needs_no_sweep, 30);
	return finish_tests();
}
