/*
 * counts.c
 *	  A tree with the exact rows of its cells.
 */
#include "model/counts.h"

/* With an empty tally for each maximal clique */
EdbCountedTree
edb_counts_create(const EdbSchema *schema, EdbTree tree)
{
	EdbCountedTree counted = {tree, edb_alloc0(tree.ncliques, sizeof(EdbTally *))};

	for (int c = 0; c < tree.ncliques; c++)
	{
		if (edb_clique_is_maximal(schema, &tree, c))
			counted.tallies[c] = edb_tally_create(0);
	}
	return counted;
}

/* The counts of any scope that a clique covers */
EdbTally *
edb_count_scope(const EdbSchema *schema, const EdbCountedTree *counted,
				const EdbScope *scope)
{
	int smallest = -1;

	for (int c = 0; c < counted->tree.ncliques; c++)
	{
		const EdbTally *tally = counted->tallies[c];

		if (tally != NULL &&
			(smallest < 0 || tally->ncells < counted->tallies[smallest]->ncells) &&
			edb_scope_covers(schema, &counted->tree.cliques[c].scope, scope))
			smallest = c;
	}
	if (smallest < 0)
		edb_fail_corrupt("a clique was not counted");
	return edb_tally_project(schema, counted->tallies[smallest],
							 &counted->tree.cliques[smallest].scope, scope);
}

void
edb_counts_write(EdbWriter *writer, const EdbCountedTree *counted)
{
	for (int c = 0; c < counted->tree.ncliques; c++)
	{
		if (counted->tallies[c] != NULL)
			edb_tally_write(writer, counted->tallies[c]);
	}
}

/* Adds what edb_counts_write wrote for the same tree. */
void
edb_counts_merge(EdbCountedTree *counted, EdbReader *reader)
{
	for (int c = 0; c < counted->tree.ncliques; c++)
	{
		if (counted->tallies[c] != NULL)
			edb_tally_merge(counted->tallies[c], reader);
	}
}
