/*
 * graph.c
 *	  How sets of attributes, given as bit masks, hang together.
 */
#include "model/graph.h"

#include "model/sets.h"

/* The edges that eliminating an attribute would add between its neighbours */
static int
fill_in(const uint64_t *neighbours, int a)
{
	int missing = 0;

	for (uint64_t left = neighbours[a]; left != 0; left &= left - 1)
	{
		int b = __builtin_ctzll(left);

		missing +=
			__builtin_popcountll(neighbours[a] & ~neighbours[b] & ~edb_attribute_bit(b));
	}
	return missing;
}

/*
 * One that adds no edge, if there is any, so that sets without cycles are
 * their own cliques.  Of those, or else of all, the one with the smallest
 * clique.
 */
static int
choose_next(const EdbSchema *schema, const uint64_t *neighbours, uint64_t remaining)
{
	int best = -1;
	bool best_fills = true;
	double best_size = 0;

	for (; remaining != 0; remaining &= remaining - 1)
	{
		int a = __builtin_ctzll(remaining);
		bool fills = fill_in(neighbours, a) > 0;
		double size = edb_combinations(schema, neighbours[a] | edb_attribute_bit(a));

		if (best < 0 || fills < best_fills || (fills == best_fills && size <= best_size))
		{
			best = a;
			best_fills = fills;
			best_size = size;
		}
	}
	return best;
}

/*
 * A junction tree over some attributes, in which a clique covers each set.
 * The caller checks that its cliques are not too large to use.
 */
EdbTree
edb_triangulate(const EdbSchema *schema, uint64_t attributes, const uint64_t *sets,
				int nsets)
{
	uint64_t neighbours[EDB_MAX_ATTRIBUTES] = {0};
	int eliminated[EDB_MAX_ATTRIBUTES];
	EdbTree tree = edb_tree_create(schema);
	int count = 0;

	for (int a = 0; a < schema->nattributes; a++)
	{
		for (int s = 0; s < nsets; s++)
			neighbours[a] |=
				sets[s] & edb_attribute_bit(a) ? sets[s] & ~edb_attribute_bit(a) : 0;
	}
	while (attributes != 0)
	{
		int a = eliminated[count++] = choose_next(schema, neighbours, attributes);

		attributes &= ~edb_attribute_bit(a);
		for (uint64_t left = neighbours[a]; left != 0; left &= left - 1)
		{
			int b = __builtin_ctzll(left);

			neighbours[b] =
				(neighbours[b] | neighbours[a]) & attributes & ~edb_attribute_bit(b);
		}
	}
	while (count > 0)
	{
		int a = eliminated[--count];
		EdbScope separator = edb_finest_scope(schema, neighbours[a]);

		edb_tree_add(&tree, &separator, a, schema->attributes[a].finest);
	}
	return tree;
}

uint64_t
edb_scope_attributes(const EdbSchema *schema, const EdbScope *scope)
{
	uint64_t attributes = 0;

	for (int a = 0; a < schema->nattributes; a++)
		attributes |= scope->grouping[a] != 0 ? edb_attribute_bit(a) : 0;
	return attributes;
}

bool
edb_within_any(uint64_t attributes, const uint64_t *sets, int nsets)
{
	for (int s = 0; s < nsets; s++)
	{
		if ((attributes & ~sets[s]) == 0)
			return true;
	}
	return false;
}

/* The attributes that can be reached from some others without passing through "cut" */
uint64_t
edb_reach(const uint64_t *sets, int nsets, uint64_t from, uint64_t cut)
{
	uint64_t reached = from & ~cut;
	uint64_t before;

	do
	{
		before = reached;
		for (int s = 0; s < nsets; s++)
			reached |= sets[s] & reached ? sets[s] & ~cut : 0;
	} while (reached != before);
	return reached;
}

/*
 * Numbers the groups of sets that stay connected when any one of the "joints"
 * is taken away, and returns how many there are.  A set that is nothing but a
 * joint gets -1: it belongs to every block that has that attribute.
 */
int
edb_find_blocks(const uint64_t *sets, int nsets, uint64_t joints, int *block_of)
{
	int nblocks = 0;

	for (int s = 0; s < nsets; s++)
		block_of[s] = -1;
	for (int first = 0; first < nsets; first++)
	{
		uint64_t reached[EDB_MAX_ATTRIBUTES + 1];
		int ncuts = 1;

		if (block_of[first] >= 0 ||
			(__builtin_popcountll(sets[first]) <= 1 && (sets[first] & ~joints) == 0))
			continue;
		reached[0] = edb_reach(sets, nsets, sets[first], 0);
		for (uint64_t left = joints; left != 0; left &= left - 1)
			reached[ncuts++] = edb_reach(sets, nsets, sets[first], left & -left);
		for (int s = first; s < nsets; s++)
		{
			int cut = 0;

			while (cut < ncuts && (sets[s] & reached[cut]) != 0)
				cut++;
			if (cut == ncuts)
				block_of[s] = nblocks;
		}
		nblocks++;
	}
	return nblocks;
}
