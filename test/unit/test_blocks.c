/*
 * test_blocks.c
 *	  Solving a model of sets block by block equals solving it whole.
 */
#include "generate_sets.h"
#include "harness.h"
#include "model/blocks.h"
#include "model/solver.h"
#include "oracle_sets.h"
#include "random.h"

static const EdbStoppingRule rule = {.tolerance = 1e-7, .max_sweeps = 10000};

static void
solve_by_blocks(EdbSetModel *model)
{
	EdbSetModel problem = copy_set_model(model);
	EdbBlocks blocks = edb_split_model(model);

	edb_begin_joining(model, &blocks);
	for (int block = 0; block < blocks.nblocks; block++)
	{
		EdbSetModel copy = copy_set_model(&problem);
		uint64_t attributes;
		uint64_t too_large;
		EdbSetModel part = edb_block_model(&copy, &blocks, block, &attributes);
		EdbNetwork *network = edb_network_create(&part, attributes, &too_large);

		CHECK(network != NULL);
		CHECK_WITHIN(edb_fit(network, &rule).max_error, 0, rule.tolerance);
		edb_join_block(model, &blocks, block, &part);
	}
}

/* At times an attribute has no 1D statistics, or a second set of them. */
static void
joined_blocks_equal_the_whole(void)
{
	EdbSchema schema = schema_of_at_least(3);
	Table data = random_rows(&schema, random_between(1, 1000));
	EdbSetModel model = random_set_model(&data);
	EdbSetModel whole;
	Table joined;
	Table expected;

	if (one_in(4))
		add_random_set(&model, &data, random_attributes(&schema, 1));
	if (one_in(4))
		model.sets[0] = model.sets[--model.nsets];
	whole = copy_set_model(&model);
	CHECK_WITHIN(edb_fit(network_of(&whole), &rule).max_error, 0, rule.tolerance);
	solve_by_blocks(&model);
	joined = expect_from_set_variables(&model);
	expected = expect_from_set_variables(&whole);
	CHECK_WITHIN(largest_miss(&model, &joined), 0, 1e-5);
	check_rows_within(&joined, &expected, 1e-4);
}

static void
a_chain_comes_apart_and_a_cycle_does_not(void)
{
	EdbSchema schema = schema_of_at_least(3);
	Table data = random_table(&schema);
	EdbSetModel model = independent_set_model(&data);
	const int *order = random_permutation(schema.nattributes);

	for (int i = 0; i < schema.nattributes; i++)
	{
		CHECK_EQUAL(edb_split_model(&model).nblocks, i);
		add_random_set(&model, &data,
					   edb_attribute_bit(order[i]) |
						   edb_attribute_bit(order[(i + 1) % schema.nattributes]));
	}
	CHECK_EQUAL(edb_split_model(&model).nblocks, 1);
}

int
main(void)
{
	RUN(joined_blocks_equal_the_whole, 80);
	RUN(a_chain_comes_apart_and_a_cycle_does_not, 30);
	return finish_tests();
}
