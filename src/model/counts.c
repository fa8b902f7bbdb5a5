/*
 * counts.c
 *	  The exact rows of the cells of some scopes.
 */
#include "model/counts.h"

#define MAX_SCOPES (EDB_MAX_ATTRIBUTES * EDB_MAX_GROUPINGS)

void
edb_counts_add_scope(EdbCounts *counts, const EdbScope *scope)
{
	int s = counts->nscopes++;

	counts->scopes = edb_realloc(counts->scopes, counts->nscopes, sizeof(EdbScope));
	counts->tallies = edb_realloc(counts->tallies, counts->nscopes, sizeof(EdbTally *));
	counts->scopes[s] = *scope;
	counts->tallies[s] = edb_tally_create(0);
}

/* The maximal cliques, from which the others follow */
EdbCounts
edb_counts_for_tree(const EdbSchema *schema, const EdbTree *tree)
{
	EdbCounts counts = {0};

	for (int c = 0; c < tree->ncliques; c++)
	{
		if (edb_clique_is_maximal(schema, tree, c))
			edb_counts_add_scope(&counts, &tree->cliques[c].scope);
	}
	return counts;
}

/* The counts of any scope that a counted one covers */
EdbTally *
edb_count_scope(const EdbSchema *schema, const EdbCounts *counts, const EdbScope *scope)
{
	int smallest = -1;

	for (int s = 0; s < counts->nscopes; s++)
	{
		if ((smallest < 0 ||
			 counts->tallies[s]->ncells < counts->tallies[smallest]->ncells) &&
			edb_scope_covers(schema, &counts->scopes[s], scope))
			smallest = s;
	}
	if (smallest < 0)
		edb_fail_corrupt("a clique was not counted");
	return edb_tally_project(schema, counts->tallies[smallest], &counts->scopes[smallest],
							 scope);
}

void
edb_counts_write_scopes(EdbWriter *writer, const EdbSchema *schema,
						const EdbCounts *counts)
{
	edb_put_number(writer, counts->nscopes);
	for (int s = 0; s < counts->nscopes; s++)
		edb_scope_write(writer, schema, &counts->scopes[s]);
}

EdbCounts
edb_counts_read_scopes(EdbReader *reader, const EdbSchema *schema)
{
	EdbCounts counts = {0};

	for (uint64_t left = edb_get_at_most(reader, (uint64_t) MAX_SCOPES); left > 0; left--)
	{
		EdbScope scope = edb_scope_read(reader, schema);

		edb_counts_add_scope(&counts, &scope);
	}
	return counts;
}

void
edb_counts_write(EdbWriter *writer, const EdbCounts *counts)
{
	for (int s = 0; s < counts->nscopes; s++)
		edb_tally_write(writer, counts->tallies[s]);
}

/* Adds what edb_counts_write wrote for the same scopes. */
void
edb_counts_merge(EdbCounts *counts, EdbReader *reader)
{
	for (int s = 0; s < counts->nscopes; s++)
		edb_tally_merge(counts->tallies[s], reader);
}
