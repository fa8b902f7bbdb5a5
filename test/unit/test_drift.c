/*
 * test_drift.c
 *	  Drift is found where new rows tie attributes that a model keeps apart, and only
 *there.
 */
#include "generate.h"
#include "generate_moves.h"
#include "harness.h"
#include "model/drift.h"
#include "random.h"

#define NATTRIBUTES 3
#define OLD_ROWS 4000
#define NEW_ROWS 2000
#define ALL_ATTRIBUTES 7

static EdbSchema
some_schema(void)
{
	int size = random_between(4, 40);

	return ladder_schema(NATTRIBUTES, (int[]){size, random_between(2, 40), size});
}

/* From some row on, the last attribute is the same as the first. */
static Table
rows_tied_from(const EdbSchema *schema, int first_tied)
{
	Table table = table_create(schema, OLD_ROWS + NEW_ROWS);

	for (int t = 0; t < table.ntuples; t++)
	{
		for (int a = 0; a < NATTRIBUTES; a++)
			table.buckets[a][t] = (uint16_t) random_below(schema->attributes[a].nbuckets);
		if (t >= first_tied)
			table.buckets[2][t] = table.buckets[0][t];
	}
	return table;
}

/* With a sign of -1, the new rows are deleted rather than inserted. */
static EdbDrift
drift_of(const Table *all, const EdbTree *tree, uint64_t watched, int sign)
{
	EdbAmendment amendment = {.growth = idle_move(&all->schema),
							  .shrinkage = idle_move(&all->schema)};
	const EdbPolynomial *whole = polynomial_of(all, tree);
	EdbDriftWatch *watch =
		edb_watch_drift(&amendment.growth, whole->bucket_rows, &watched, 1);
	const EdbPolynomial *part;
	Table old = *all;

	old.ntuples = OLD_ROWS;
	part = polynomial_of(&old, tree);
	for (int t = OLD_ROWS; t < all->ntuples; t++)
		edb_watch_row(watch,
					  (int[]){all->buckets[0][t], all->buckets[1][t], all->buckets[2][t]},
					  sign);
	return edb_measure_drift(watch, &amendment,
							 sign > 0 ? (EdbVersions){part, whole, NULL}
									  : (EdbVersions){whole, part, NULL});
}

static void
more_of_the_same_is_no_drift(void)
{
	EdbSchema schema = some_schema();
	EdbTree tree = random_tree(&schema);
	Table data = rows_tied_from(&schema, OLD_ROWS + NEW_ROWS);

	CHECK(drift_of(&data, &tree, ALL_ATTRIBUTES, one_in(2) ? 1 : -1).share < 0.02);
}

static void
a_new_tie_is_found_and_named(void)
{
	EdbSchema schema = some_schema();
	EdbTree tree = edb_independent_tree(&schema);
	Table data = rows_tied_from(&schema, OLD_ROWS);
	EdbDrift drift = drift_of(&data, &tree, ALL_ATTRIBUTES, one_in(2) ? 1 : -1);

	CHECK(drift.share > 0.5 && drift.share <= 1);
	CHECK(drift.first == 0 && drift.second == 2);
}

static void
a_tie_that_the_model_holds_is_no_drift(void)
{
	EdbSchema schema = some_schema();
	EdbTree tree = complete_tree(&schema);
	Table data = rows_tied_from(&schema, OLD_ROWS);

	CHECK_EQUAL(drift_of(&data, &tree, ALL_ATTRIBUTES, 1).share, 0);
}

static void
a_tie_that_the_model_holds_coarsely_is_no_drift(void)
{
	double rows[] = {1, 1, 1, 1, 1, 1, 1, 1};
	const int coarse[] = {0, 1, 2, 3, 4, 4, 5, 5};
	EdbAttribute attributes[NATTRIBUTES];
	EdbSchema schema = {NATTRIBUTES, attributes};
	EdbScope with_first = {{0}};
	EdbTree tree;
	Table data;

	for (int a = 0; a < NATTRIBUTES; a++)
		edb_build_ladder(&attributes[a], &(EdbLadderSpec){.nbuckets = LENGTH(rows),
														  .rows = rows,
														  .steps = {1, {coarse}}});
	tree = edb_tree_create(&schema);
	for (int a = 0; a < 2; a++)
		edb_tree_add(&tree, &tree.cliques[0].scope, a, attributes[a].finest);
	with_first.grouping[0] = (uint8_t) (attributes[0].finest - 1);
	edb_tree_add(&tree, &with_first, 2, attributes[2].finest);
	data = rows_tied_from(&schema, 0);
	CHECK(drift_of(&data, &tree, ALL_ATTRIBUTES, 1).share < 0.02);
}

static void
a_tie_outside_the_watched_sets_is_no_drift(void)
{
	EdbSchema schema = some_schema();
	EdbTree tree = edb_independent_tree(&schema);
	Table data = rows_tied_from(&schema, OLD_ROWS);

	CHECK(drift_of(&data, &tree, edb_attribute_bit(0) | edb_attribute_bit(1), 1).share <
		  0.02);
}

int
main(void)
{
	RUN(more_of_the_same_is_no_drift, 20);
	RUN(a_new_tie_is_found_and_named, 20);
	RUN(a_tie_that_the_model_holds_is_no_drift, 5);
	RUN(a_tie_that_the_model_holds_coarsely_is_no_drift, 5);
	RUN(a_tie_outside_the_watched_sets_is_no_drift, 5);
	return finish_tests();
}
