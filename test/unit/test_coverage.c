/*
 * test_coverage.c
 *	  The share of a question that a model leaves to assumption.
 */
#include "generate_sets.h"
#include "harness.h"
#include "model/coverage.h"
#include "random.h"

#define FIRST_PAIR UINT64_C(3)
#define LAST_PAIR UINT64_C(6)
#define ALL_THREE UINT64_C(7)

static Table
three_attributes(void)
{
	int nbuckets[] = {random_between(3, 8), random_between(3, 8), random_between(3, 8)};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);

	return random_rows(&schema, 200);
}

static double
uncovered_by_tree(const Table *data, EdbTree tree, uint64_t attributes)
{
	return edb_uncovered_share(polynomial_of(data, &tree), NULL, attributes);
}

static void
cells_range_from_independent_to_complete(void)
{
	Table data = three_attributes();
	uint64_t attributes = random_attributes(&data.schema, random_between(2, 3));
	double between = uncovered_by_tree(&data, random_tree(&data.schema), attributes);

	CHECK_EQUAL(uncovered_by_tree(&data, edb_independent_tree(&data.schema), attributes),
				1);
	CHECK_EQUAL(uncovered_by_tree(&data, complete_tree(&data.schema), attributes), 0);
	CHECK(between >= 0 && between <= 1);
}

static void
one_attribute_needs_no_assumption(void)
{
	Table data = three_attributes();
	EdbTree tree = edb_independent_tree(&data.schema);

	CHECK_EQUAL(uncovered_by_tree(&data, tree, 0), 0);
	CHECK_EQUAL(uncovered_by_tree(&data, tree, random_attributes(&data.schema, 1)), 0);
}

static void
an_attribute_of_one_bucket_does_not_count(void)
{
	int nbuckets[] = {1, random_between(2, 8), random_between(2, 8)};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	Table data = random_rows(&schema, 50);

	CHECK_EQUAL(uncovered_by_tree(&data, edb_independent_tree(&schema), FIRST_PAIR), 0);
	CHECK_EQUAL(uncovered_by_tree(&data, edb_independent_tree(&schema), ALL_THREE), 1);
}

/* The polynomial is complete, to show that only the sets are believed. */
static void
each_set_covers_more(void)
{
	Table data = three_attributes();
	EdbTree tree = complete_tree(&data.schema);
	const EdbPolynomial *polynomial = polynomial_of(&data, &tree);
	EdbSetModel model = independent_set_model(&data);
	double with_one_pair;

	CHECK_EQUAL(edb_uncovered_share(polynomial, &model, ALL_THREE), 1);
	add_exact_set(&model, &data, FIRST_PAIR);
	with_one_pair = edb_uncovered_share(polynomial, &model, ALL_THREE);
	CHECK(with_one_pair > 0 && with_one_pair < 1);
	CHECK_EQUAL(edb_uncovered_share(polynomial, &model, FIRST_PAIR), 0);
	CHECK_EQUAL(edb_uncovered_share(polynomial, &model, LAST_PAIR), 1);
	add_exact_set(&model, &data, LAST_PAIR);
	CHECK(edb_uncovered_share(polynomial, &model, ALL_THREE) < with_one_pair);
	add_exact_set(&model, &data, ALL_THREE);
	CHECK_EQUAL(edb_uncovered_share(polynomial, &model, ALL_THREE), 0);
}

int
main(void)
{
	RUN(cells_range_from_independent_to_complete, 100);
	RUN(one_attribute_needs_no_assumption, 10);
	RUN(an_attribute_of_one_bucket_does_not_count, 10);
	RUN(each_set_covers_more, 30);
	return finish_tests();
}
