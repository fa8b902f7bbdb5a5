/*
 * amend_cells.c
 *	  A model of cells after rows have been inserted and deleted.
 *
 * Its counts are its solution, so there is nothing to solve again.
 */
#include "model/amend.h"

void
edb_check_count(double rows)
{
	if (rows < 0)
		edb_fail_corrupt("the log deletes a row that the summary does not have");
}

/* One grouping may have told another only by chance, which a new bucket can end. */
static bool
can_hold(const EdbSchema *schema, const EdbTree *tree)
{
	for (int c = 0; c < tree->ncliques; c++)
	{
		if (edb_scope_bits(schema, &tree->cliques[c].scope) > EDB_KEY_BITS)
			return false;
	}
	return edb_tree_is_joined(schema, tree, 1);
}

EdbCounts
edb_scopes_of_cells(const EdbSchema *grown, const EdbTree *tree)
{
	EdbCounts counts = {0};

	for (int c = 0; c < tree->ncliques && (c > 0 || can_hold(grown, tree)); c++)
		edb_counts_add_scope(&counts, &tree->cliques[c].scope);
	return counts;
}

/* Returns whether any cell is empty. */
static bool
add_changes(EdbTally *tally, const EdbTally *changes)
{
	bool has_empty = false;

	for (uint32_t change = 0; change < changes->ncells; change++)
	{
		uint32_t cell =
			edb_tally_add(tally, changes->keys[change], changes->rows[change]);

		edb_check_count(tally->rows[cell]);
		has_empty |= tally->rows[cell] == 0;
	}
	return has_empty;
}

static void
shrink(EdbTally *tally, const EdbScope *scope, const EdbMove *shrinkage)
{
	uint32_t count = 0;

	for (uint32_t cell = 0; cell < tally->ncells; cell++)
	{
		tally->keys[count] = tally->keys[cell];
		tally->rows[count] = tally->rows[cell];
		count += tally->rows[count] > 0;
	}
	edb_move_keys(shrinkage, scope, tally->keys, count);
	edb_tally_clear(tally);
	for (uint32_t cell = 0; cell < count; cell++)
		edb_tally_insert(tally, tally->keys[cell], tally->rows[cell]);
}

static EdbTally *
amend_clique(const EdbPolynomial *polynomial, int clique, const EdbAmendment *amendment)
{
	const EdbFactor *factor = &polynomial->factors[clique];
	const EdbScope *scope = &polynomial->tree.cliques[clique].scope;
	const EdbTally *changes = amendment->changes.tallies[clique];
	EdbTally *tally = edb_tally_create(factor->ncells + changes->ncells);
	uint64_t *keys = edb_cell_keys(polynomial, clique, scope);

	edb_move_keys(&amendment->growth, scope, keys, factor->ncells);
	for (uint32_t cell = 0; cell < factor->ncells; cell++)
		edb_tally_insert(tally, keys[cell], factor->rows[cell]);
	edb_free(keys);
	if (add_changes(tally, changes) || !edb_move_is_idle(&amendment->shrinkage))
		shrink(tally, scope, &amendment->shrinkage);
	return tally;
}

EdbPolynomial *
edb_amend_cells(const EdbPolynomial *polynomial, const EdbAmendment *amendment)
{
	EdbPolynomial *amended = edb_polynomial_begin(&amendment->shrinkage.to,
												  &polynomial->tree, amendment->rows);

	for (int c = 1; c < polynomial->tree.ncliques; c++)
	{
		EdbTally *tally = amend_clique(polynomial, c, amendment);

		edb_factor_from_tally(amended, c, tally);
		edb_tally_free(tally);
	}
	return amended;
}
