/*
 * pairs.c
 *	  Picking the pairs of attributes that get statistics, by chi-squared.
 */
#include "model/pairs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/graph.h"
#include "model/sets.h"

/* The best cover is hard to find in general; after this many tries, the best so far
 * stands. */
#define MAX_COVER_TRIES 20000000

typedef struct Margin
{
	double *rows; /* in the sample, for each bucket */
	int nseen;
} Margin;

static Margin
margin_of(const EdbSchema *schema, const EdbSample *sample, int a)
{
	Margin margin = {edb_alloc0(schema->attributes[a].nbuckets, sizeof(double)), 0};

	for (uint32_t row = 0; row < sample->nrows; row++)
		margin.nseen += margin.rows[sample->buckets[a][row]]++ == 0;
	return margin;
}

/*
 * Of the whole table.  Chance adds the degrees of freedom at any size, and
 * only the part beyond that grows with the rows.
 */
static double
chi_squared(const EdbSample *sample, const Margin *margins, int a, int b)
{
	/* A sum in fixed point does not depend on the order of the rows. */
	const double unit = 1e12;
	double freedom = (margins[a].nseen - 1.0) * (margins[b].nseen - 1.0);
	EdbTally *cells = edb_tally_create(0);
	int64_t sum = 0;
	double sampled;

	edb_check_interrupts();
	if (sample->nrows == 0)
		return 0;
	for (uint32_t row = 0; row < sample->nrows; row++)
		edb_tally_add(
			cells, (uint64_t) sample->buckets[a][row] << 16 | sample->buckets[b][row], 1);
	for (uint32_t cell = 0; cell < cells->ncells; cell++)
		sum += llround(unit * cells->rows[cell] * cells->rows[cell] /
					   (margins[a].rows[cells->keys[cell] >> 16] *
						margins[b].rows[cells->keys[cell] & 0xFFFF]));
	edb_tally_free(cells);
	sampled = sample->nrows * ((double) sum / unit - 1);
	return EDB_MAX(sampled + EDB_MAX(sampled - freedom, 0) *
								 (sample->table_rows / sample->nrows - 1),
				   0);
}

static int
compare_pairs(const void *left, const void *right)
{
	const EdbPair *a = left;
	const EdbPair *b = right;

	if (a->chi_squared != b->chi_squared)
		return a->chi_squared > b->chi_squared ? -1 : 1;
	return (a->attributes > b->attributes) - (a->attributes < b->attributes);
}

/* All pairs, the most correlated first */
EdbPair *
edb_rank_pairs(const EdbSchema *schema, const EdbSample *sample, int *npairs)
{
	EdbPair *pairs =
		edb_alloc((size_t) schema->nattributes * schema->nattributes, sizeof(EdbPair));
	Margin margins[EDB_MAX_ATTRIBUTES];

	*npairs = 0;
	for (int b = 0; b < schema->nattributes; b++)
	{
		margins[b] = margin_of(schema, sample, b);
		for (int a = 0; a < b; a++)
			pairs[(*npairs)++] = (EdbPair){edb_attribute_bit(a) | edb_attribute_bit(b),
										   chi_squared(sample, margins, a, b)};
		edb_note_progress(1.0 / schema->nattributes);
	}
	qsort(pairs, *npairs, sizeof(EdbPair), compare_pairs);
	return pairs;
}

/* First the pairs that bring a new attribute, then those that close no cycle, then any.
 */
static void
pick_by_correlation(const EdbPair *ranked, int nranked, int count, uint64_t *picked)
{
	uint64_t covered = 0;
	int npicked = 0;

	for (int pass = 0; pass < 3; pass++)
	{
		for (int i = 0; i < nranked && npicked < count; i++)
		{
			uint64_t pair = ranked[i].attributes;
			bool wanted = (pair & ~covered) != 0;

			if (pass == 1)
				wanted = (pair & ~edb_reach(picked, npicked, pair & -pair, 0)) != 0;
			else if (pass == 2)
				wanted = !edb_within_any(pair, picked, npicked);
			if (wanted)
				picked[npicked++] = pair;
			covered |= pair;
		}
	}
}

typedef struct CoverSearch
{
	const EdbPair *ranked;
	int nranked;
	int count;
	double *sums; /* of the pairs before each */
	int tries;
	uint64_t trial[EDB_MAX_SETS];
	uint64_t *best;
	double best_total;
} CoverSearch;

/* "spare" is how many more times a pair may name an attribute that is covered. */
static void
extend_cover(CoverSearch *search, int from, int npicked, uint64_t covered, int spare,
			 double total)
{
	int missing = search->count - npicked;

	if (missing == 0)
	{
		memcpy(search->best, search->trial, npicked * sizeof(uint64_t));
		search->best_total = total;
		return;
	}
	for (int i = from; i + missing <= search->nranked; i++)
	{
		const EdbPair *pair = &search->ranked[i];
		int repeats = __builtin_popcountll(pair->attributes & covered);

		if (total + search->sums[i + missing] - search->sums[i] <= search->best_total ||
			(search->best_total >= 0 && ++search->tries > MAX_COVER_TRIES))
			return;
		if (repeats > spare)
			continue;
		search->trial[npicked] = pair->attributes;
		extend_cover(search, i + 1, npicked + 1, covered | pair->attributes,
					 spare - repeats, total + pair->chi_squared);
	}
}

/* Of the choices that cover the most attributes, the one with the most correlation */
static void
pick_by_cover(const EdbPair *ranked, int nranked, int count, uint64_t *picked)
{
	CoverSearch search = {ranked, nranked, count, edb_alloc0(nranked + 1, sizeof(double)),
						  .best_total = -1};
	uint64_t all = 0;

	search.best = picked;
	for (int i = 0; i < nranked; i++)
	{
		search.sums[i + 1] = search.sums[i] + ranked[i].chi_squared;
		all |= ranked[i].attributes;
	}
	extend_cover(&search, 0, 0, 0, EDB_MAX(2 * count - __builtin_popcountll(all), 0), 0);
}

/* Takes all the pairs of some attributes, and a count of at most that many, and
 * EDB_MAX_SETS. */
void
edb_pick_pairs(const EdbPair *ranked, int nranked, EdbPairChoice choice, int count,
			   uint64_t *picked)
{
	if (choice == EDB_BY_COVER)
		pick_by_cover(ranked, nranked, count, picked);
	else
		pick_by_correlation(ranked, nranked, count, picked);
}
