/*
 * referee.c
 *	  Judging a tree by the errors that it makes on the sample.
 *
 * Entropy guides each step of the search well, but not the choice among whole
 * trees: one that memorizes a few columns can leave less doubt than one that
 * answers better.  So finished trees are asked the same random questions.
 */
#include "model/referee.h"

#include <math.h>

#include "model/counts.h"
#include "model/evaluate.h"
#include "model/quiz.h"

#define NQUESTIONS 500
#define MAX_CONDITIONS 12

/* With few distinct rows, some questions get none, and ask nothing. */
#define NO_CENTRE UINT32_MAX

typedef struct Referee
{
	const EdbSchema *schema;
	EdbTerm terms[NQUESTIONS];
	uint64_t random;
} Referee;

/* From 0 up to 1, by a linear congruence (Knuth's MMIX) */
static double
next_fraction(Referee *referee)
{
	referee->random =
		referee->random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
	return ldexp((double) (referee->random >> 11), -53);
}

/* A value, or a range around it that is as often wide as narrow */
static EdbRun
draw_run(Referee *referee, const EdbAttribute *attribute, int centre)
{
	double width = next_fraction(referee);
	int reach = (int) (attribute->nbuckets * width * width / 2);

	if (!attribute->ranged)
		reach = 0;
	return (EdbRun){EDB_MAX(centre - reach, 0),
					EDB_MIN(centre + reach, attribute->nbuckets - 1), 1};
}

/* The order of the sample's rows is arbitrary, so a centre is the row with the least of
 * some hash. */
static void
choose_centres(const EdbSchema *schema, const EdbSample *sample, uint32_t *centres)
{
	uint64_t least[NQUESTIONS];

	for (int q = 0; q < NQUESTIONS; q++)
	{
		least[q] = UINT64_MAX;
		centres[q] = NO_CENTRE;
	}
	for (uint32_t row = 0; row < sample->nrows; row++)
	{
		uint64_t hash = 0;

		for (int a = 0; a < schema->nattributes; a++)
		{
			hash = (hash + sample->buckets[a][row] + 1) * UINT64_C(0xD6E8FEB86659FD93);
			hash ^= hash >> 32;
		}
		if (hash < least[hash % NQUESTIONS])
		{
			least[hash % NQUESTIONS] = hash;
			centres[hash % NQUESTIONS] = row;
		}
	}
}

static EdbTerm
draw_term(Referee *referee, const EdbSample *sample, uint32_t centre)
{
	int nattributes = referee->schema->nattributes;
	int most = EDB_MIN(nattributes, MAX_CONDITIONS);
	int count = centre == NO_CENTRE
					? 0
					: EDB_MIN(most, 2 + (int) ((most - 1) * next_fraction(referee)));
	EdbWeights *weights = edb_alloc0(count, sizeof(EdbWeights));
	EdbRun *runs = edb_alloc(count, sizeof(EdbRun));

	for (int a = 0, taken = 0; taken < count; a++)
	{
		if ((nattributes - a) * next_fraction(referee) >= count - taken)
			continue;
		runs[taken] = draw_run(referee, &referee->schema->attributes[a],
							   sample->buckets[a][centre]);
		weights[taken] = (EdbWeights){.attribute = a, .nruns = 1, .runs = &runs[taken]};
		taken++;
	}
	return (EdbTerm){count, weights};
}

static const double *
count_truths(const Referee *referee, const EdbSample *sample)
{
	EdbQuizRange *ranges =
		edb_alloc((size_t) NQUESTIONS * MAX_CONDITIONS, sizeof(EdbQuizRange));
	const int64_t *no_keys[EDB_MAX_ATTRIBUTES] = {0};
	int nranges = 0;
	EdbQuiz *quiz;

	for (int q = 0; q < NQUESTIONS; q++)
	{
		for (const EdbWeights *weights = referee->terms[q].weights;
			 weights < referee->terms[q].weights + referee->terms[q].nweights; weights++)
			ranges[nranges++] = (EdbQuizRange){q,
											   weights->attribute,
											   {weights->runs->first, INT64_MIN},
											   {weights->runs->last, INT64_MAX}};
	}
	quiz = edb_quiz_create(referee->schema, NQUESTIONS, ranges, nranges);
	edb_quiz_count(quiz, (const uint16_t *const *) sample->buckets, no_keys,
				   (int) sample->nrows);
	edb_free(ranges);
	return edb_quiz_counts(quiz);
}

static EdbPolynomial *
polynomial_of_sample(const EdbSchema *schema, EdbProfiler *profiler, const EdbTree *tree)
{
	EdbTally **tallies = edb_alloc(tree->ncliques, sizeof(EdbTally *));
	EdbCounts counts = edb_counts_for_tree(schema, tree);
	EdbPolynomial *polynomial;

	for (int s = 0; s < counts.nscopes; s++)
	{
		edb_check_interrupts();
		counts.tallies[s] = edb_sample_tally(profiler, &counts.scopes[s]);
	}
	for (int c = 0; c < tree->ncliques; c++)
		tallies[c] = edb_count_scope(schema, &counts, &tree->cliques[c].scope);
	for (int s = 0; s < counts.nscopes; s++)
		edb_tally_free(counts.tallies[s]);
	polynomial = edb_polynomial_from_tallies(schema, tree, tallies);
	for (int c = 0; c < tree->ncliques; c++)
		edb_tally_free(tallies[c]);
	edb_free(tallies);
	return polynomial;
}

/*
 * The mean logarithm of the q-errors, rounded so that the order of the rows does
 * not show.  The profiler is of the same sample.
 */
double
edb_sample_error(const EdbSchema *schema, const EdbSample *sample, EdbProfiler *profiler,
				 const EdbTree *tree)
{
	EdbPolynomial *polynomial = polynomial_of_sample(schema, profiler, tree);
	EdbEvaluator *evaluator = edb_evaluator_create(polynomial);
	Referee referee = {.schema = schema};
	uint32_t centres[NQUESTIONS];
	const double *truths;
	double total = 0;

	choose_centres(schema, sample, centres);
	for (int q = 0; q < NQUESTIONS; q++)
		referee.terms[q] = draw_term(&referee, sample, centres[q]);
	truths = count_truths(&referee, sample);
	for (int q = 0; q < NQUESTIONS; q++)
		total += fabs(
			log1p(edb_expected_rows(evaluator, &(EdbSelection){1, &referee.terms[q]})) -
			log1p(truths[q]));
	edb_polynomial_free(polynomial);
	return rint(total * 1e4) / 1e4 / NQUESTIONS;
}
