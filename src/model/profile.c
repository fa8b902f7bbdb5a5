/*
 * profile.c
 *	  What a clique would tell, and what it would cost.
 */
#include "model/profile.h"

#include <math.h>

/* Roughly what cells.c spends: on the counts, on each extra cell, and on each context */
#define BITS_PER_COUNT_BIT 0.75
#define BITS_PER_DIVISION 4.5
#define BITS_PER_HALVING 1.0

#define IMPORTANCE_DECAY 0.4

/* The doubt that is as bad as a chart that is all wrong; see contrast.c */
#define BITS_PER_CONTRAST 0.25

EdbProfile
edb_tally_profile(const EdbTally *tally)
{
	/* Sums in fixed point do not depend on the order of the cells. */
	const double unit = 1 << 20;
	double rows = 0;
	int64_t count_bits = 0;
	int64_t entropy = 0;

	for (uint32_t cell = 0; cell < tally->ncells; cell++)
		rows += tally->rows[cell];
	for (uint32_t cell = 0; cell < tally->ncells; cell++)
	{
		double bits = log2(tally->rows[cell]);

		count_bits += (int64_t) (bits * unit);
		entropy += (int64_t) (tally->rows[cell] / rows * bits * unit * unit);
	}
	return (EdbProfile){.entropy =
							log2(EDB_MAX(rows, 1)) - (double) entropy / unit / unit,
						.cells = tally->ncells,
						.count_bits = (double) count_bits / unit};
}

/*
 * A range only cuts the groups at its ends, so the finer a ranged attribute
 * already is, the less a further step matters.
 */
static double
step_importance(const EdbAttribute *attribute, int previous)
{
	if (!attribute->ranged)
		return 1;
	return pow(attribute->groupings[previous].ngroups, -IMPORTANCE_DECAY);
}

EdbAppraisal
edb_appraise(const EdbSchema *schema, const EdbClique *clique,
			 const EdbProfile *separator, const EdbProfile *scope, double contrast)
{
	const EdbAttribute *attribute = &schema->attributes[clique->attribute];
	int previous = clique->separator.grouping[clique->attribute];
	int step = clique->scope.grouping[clique->attribute];
	double halvings = log2((double) attribute->groupings[step].ngroups /
						   attribute->groupings[previous].ngroups);
	double bits =
		BITS_PER_COUNT_BIT * EDB_MAX(scope->count_bits - separator->count_bits, 0) +
		BITS_PER_DIVISION * EDB_MAX(scope->cells - separator->cells, 0) +
		BITS_PER_HALVING * halvings * separator->cells;

	return (EdbAppraisal){.doubt = EDB_MAX(scope->entropy - separator->entropy, 0) *
									   step_importance(attribute, previous) -
								   BITS_PER_CONTRAST * contrast,
						  .bytes = bits / 8};
}
