/*
 * test_pairs.c
 *	  Ranking pairs of attributes by chi-squared, and picking among them.
 */
#include <math.h>

#include "generate_sets.h"
#include "harness.h"
#include "model/pairs.h"
#include "oracle.h"
#include "random.h"

#define MAX_PAIRS 15

/* Also gives the degrees of freedom. */
static double
direct_chi_squared(const Table *data, uint64_t pair, int *freedom)
{
	const uint64_t parts[] = {pair & -pair, pair & (pair - 1), pair};
	const double *rows[3];
	int sizes[3];
	int nseen[3] = {0};
	double sum = 0;

	for (int i = 0; i < 3; i++)
	{
		EdbScope scope = edb_finest_scope(&data->schema, parts[i]);

		rows[i] = rows_by_cell(data, &scope);
		sizes[i] = scope_size(&data->schema, &scope);
		for (int cell = 0; cell < sizes[i]; cell++)
			nseen[i] += rows[i][cell] > 0;
	}
	for (int x = 0; x < sizes[0]; x++)
	{
		for (int y = 0; y < sizes[1]; y++)
		{
			double expected = rows[0][x] * rows[1][y] / data->ntuples;

			if (expected > 0)
				sum += pow(rows[2][x * sizes[1] + y] - expected, 2) / expected;
		}
	}
	*freedom = (nseen[0] - 1) * (nseen[1] - 1);
	return sum;
}

/* For a larger table, only the part that chance does not explain is scaled up. */
static void
every_pair_is_ranked_by_its_chi_squared(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, one_in(10) ? random_below(3) : random_below(300));
	EdbSample sample = table_as_sample(&data);
	int scale = one_in(2) ? 1 : 10;
	bool seen[64] = {0};
	const EdbPair *pairs;
	int npairs;

	sample.table_rows *= scale;
	pairs = edb_rank_pairs(&schema, &sample, &npairs);
	CHECK(2 * npairs == schema.nattributes * (schema.nattributes - 1));
	for (int i = 0; i < npairs; i++)
	{
		int freedom;
		double direct = direct_chi_squared(&data, pairs[i].attributes, &freedom);

		CHECK(__builtin_popcountll(pairs[i].attributes) == 2 &&
			  !seen[pairs[i].attributes]);
		seen[pairs[i].attributes] = true;
		CHECK_WITHIN(pairs[i].chi_squared,
					 direct + fmax(direct - freedom, 0) * (scale - 1), 1e-6);
		CHECK(i == 0 || pairs[i].chi_squared <= pairs[i - 1].chi_squared);
	}
}

static void
the_papers_example(void)
{
	enum
	{
		A = 1,
		B = 2,
		C = 4,
		D = 8
	};
	const EdbPair ranked[] = {{B | C, 10}, {A | B, 9}, {C | D, 8},
							  {A | D, 3},  {A | C, 2}, {B | D, 1}};
	uint64_t picked[2];

	edb_pick_pairs(ranked, LENGTH(ranked), EDB_BY_CORRELATION, 2, picked);
	CHECK(picked[0] == (B | C) && picked[1] == (A | B));
	edb_pick_pairs(ranked, LENGTH(ranked), EDB_BY_COVER, 2, picked);
	CHECK(picked[0] == (A | B) && picked[1] == (C | D));
}

typedef struct Ranking
{
	int npairs;
	EdbPair pairs[MAX_PAIRS];
} Ranking;

/* With ties, and often zeros at the end */
static Ranking
random_ranking(void)
{
	int nattributes = random_between(2, 6);
	Ranking ranking = {.npairs = nattributes * (nattributes - 1) / 2};
	const int *ranks = random_permutation(ranking.npairs);
	double level = 0;

	for (int b = 0; b < nattributes; b++)
	{
		for (int a = 0; a < b; a++)
			ranking.pairs[*ranks++].attributes =
				edb_attribute_bit(a) | edb_attribute_bit(b);
	}
	for (int i = ranking.npairs - 1; i >= 0; i--)
	{
		level += one_in(3) ? 0 : random_below(100);
		ranking.pairs[i].chi_squared = level;
	}
	return ranking;
}

/* Returns a bit for the rank of each pair picked, which must all differ. */
static unsigned
pick(const Ranking *ranking, EdbPairChoice choice, int count)
{
	uint64_t *picked = edb_alloc(count, sizeof(uint64_t));
	unsigned ranks = 0;

	edb_pick_pairs(ranking->pairs, ranking->npairs, choice, count, picked);
	for (int p = 0; p < count; p++)
	{
		for (int i = 0; i < ranking->npairs; i++)
			ranks |= ranking->pairs[i].attributes == picked[p] ? 1U << i : 0;
	}
	CHECK_EQUAL(__builtin_popcount(ranks), count);
	return ranks;
}

/* An attribute covered outweighs any total. */
static double
merit_as_cover(const Ranking *ranking, unsigned ranks)
{
	uint64_t covered = 0;
	double total = 0;

	for (; ranks != 0; ranks &= ranks - 1)
	{
		covered |= ranking->pairs[__builtin_ctz(ranks)].attributes;
		total += ranking->pairs[__builtin_ctz(ranks)].chi_squared;
	}
	return 1e6 * __builtin_popcountll(covered) + total;
}

static void
cover_is_the_best_of_all_choices(void)
{
	Ranking ranking = random_ranking();
	int count =
		random_between(1, one_in(2) ? ranking.npairs : EDB_MIN(ranking.npairs, 4));
	double best = 0;

	for (unsigned ranks = 0; ranks < 1U << ranking.npairs; ranks++)
	{
		if (__builtin_popcount(ranks) == count)
			best = fmax(best, merit_as_cover(&ranking, ranks));
	}
	CHECK_EQUAL(merit_as_cover(&ranking, pick(&ranking, EDB_BY_COVER, count)), best);
}

/* The best pair that the taken ones do not connect already, or npairs */
static int
first_without_cycle(const Ranking *ranking, unsigned taken)
{
	for (int next = 0; next < ranking->npairs; next++)
	{
		uint64_t pair = ranking->pairs[next].attributes;
		uint64_t reached = pair & (pair - 1);

		for (int step = 0; step < ranking->npairs * ranking->npairs; step++)
		{
			uint64_t edge = ranking->pairs[step % ranking->npairs].attributes;

			if ((taken >> step % ranking->npairs & 1) && (edge & reached) != 0)
				reached |= edge;
		}
		if ((pair & ~reached) != 0)
			return next;
	}
	return ranking->npairs;
}

static void
correlation_prefers_new_attributes_and_then_no_cycle(void)
{
	Ranking ranking = random_ranking();
	uint64_t covered = 0;
	unsigned ranks = 0;

	for (int count = 1; count <= ranking.npairs; count++)
	{
		int next = 0;

		while (next < ranking.npairs && (ranking.pairs[next].attributes & ~covered) == 0)
			next++;
		if (next == ranking.npairs)
			next = first_without_cycle(&ranking, ranks);
		if (next == ranking.npairs)
			next = __builtin_ctz(~ranks);
		ranks |= 1U << next;
		covered |= ranking.pairs[next].attributes;
		CHECK_EQUAL(pick(&ranking, EDB_BY_CORRELATION, count), ranks);
	}
}

int
main(void)
{
	RUN(every_pair_is_ranked_by_its_chi_squared, 100);
	RUN(the_papers_example, 1);
	RUN(cover_is_the_best_of_all_choices, 200);
	RUN(correlation_prefers_new_attributes_and_then_no_cycle, 60);
	return finish_tests();
}
