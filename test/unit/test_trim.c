/*
 * test_trim.c
 *	  Cutting a counted tree down to the budget.
 */
#include "generate.h"
#include "harness.h"
#include "host.h"
#include "model/cells.h"
#include "model/trim.h"
#include "oracle.h"
#include "random.h"

typedef struct Build
{
	Table data;
	EdbTree tree;
	EdbCounts counted;
	size_t least; /* the bytes of the 1D statistics alone */
	size_t full;  /* those of the whole tree, or "least" if that is more */
} Build;

static Build
count_build(const Table *data, const EdbTree *tree)
{
	Build build = {.data = *data, .tree = *tree, .counted = count_table(data, tree)};
	EdbTree independent = edb_independent_tree(&data->schema);
	EdbWriter least = {0};
	EdbWriter full = edb_encode_within(&data->schema, tree, &build.counted, SIZE_MAX);

	edb_cells_write(&least, polynomial_of(data, &independent));
	build.least = edb_written_bytes(&least);
	build.full = EDB_MAX(edb_written_bytes(&full), build.least);
	return build;
}

static Build
random_build(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);

	return count_build(&data, &tree);
}

/* Checks that it takes at most "limit" bytes, and has the exact 1D statistics. */
static const EdbPolynomial *
trim(const Build *build, size_t budget, size_t limit)
{
	EdbWriter writer =
		edb_encode_within(&build->data.schema, &build->tree, &build->counted, budget);
	EdbReader reader = reader_of(&writer);
	const EdbPolynomial *polynomial = edb_cells_read(&reader);

	CHECK(edb_written_bytes(&writer) <= limit);
	check_bucket_rows(polynomial, &build->data);
	return polynomial;
}

static void
check_is_model_of(const EdbPolynomial *polynomial, const Table *data, const EdbTree *tree)
{
	Table actual = expect_from_variables(polynomial);
	Table expected = expect_from_counts(data, tree);

	check_same_rows(&actual, &expected);
}

static void
what_fits_is_kept_whole(void)
{
	Build build = random_build();

	check_is_model_of(trim(&build, build.full, build.full), &build.data, &build.tree);
}

static void
a_feasible_budget_is_met_with_exact_statistics(void)
{
	Build build = random_build();
	size_t budget = random_between((int) build.least, (int) build.full);
	const EdbPolynomial *polynomial = trim(&build, budget, budget);

	check_is_model_of(polynomial, &build.data, &polynomial->tree);
}

static void
the_least_feasible_budget_is_met(void)
{
	Build build = random_build();

	trim(&build, build.least, build.least);
}

/* The caller reports this size as the budget that would do. */
static void
too_small_a_budget_gives_the_1d_statistics(void)
{
	Build build = random_build();
	EdbTree independent = edb_independent_tree(&build.data.schema);

	check_is_model_of(trim(&build, 0, build.least), &build.data, &independent);
}

/* Of two cliques, one holds a dependency and the other, far larger, only noise. */
static void
noise_is_cut_before_a_dependency(void)
{
	const int nbuckets[] = {16, 16, 16};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	Table data = table_create(&schema, 3000);
	EdbTree tree = edb_tree_create(&schema);
	int copy = random_between(1, 2);
	EdbScope pair = finest_scope(&schema);
	Build build;
	Table model;

	for (int a = 0; a < schema.nattributes; a++)
	{
		for (int t = 0; t < data.ntuples; t++)
			data.buckets[a][t] =
				a == copy ? data.buckets[0][t] : (uint16_t) random_below(16);
		edb_tree_add(&tree, &tree.cliques[a > 0].scope, a, schema.attributes[a].finest);
	}
	build = count_build(&data, &tree);
	model = expect_from_variables(trim(&build, build.full - 10, build.full - 10));
	pair.grouping[3 - copy] = 0;
	check_same_cells(&model, &data, &pair);
}

int
main(void)
{
	RUN(what_fits_is_kept_whole, 50);
	RUN(a_feasible_budget_is_met_with_exact_statistics, 120);
	RUN(the_least_feasible_budget_is_met, 50);
	RUN(too_small_a_budget_gives_the_1d_statistics, 30);
	RUN(noise_is_cut_before_a_dependency, 4);
	return finish_tests();
}
