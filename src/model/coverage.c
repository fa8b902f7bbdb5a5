/*
 * coverage.c
 *	  How much a model's statistics leave to assumption.
 *
 * This goes by the model's shape alone: of the bits that tell a combination of
 * buckets, how many do the finest statistics on those attributes tell?
 */
#include "model/coverage.h"

#include <math.h>

static double
clique_bits(const EdbPolynomial *polynomial, int clique, uint64_t attributes)
{
	double bits = 0;

	for (int a = 0; a < polynomial->schema.nattributes; a++)
	{
		const EdbAttribute *attribute = &polynomial->schema.attributes[a];
		int grouping = polynomial->tree.cliques[clique].scope.grouping[a];

		if ((attributes & edb_attribute_bit(a)) == 0)
			continue;
		if (grouping == 0)
			return 0;
		bits += log2(attribute->groupings[grouping].ngroups);
	}
	return bits;
}

/* Single cells with no rows beside them tell everything. */
static double
set_bits(const EdbSet *set, uint64_t attributes)
{
	if ((set->attributes & attributes) != attributes)
		return 0;
	if (set->high == set->low && set->targets[set->nboxes] == 0)
		return INFINITY;
	return log2(set->nboxes + 1.0);
}

static double
uncovered_together(const EdbPolynomial *polynomial, const EdbSetModel *sets,
				   uint64_t attributes)
{
	double needed = log2(edb_combinations(&polynomial->schema, attributes));
	double known = 0;

	for (int s = 0; sets != NULL && s < sets->nsets; s++)
		known = fmax(known, set_bits(&sets->sets[s], attributes));
	for (int c = 0; sets == NULL && c < polynomial->tree.ncliques; c++)
		known = fmax(known, clique_bits(polynomial, c, attributes));
	return known > needed - 1e-9 ? 0 : 1 - known / needed;
}

/*
 * From 0 if the joint counts of some attributes are known, to 1 if they are
 * taken to be independent.  "sets" is NULL for a model of cells.
 */
double
edb_uncovered_share(const EdbPolynomial *polynomial, const EdbSetModel *sets,
					uint64_t attributes)
{
	double pairs_uncovered = 0;
	int npairs = 0;

	for (int a = 0; a < polynomial->schema.nattributes; a++)
	{
		if (polynomial->schema.attributes[a].nbuckets < 2)
			attributes &= ~edb_attribute_bit(a);
		for (int b = 0; b < a; b++)
		{
			uint64_t pair = edb_attribute_bit(a) | edb_attribute_bit(b);

			if ((attributes & pair) != pair)
				continue;
			pairs_uncovered += uncovered_together(polynomial, sets, pair);
			npairs++;
		}
	}
	if (npairs == 0)
		return 0;
	return (pairs_uncovered / npairs + uncovered_together(polynomial, sets, attributes)) /
		   2;
}
