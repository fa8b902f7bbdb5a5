/*
 * test_evaluate.c
 *	  Counts and marginals against P summed tuple by tuple.
 *
 * Each evaluator gets many questions, so that state left by one would show.
 */
#include "generate.h"
#include "harness.h"
#include "host.h"
#include "oracle.h"
#include "random.h"

#define NQUESTIONS 12

/* Negative weights cancel, so rounding errors go by the size of the table. */
static void
check_rows(double actual, double expected, const Table *table)
{
	double scale = EDB_MAX(table_rows(table) * 1e-3, 1);

	CHECK_CLOSE(actual / scale, expected / scale);
}

static void
check_counts(EdbEvaluator *evaluator, const EdbSchema *schema, const Table *expected)
{
	for (int q = 0; q < NQUESTIONS; q++)
	{
		EdbSelection selection = random_selection(schema, ANY_WEIGHTS);

		check_rows(edb_expected_rows(evaluator, &selection),
				   selected_rows(expected, &selection), expected);
	}
}

static void
counts_match_the_closed_form(void)
{
	Model model = random_counted_model();

	check_counts(model.evaluator, &model.schema, &model.expected);
}

static void
counts_match_the_product_of_the_variables(void)
{
	Model model = random_counted_model();
	Table product = expect_from_variables(model.polynomial);

	check_counts(model.evaluator, &model.schema, &product);
}

static void
counts_match_a_solution_with_fractional_rows(void)
{
	Model model = random_solved_model();

	check_counts(model.evaluator, &model.schema, &model.expected);
}

static void
a_complete_model_gives_the_true_counts(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = complete_tree(&schema);
	Table data = random_table(&schema);

	check_counts(edb_evaluator_create(polynomial_of(&data, &tree)), &schema, &data);
}

static void
any_model_of_no_row_or_one_gives_the_true_counts(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);

	for (int nrows = 0; nrows <= 1; nrows++)
	{
		Table data = random_rows(&schema, nrows);

		check_counts(edb_evaluator_create(stored_and_read(polynomial_of(&data, &tree))),
					 &schema, &data);
	}
}

/* Telling rare from absent needs an exact zero, which no tolerance would check. */
static void
only_impossible_selections_count_zero(void)
{
	Model model = random_model();

	for (int q = 0; q < NQUESTIONS; q++)
	{
		EdbSelection selection = random_selection(&model.schema, NO_NEGATIVE_WEIGHTS);

		CHECK_EQUAL(edb_expected_rows(model.evaluator, &selection) == 0,
					selected_rows(&model.expected, &selection) == 0);
	}
}

/* A cell that the marginal leaves out must have no rows. */
static void
check_marginal(const Model *model, int clique, const Table *expected)
{
	const EdbScope *scope = &model->polynomial->tree.cliques[clique].scope;
	const uint32_t *first_cell = model->polynomial->factors[clique].first_cell;
	const EdbMarginal *marginal = edb_marginal(model->evaluator, clique);
	const double *expected_rows = rows_by_cell(expected, scope);
	int ncells = scope_size(&model->schema, scope);
	double *rows = edb_alloc0(ncells, sizeof(double));
	double scale = EDB_MAX(model->polynomial->rows * 1e-3, 1);
	uint32_t position = 0;

	for (uint32_t i = 0; i < marginal->ncontexts; i++)
	{
		uint32_t context = marginal->contexts[i];

		for (; position < marginal->ends[i]; position++)
		{
			uint32_t cell = marginal->cells[position];

			CHECK(first_cell[context] <= cell && cell < first_cell[context + 1]);
			rows[factor_cell(model->polynomial, clique, context, cell)] +=
				marginal->rows[position];
		}
	}
	CHECK_EQUAL(position, marginal->ncells);
	for (int cell = 0; cell < ncells; cell++)
		CHECK_CLOSE(rows[cell] / scale, expected_rows[cell] / scale);
}

static void
the_marginal_of_every_clique_matches(void)
{
	Model model = random_model();

	for (int q = 0; q < 4; q++)
	{
		EdbTerm term = random_term(&model.schema, ANY_WEIGHTS);
		Table expected = selected(&model.expected, &(EdbSelection){1, &term});

		edb_apply_term(model.evaluator, &term);
		for (int c = 0; c < model.polynomial->tree.ncliques; c++)
			check_marginal(&model, c, &expected);
	}
}

static void
keeping_a_label_narrows_the_term(void)
{
	Model model = random_model();
	EdbTerm term = random_term(&model.schema, ANY_WEIGHTS);
	Table expected = selected(&model.expected, &(EdbSelection){1, &term});

	edb_apply_term(model.evaluator, &term);
	for (int round = 0; round < 3; round++)
	{
		int a = random_below(model.schema.nattributes);
		const EdbAttribute *attribute = &model.schema.attributes[a];
		const EdbGrouping *labels =
			&attribute->groupings[random_below(attribute->ngroupings)];
		int label = random_below(labels->ngroups);

		edb_keep_label(model.evaluator, a, labels->group_of, label);
		for (int t = 0; t < expected.ntuples; t++)
			expected.rows[t] *= labels->group_of[expected.buckets[a][t]] == label;
		check_marginal(&model, random_below(model.polynomial->tree.ncliques), &expected);
	}
}

static void
counting_allocates_nothing(void)
{
	Model model = random_model();
	EdbSelection selection = random_selection(&model.schema, ANY_WEIGHTS);
	size_t before = host_bytes_in_use();

	edb_expected_rows(model.evaluator, &selection);
	CHECK_EQUAL(host_bytes_in_use(), before);
}

int
main(void)
{
	RUN(counts_match_the_closed_form, 300);
	RUN(counts_match_the_product_of_the_variables, 80);
	RUN(counts_match_a_solution_with_fractional_rows, 100);
	RUN(a_complete_model_gives_the_true_counts, 50);
	RUN(any_model_of_no_row_or_one_gives_the_true_counts, 50);
	RUN(only_impossible_selections_count_zero, 50);
	RUN(the_marginal_of_every_clique_matches, 200);
	RUN(keeping_a_label_narrows_the_term, 150);
	RUN(counting_allocates_nothing, 20);
	return finish_tests();
}
