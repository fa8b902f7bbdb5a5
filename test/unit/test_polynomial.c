/*
 * test_polynomial.c
 *	  The polynomial and its variables are the maximum-entropy model.
 */
#include "generate.h"
#include "harness.h"
#include "host.h"
#include "model/variables.h"
#include "oracle.h"

static void
the_variables_multiply_out_to_the_model(void)
{
	Model model = random_model();
	Table product = expect_from_variables(model.polynomial);

	check_same_rows(&product, &model.expected);
	CHECK_CLOSE(table_rows(&product), model.polynomial->rows);
}

static void
every_statistic_is_met(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	const EdbPolynomial *polynomial = polynomial_of(&data, &tree);
	Table product = expect_from_variables(polynomial);

	check_bucket_rows(polynomial, &data);
	for (int c = 0; c < tree.ncliques; c++)
		check_same_cells(&product, &data, &tree.cliques[c].scope);
}

static void
each_variable_reports_its_count(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	const EdbPolynomial *polynomial = polynomial_of(&data, &tree);
	EdbVariableCursor *cursor = edb_begin_variables(polynomial);
	EdbVariable variable;

	for (int a = 0; a < schema.nattributes; a++)
	{
		for (int bucket = 0; bucket < schema.attributes[a].nbuckets; bucket++)
		{
			CHECK(edb_next_variable(cursor, &variable));
			CHECK(variable.clique == 0 && variable.attribute == a &&
				  variable.bucket == bucket);
			CHECK_EQUAL(variable.rows, polynomial->bucket_rows[a][bucket]);
		}
	}
	while (edb_next_variable(cursor, &variable))
	{
		const double *rows = rows_by_cell(&data, &tree.cliques[variable.clique].scope);
		int cell =
			factor_cell(polynomial, variable.clique, variable.context, variable.cell);

		CHECK(variable.clique > 0);
		CHECK_EQUAL(variable.attribute, tree.cliques[variable.clique].attribute);
		CHECK_EQUAL(variable.rows, variable.cell == EDB_NO_CELL ? 0 : rows[cell]);
	}
	CHECK(!edb_next_variable(cursor, &variable));
}

static void
proportional_fitting_finds_the_same_model(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	Table product = expect_from_variables(polynomial_of(&data, &tree));
	Table fitted = expect_from_fitting(&data, &tree);

	check_same_rows(&product, &fitted);
}

static void
freeing_a_polynomial_returns_all_its_memory(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	size_t before = host_bytes_in_use();

	edb_polynomial_free(polynomial_of(&data, &tree));
	CHECK_EQUAL(host_bytes_in_use(), before);
}

/* The second clique has a row in a context that the first does not. */
static void
build_from_different_rows(void *unused)
{
	const int nbuckets[] = {2, 2};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	EdbTree tree = complete_tree(&schema);
	Table data = table_create(&schema, 1);
	EdbTally *tallies[3];

	tallies[0] = tally_table(&data, &tree.cliques[0].scope);
	tallies[1] = tally_table(&data, &tree.cliques[1].scope);
	data.buckets[0][0] = 1;
	tallies[2] = tally_table(&data, &tree.cliques[2].scope);
	edb_polynomial_from_tallies(&schema, &tree, tallies);
}

static void
tallies_that_disagree_are_refused(void)
{
	CHECK(fails_as_corrupt(build_from_different_rows, NULL));
}

int
main(void)
{
	RUN(the_variables_multiply_out_to_the_model, 150);
	RUN(every_statistic_is_met, 100);
	RUN(each_variable_reports_its_count, 60);
	RUN(proportional_fitting_finds_the_same_model, 100);
	RUN(freeing_a_polynomial_returns_all_its_memory, 30);
	RUN(tallies_that_disagree_are_refused, 1);
	return finish_tests();
}
