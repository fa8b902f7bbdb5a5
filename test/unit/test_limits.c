/*
 * test_limits.c
 *	  The most attributes, buckets and key bits that a model can have.
 *
 * These domains are too large to sum, so each model is one that gives the
 * true counts of its table.
 */
#include "generate.h"
#include "harness.h"
#include "model/group.h"
#include "oracle.h"
#include "random.h"

#define NROWS 40

typedef struct Listing
{
	const Table *data;
	double rows; /* of the groups so far */
} Listing;

static bool
check_group(void *state, const int *labels, const double *rows)
{
	Listing *listing = state;
	const Table *data = listing->data;
	int nmatches = 0;

	for (int t = 0; t < data->ntuples; t++)
	{
		int a = 0;

		while (a < data->schema.nattributes && data->buckets[a][t] == labels[a])
			a++;
		nmatches += a == data->schema.nattributes;
	}
	CHECK_CLOSE(*rows, nmatches);
	listing->rows += *rows;
	return true;
}

/* Grouping by every attribute must list the table. */
static void
check_true_answers(const Table *data, const EdbTree *tree)
{
	const EdbSchema *schema = &data->schema;
	EdbEvaluator *evaluator =
		edb_evaluator_create(stored_and_read(polynomial_of(data, tree)));
	EdbSelection everything = {1, &(EdbTerm){0, NULL}};
	EdbGroupKey keys[EDB_MAX_ATTRIBUTES];
	Listing listing = {data, 0};

	for (int q = 0; q < 6; q++)
	{
		EdbSelection selection = random_selection(schema, ANY_WEIGHTS);

		CHECK_CLOSE(edb_expected_rows(evaluator, &selection),
					selected_rows(data, &selection));
	}
	for (int a = 0; a < schema->nattributes; a++)
		keys[a] = bucket_key(schema, a);
	CHECK_EQUAL(
		edb_group_rows(evaluator,
					   &(EdbGroupQuery){schema->nattributes, keys, 1, &everything,
										.sink = check_group, .sink_state = &listing}),
		EDB_GROUPS_COMPLETE);
	CHECK_CLOSE(listing.rows, data->ntuples);
}

/* Each attribute determines the next, so a chain of pairs loses nothing. */
static void
a_chain_of_the_most_attributes(void)
{
	const int size = 6;
	int nbuckets[EDB_MAX_ATTRIBUTES];
	EdbSchema schema;
	EdbScope previous = {{0}};
	EdbTree tree;
	Table data;

	for (int a = 0; a < LENGTH(nbuckets); a++)
		nbuckets[a] = size;
	schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	data = random_rows(&schema, NROWS);
	tree = edb_tree_create(&schema);
	for (int a = 0; a < schema.nattributes; a++)
	{
		const int *image = random_permutation(size);

		for (int t = 0; t < NROWS; t++)
			data.buckets[a][t] = (uint16_t) image[data.buckets[0][t]];
		edb_tree_add(&tree, &previous, a, schema.attributes[a].finest);
		previous = (EdbScope){{0}};
		previous.grouping[a] = (uint8_t) schema.attributes[a].finest;
	}
	check_true_answers(&data, &tree);
}

static void
check_full_key(int nattributes, const int *nbuckets)
{
	EdbSchema schema = ladder_schema(nattributes, nbuckets);
	EdbScope scope = finest_scope(&schema);
	EdbTree tree = complete_tree(&schema);
	Table data = random_rows(&schema, NROWS);

	CHECK_EQUAL(edb_scope_bits(&schema, &scope), EDB_KEY_BITS);
	for (int a = 0; a < nattributes; a++)
		data.buckets[a][0] = (uint16_t) (nbuckets[a] - 1);
	check_true_answers(&data, &tree);
}

static void
a_full_key_of_the_most_attributes(void)
{
	int nbuckets[EDB_MAX_ATTRIBUTES];

	for (int a = 0; a < LENGTH(nbuckets); a++)
		nbuckets[a] = a < EDB_KEY_BITS ? 2 : 1;
	check_full_key(LENGTH(nbuckets), nbuckets);
}

static void
a_full_key_with_the_most_buckets(void)
{
	const int nbuckets[] = {1024, 1024, 512, 512, 512, EDB_MAX_BUCKETS};

	check_full_key(LENGTH(nbuckets), nbuckets);
}

int
main(void)
{
	RUN(a_chain_of_the_most_attributes, 5);
	RUN(a_full_key_of_the_most_attributes, 5);
	RUN(a_full_key_with_the_most_buckets, 1);
	return finish_tests();
}
