/*
 * test_search.c
 *	  What holds of the chosen statistics, however the search is tuned.
 */
#include <math.h>

#include "generate.h"
#include "harness.h"
#include "host.h"
#include "model/ladder.h"
#include "model/search.h"
#include "oracle.h"
#include "random.h"

/* Far more than any of these tables takes in full */
#define AMPLE_BUDGET 1e6

static EdbTree
search_table(const Table *data, double budget, int strategy)
{
	EdbSample sample = table_as_sample(data);

	return edb_search(&data->schema, &sample, budget, strategy).tree;
}

static double
random_budget(void)
{
	return floor(pow(AMPLE_BUDGET, random_fraction()));
}

static void
proposals_are_valid(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, (int) pow(300, random_fraction()));
	EdbSample sample = table_as_sample(&data);
	int strategy = random_below(EDB_SEARCH_STRATEGIES);
	EdbProposal proposal;

	sample.table_rows *= one_in(2) ? 1 : random_between(2, 10000);
	proposal = edb_search(&schema, &sample, random_budget(), strategy);
	check_tree_is_valid(&schema, &proposal.tree);
	CHECK(proposal.error >= 0);
	CHECK(host_progress() >= 0 && host_progress() <= 1 + 1e-9);
}

static void
an_empty_sample_gives_a_valid_tree(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, 0);
	EdbTree tree = search_table(&data, AMPLE_BUDGET, random_below(EDB_SEARCH_STRATEGIES));

	check_tree_is_valid(&schema, &tree);
}

static void
the_same_rows_in_any_order_give_the_same_tree(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, 200);
	Table reordered = shuffled(&data);
	double budget = random_between(20, 400);
	int strategy = random_below(EDB_SEARCH_STRATEGIES);
	EdbTree first = search_table(&data, budget, strategy);
	EdbTree second = search_table(&reordered, budget, strategy);

	check_same_tree(&second, &first);
}

/* One attribute is a function of another, and the rest are noise that would not fit. */
static void
a_planted_dependency_is_found(void)
{
	const int nbuckets[] = {12, 12, 12, 12, 12};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	Table data = table_create(&schema, 2000);
	const int *roles = random_permutation(schema.nattributes);
	const int *image = random_permutation(nbuckets[0]);
	EdbRun run = {0, 0, 1};
	EdbRun image_run = {0, 0, 1};
	EdbWeights weights[] = {{roles[0], 1, &run, 0}, {roles[1], 1, &image_run, 0}};
	EdbSelection selection = {1, &(EdbTerm){LENGTH(weights), weights}};
	EdbTree tree;
	EdbEvaluator *evaluator;

	for (int t = 0; t < data.ntuples; t++)
	{
		for (int a = 0; a < schema.nattributes; a++)
			data.buckets[a][t] = (uint16_t) random_below(nbuckets[a]);
		data.buckets[roles[1]][t] = (uint16_t) image[data.buckets[roles[0]][t]];
	}
	tree = search_table(&data, 600, random_below(EDB_SEARCH_STRATEGIES));
	evaluator = edb_evaluator_create(polynomial_of(&data, &tree));
	for (int bucket = 0; bucket < nbuckets[0]; bucket++)
	{
		run.first = run.last = bucket;
		image_run.first = image_run.last = image[bucket];

		/* Independence would give a twelfth. */
		CHECK_WITHIN(edb_expected_rows(evaluator, &selection),
					 selected_rows(&data, &selection), 0.25);
	}
}

static void
check_ample_budget_is_exact(const Table *data)
{
	EdbScope finest = finest_scope(&data->schema);
	EdbTree tree = search_table(data, AMPLE_BUDGET, random_below(EDB_SEARCH_STRATEGIES));
	Table model = expect_from_counts(data, &tree);

	check_same_cells(&model, data, &finest);
}

static void
an_ample_budget_gives_the_true_counts(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, random_between(1, 300));

	check_ample_budget_is_exact(&data);
}

/* Every two of these attributes are independent, so no single refinement pays. */
static void
an_ample_budget_gives_the_true_counts_of_a_parity(void)
{
	const int nbuckets[] = {2, 2, 2};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	Table data = table_create(&schema, 4);

	for (int t = 0; t < data.ntuples; t++)
	{
		data.buckets[0][t] = t & 1;
		data.buckets[1][t] = t >> 1;
		data.buckets[2][t] = (t & 1) ^ (t >> 1);
	}
	check_ample_budget_is_exact(&data);
}

/* Odd and even buckets: no range of them tells anything, but each bucket tells all. */
static void
an_ample_budget_finds_a_dependency_on_the_last_step(void)
{
	const double rows[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
	EdbAttribute attributes[2];
	EdbSchema schema = {LENGTH(attributes), attributes};
	Table data = table_create(&schema, LENGTH(rows));

	edb_build_ladder(
		&attributes[0],
		&(EdbLadderSpec){.nbuckets = LENGTH(rows), .rows = rows, .ranged = true});
	edb_build_ladder(&attributes[1],
					 &(EdbLadderSpec){.nbuckets = 2, .rows = rows, .ranged = true});
	for (int t = 0; t < data.ntuples; t++)
	{
		data.buckets[0][t] = (uint16_t) t;
		data.buckets[1][t] = t % 2;
	}
	check_ample_budget_is_exact(&data);
}

/*
 * Each attribute takes 16 bits in its one step, but uses just two buckets.  So
 * every further one tells more at little cost, until the key is full.
 */
static void
cliques_stay_within_a_key(void)
{
	EdbAttribute wide = {.nbuckets = EDB_MAX_BUCKETS, .finest = 1, .ngroupings = 2};
	EdbAttribute attributes[6];
	EdbSchema schema = {LENGTH(attributes), attributes};
	Table data = table_create(&schema, 100);
	EdbTree tree;

	edb_grouping_init(&wide.groupings[0], edb_alloc0(wide.nbuckets, sizeof(int)),
					  wide.nbuckets);
	edb_grouping_init(&wide.groupings[1], random_permutation(wide.nbuckets),
					  wide.nbuckets);
	edb_attribute_relate(&wide);
	for (int a = 0; a < schema.nattributes; a++)
	{
		attributes[a] = wide;
		for (int t = 0; t < data.ntuples; t++)
			data.buckets[a][t] = one_in(2);
	}
	tree = search_table(&data, AMPLE_BUDGET, random_below(EDB_SEARCH_STRATEGIES));
	check_tree_is_valid(&schema, &tree);
}

int
main(void)
{
	RUN(proposals_are_valid, 100);
	RUN(an_empty_sample_gives_a_valid_tree, 10);
	RUN(the_same_rows_in_any_order_give_the_same_tree, 30);
	RUN(a_planted_dependency_is_found, 10);
	RUN(an_ample_budget_gives_the_true_counts, 100);
	RUN(an_ample_budget_gives_the_true_counts_of_a_parity, 2);
	RUN(an_ample_budget_finds_a_dependency_on_the_last_step, 4);
	RUN(cliques_stay_within_a_key, 2);
	return finish_tests();
}
