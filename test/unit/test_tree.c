/*
 * test_tree.c
 *	  Junction trees: their rules, merging their steps, and their stored form.
 */
#include "generate.h"
#include "harness.h"
#include "host.h"
#include "oracle.h"

/* The other tests are only as good as the trees that they are given. */
static void
random_trees_are_valid_and_varied(void)
{
	int nleaps = 0;
	int nside_groupings = 0;
	int nmergeable = 0;

	for (int i = 0; i < 200; i++)
	{
		EdbSchema schema = random_schema();
		EdbTree tree = random_tree(&schema);
		int ncliques = tree.ncliques;

		check_tree_is_valid(&schema, &tree);
		CHECK(edb_tree_is_joined(&schema, &tree, 1));
		for (int c = 1; c < ncliques; c++)
		{
			const EdbClique *clique = &tree.cliques[c];
			int a = clique->attribute;

			nleaps += clique->scope.grouping[a] > clique->separator.grouping[a] + 1;
			nside_groupings +=
				clique->separator.grouping[0] > schema.attributes[0].finest;
		}
		edb_tree_merge_steps(&schema, &tree);
		nmergeable += tree.ncliques < ncliques;
	}
	CHECK(nleaps >= 10 && nside_groupings >= 10 && nmergeable >= 10);
}

static void
the_independent_tree_has_no_separators(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = edb_independent_tree(&schema);

	check_tree_is_valid(&schema, &tree);
	for (int c = 1; c < tree.ncliques; c++)
		CHECK(edb_scope_equal(&tree.cliques[c].separator, &tree.cliques[0].scope));
}

static void
merging_steps_keeps_the_model(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	Table before = expect_from_counts(&data, &tree);
	Table after;

	edb_tree_merge_steps(&schema, &tree);
	check_tree_is_valid(&schema, &tree);
	after = expect_from_counts(&data, &tree);
	check_same_rows(&after, &before);
}

static void
steps_without_company_merge_into_one(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = edb_tree_create(&schema);
	EdbTree independent = edb_independent_tree(&schema);

	for (int step = 1; step < EDB_MAX_GROUPINGS; step++)
	{
		for (int a = 0; a < schema.nattributes; a++)
		{
			EdbScope separator = {{0}};

			separator.grouping[a] = (uint8_t) (step - 1);
			if (step <= schema.attributes[a].finest)
				edb_tree_add(&tree, &separator, a, step);
		}
	}
	edb_tree_merge_steps(&schema, &tree);
	check_same_tree(&tree, &independent);
}

/* Merged, the child would have to go through the cells of the finer step. */
static void
a_step_with_another_child_is_not_merged(void)
{
	const int nbuckets[] = {256, 2};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	EdbTree tree = edb_tree_create(&schema);

	edb_tree_add(&tree, &tree.cliques[0].scope, 0, 1);
	edb_tree_add(&tree, &tree.cliques[1].scope, 0, schema.attributes[0].finest);
	edb_tree_add(&tree, &tree.cliques[1].scope, 1, schema.attributes[1].finest);
	edb_tree_merge_steps(&schema, &tree);
	CHECK_EQUAL(tree.ncliques, 4);
}

static void
trees_round_trip(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	EdbWriter writer = {0};
	EdbReader reader;
	EdbTree copy;

	edb_tree_write(&writer, &schema, &tree);
	reader = reader_of(&writer);
	copy = edb_tree_read(&reader, &schema);
	CHECK(reader.position == writer.nbits);
	check_same_tree(&copy, &tree);
}

typedef struct Shape
{
	EdbSchema schema;
	EdbTree tree;
} Shape;

static void
write_and_read(void *argument)
{
	const Shape *shape = argument;
	EdbWriter writer = {0};
	EdbReader reader;

	edb_tree_write(&writer, &shape->schema, &shape->tree);
	reader = reader_of(&writer);
	edb_tree_read(&reader, &shape->schema);
}

static void
trees_that_break_a_rule_are_not_read(void)
{
	const int nbuckets[] = {256, 256, 256, 256, 256, 256, 256, 256};
	Shape shape = {.schema = ladder_schema(LENGTH(nbuckets), nbuckets)};

	/* an attribute is missing */
	shape.tree = edb_independent_tree(&shape.schema);
	CHECK(!fails_as_corrupt(write_and_read, &shape));
	shape.tree.ncliques--;
	CHECK(fails_as_corrupt(write_and_read, &shape));

	/* an attribute enters twice */
	shape.tree = edb_independent_tree(&shape.schema);
	shape.tree.cliques[shape.tree.ncliques++] = shape.tree.cliques[1];
	CHECK(fails_as_corrupt(write_and_read, &shape));

	/* no one clique covers a separator */
	shape.tree = edb_independent_tree(&shape.schema);
	shape.tree.cliques[3].scope.grouping[0] = shape.tree.cliques[3].scope.grouping[1] = 1;
	CHECK(fails_as_corrupt(write_and_read, &shape));

	/* a key would take 64 bits */
	shape.tree = complete_tree(&shape.schema);
	CHECK(fails_as_corrupt(write_and_read, &shape));
}

int
main(void)
{
	RUN(random_trees_are_valid_and_varied, 1);
	RUN(the_independent_tree_has_no_separators, 20);
	RUN(merging_steps_keeps_the_model, 400);
	RUN(steps_without_company_merge_into_one, 50);
	RUN(a_step_with_another_child_is_not_merged, 1);
	RUN(trees_round_trip, 200);
	RUN(trees_that_break_a_rule_are_not_read, 1);
	return finish_tests();
}
