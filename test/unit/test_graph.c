/*
 * test_graph.c
 *	  Junction trees for sets of attributes.
 */
#include "generate_sets.h"
#include "harness.h"
#include "model/graph.h"
#include "oracle.h"
#include "random.h"

#define MAX_ATTRIBUTES 12

static EdbSchema
wide_schema(void)
{
	int nbuckets[MAX_ATTRIBUTES];

	for (int a = 0; a < MAX_ATTRIBUTES; a++)
		nbuckets[a] = random_between(1, 20);
	return ladder_schema(random_between(2, MAX_ATTRIBUTES), nbuckets);
}

/* Checks that the tree is sound and covers each set. */
static EdbTree
triangulate(const EdbSchema *schema, const uint64_t *sets, int nsets)
{
	EdbTree tree = edb_triangulate(schema, edb_all_attributes(schema), sets, nsets);

	check_tree_is_valid(schema, &tree);
	for (int s = 0; s < nsets; s++)
	{
		bool covered = false;

		for (int c = 0; c < tree.ncliques; c++)
			covered |=
				(sets[s] & ~edb_scope_attributes(schema, &tree.cliques[c].scope)) == 0;
		CHECK(covered);
	}
	return tree;
}

static void
a_clique_covers_every_set(void)
{
	EdbSchema schema = wide_schema();
	uint64_t sets[2 * MAX_ATTRIBUTES];
	int nsets = random_below(LENGTH(sets));

	for (int s = 0; s < nsets; s++)
		sets[s] = random_attributes(&schema, one_in(4) ? random_between(1, 4) : 2);
	triangulate(&schema, sets, nsets);
}

/* Each set is a new attribute and some or all of one earlier set. */
static void
sets_without_cycles_are_their_own_cliques(void)
{
	EdbSchema schema = wide_schema();
	const int *order = random_permutation(schema.nattributes);
	uint64_t sets[MAX_ATTRIBUTES] = {0};
	EdbTree tree;

	for (int s = 0; s < schema.nattributes; s++)
	{
		uint64_t shared = s == 0 ? 0 : sets[random_below(s)];

		sets[s] =
			edb_attribute_bit(order[s]) | (one_in(3) ? shared : shared & random_bits());
	}
	tree = triangulate(&schema, sets, schema.nattributes);
	for (int c = 0; c < tree.ncliques; c++)
		CHECK(edb_within_any(edb_scope_attributes(&schema, &tree.cliques[c].scope), sets,
							 schema.nattributes));
}

static void
a_cycle_of_pairs_needs_only_triangles(void)
{
	EdbSchema schema = wide_schema();
	const int *order = random_permutation(schema.nattributes);
	uint64_t sets[MAX_ATTRIBUTES];
	EdbTree tree;

	for (int s = 0; s < schema.nattributes; s++)
		sets[s] = edb_attribute_bit(order[s]) |
				  edb_attribute_bit(order[(s + 1) % schema.nattributes]);
	tree = triangulate(&schema, sets, schema.nattributes);
	for (int c = 0; c < tree.ncliques; c++)
		CHECK(__builtin_popcountll(
				  edb_scope_attributes(&schema, &tree.cliques[c].scope)) <= 3);
}

int
main(void)
{
	RUN(a_clique_covers_every_set, 150);
	RUN(sets_without_cycles_are_their_own_cliques, 150);
	RUN(a_cycle_of_pairs_needs_only_triangles, 50);
	return finish_tests();
}
