/*
 * bounds.c
 *	  The fewest and the most rows that the statistics leave possible.
 *
 * The estimate takes the rows of a context that pass in one clique to be
 * spread evenly over its cells in the next.  The bounds instead let them
 * overlap as much or as little as the counts allow (Frechet), on the same pass
 * toward the top clique.
 */
#include "model/bounds.h"

#include <math.h>
#include <string.h>

#include "model/pass.h"

/* Counts from histograms need not be whole, and their sums are rounded. */
#define ROUNDING 1e-6

/* Does the clique tell, for each of its cells, whether the applied term keeps it? */
static bool
decides_term(EdbEvaluator *evaluator, const EdbTerm *term, int clique)
{
	const EdbPolynomial *polynomial = evaluator->polynomial;

	for (int w = 0; w < term->nweights; w++)
	{
		int a = term->weights[w].attribute;
		int grouping = polynomial->tree.cliques[clique].scope.grouping[a];
		const uint8_t *states = edb_group_states(evaluator, a, grouping);

		if (memchr(states, EDB_HAS_NONZERO | EDB_HAS_NON_ONE,
				   polynomial->schema.attributes[a].groupings[grouping].ngroups))
			return false;
	}
	return true;
}

/* Sets the message of each context that the parent reaches to the rows kept in it. */
static void
sum_contexts(EdbEvaluator *evaluator, int clique)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	const EdbMarginal *live = &evaluator->visits[clique].live;
	const EdbMarginal *above = &evaluator->visits[factor->parent].live;
	double *kept = evaluator->visits[clique].message;
	uint32_t cell = 0;

	/* One that is not live has nothing left to fail. */
	for (uint32_t i = 0; i < above->ncells; i++)
	{
		uint32_t context = factor->context_of[above->cells[i]];

		kept[context] = factor->context_rows[context];
	}
	for (uint32_t i = 0; i < live->ncontexts; i++)
	{
		double rows = 0;

		for (; cell < live->ends[i]; cell++)
			rows += live->rows[cell];
		kept[live->contexts[i]] = rows;
	}
}

/* The rows of a context that pass, for the upper bound, or that fail, for the lower */
static inline double
allowance(const EdbFactor *factor, const double *kept, uint32_t context, bool upper)
{
	return upper ? kept[context] : factor->context_rows[context] - kept[context];
}

/* Each of the parent's cells may have all of its context's allowance. */
static void
limit_parent(EdbEvaluator *evaluator, int clique, bool upper)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	const EdbMarginal *above = &evaluator->visits[factor->parent].live;
	const double *kept = evaluator->visits[clique].message;

	for (uint32_t i = 0; i < above->ncells; i++)
	{
		double allowed =
			allowance(factor, kept, factor->context_of[above->cells[i]], upper);
		double taken = EDB_MIN(above->rows[i], allowed);

		above->rows[i] = upper ? taken : above->rows[i] - taken;
	}
}

/*
 * At the top only a total is wanted, so the cells can share each allowance.
 * Returns the rows that get some of it.
 */
static double
share_allowances(EdbEvaluator *evaluator, int clique, bool upper)
{
	const EdbFactor *factor = &evaluator->polynomial->factors[clique];
	const EdbMarginal *above = &evaluator->visits[factor->parent].live;
	double *kept = evaluator->visits[clique].message;
	double total = 0;

	for (uint32_t i = 0; i < above->ncells; i++)
	{
		uint32_t context = factor->context_of[above->cells[i]];
		double taken = EDB_MIN(above->rows[i], allowance(factor, kept, context, upper));

		kept[context] += upper ? -taken : taken;
		above->rows[i] = upper ? taken : above->rows[i];
		total += taken;
	}
	return total;
}

static double
live_rows(const EdbMarginal *live)
{
	double total = 0;

	for (uint32_t i = 0; i < live->ncells; i++)
		total += live->rows[i];
	return total;
}

static double
pass_up(EdbEvaluator *evaluator, bool upper)
{
	const EdbPolynomial *polynomial = evaluator->polynomial;
	int top = edb_list_live_cells(evaluator, -1);
	double bound = live_rows(&evaluator->visits[top].live);

	for (int c = polynomial->tree.ncliques - 1; c > top; c--)
	{
		if (!evaluator->visits[c].active)
			continue;
		sum_contexts(evaluator, c);
		if (upper || polynomial->factors[c].parent != top)
			limit_parent(evaluator, c, upper);
	}
	for (int c = top + 1; c < polynomial->tree.ncliques; c++)
	{
		double shared;

		if (!evaluator->visits[c].active || polynomial->factors[c].parent != top)
			continue;
		shared = share_allowances(evaluator, c, upper);
		bound = upper ? EDB_MIN(bound, shared) : bound - shared;
	}
	return bound;
}

static double
cell_bound(EdbEvaluator *evaluator, const EdbTerm *term, bool upper)
{
	const EdbPolynomial *polynomial = evaluator->polynomial;
	double bound;
	double by_buckets = polynomial->rows;

	if (term->nweights <= 1)
		return edb_expected_rows(evaluator, &(EdbSelection){1, term});
	edb_apply_term(evaluator, term);
	for (int c = 0; c < polynomial->tree.ncliques; c++)
	{
		if (decides_term(evaluator, term, c))
			return rint(edb_expected_rows(evaluator, &(EdbSelection){1, term}));
	}
	bound = pass_up(evaluator, upper);
	for (int w = 0; w < term->nweights; w++)
	{
		double kept = edb_expected_rows(
			evaluator, &(EdbSelection){1, &(EdbTerm){1, &term->weights[w]}});

		by_buckets =
			upper ? EDB_MIN(by_buckets, kept) : by_buckets - (polynomial->rows - kept);
	}
	return upper ? EDB_MIN(bound, by_buckets) : EDB_MAX(bound, by_buckets);
}

static double
selection_bound(EdbEvaluator *evaluator, const EdbSetModel *sets,
				const EdbSelection *selection, bool upper)
{
	double total = 0;

	for (int t = 0; t < selection->nterms; t++)
	{
		const EdbTerm *term = &selection->terms[t];
		double bound;

		edb_check_interrupts();
		if (sets == NULL)
			bound = cell_bound(evaluator, term, upper);
		else
			bound = upper ? edb_set_bounds(sets, term).at_most
						  : edb_set_bounds(sets, term).at_least;
		total += EDB_MAX(bound, 0);
	}
	return EDB_MIN(total, evaluator->polynomial->rows);
}

/*
 * For any predicate that keeps all the rows of "sure", and none outside
 * "possible".  Their weights are 0 or 1.  "sets" is NULL for a model of cells.
 */
EdbBounds
edb_bounds(EdbEvaluator *evaluator, const EdbSetModel *sets, const EdbSelection *sure,
		   const EdbSelection *possible)
{
	double at_most = ceil(selection_bound(evaluator, sets, possible, true) - ROUNDING);
	double at_least = floor(selection_bound(evaluator, sets, sure, false) + ROUNDING);

	/* They can cross where histograms disagree, but by less than the solver's tolerance.
	 */
	return (EdbBounds){EDB_MIN(at_least, at_most) + 0.0,
					   EDB_MAX(at_least, at_most) + 0.0};
}
