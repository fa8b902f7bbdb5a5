/*
 * drift.c
 *	  Whether changed rows tie columns together in ways that a model cannot hold.
 *
 * Each attribute's buckets are put in a few classes.  The changes tell exactly
 * how the table of two attributes' classes has moved, and the two models tell
 * how far they have followed.  The difference is error that was added.
 */
#include "model/drift.h"

#include <math.h>
#include <stdlib.h>

#include "model/coverage.h"
#include "model/evaluate.h"
#include "model/graph.h"

#define NCLASSES 8

/* Asking the models is the costly part, so they are asked about the likeliest pairs. */
#define MAX_PAIRS_ASKED 12

/* A model that misses no more of a tie knows it, and a rebuild would be as coarse. */
#define MAX_MISSED_OF_A_TIE 0.5

typedef double Table[NCLASSES][NCLASSES];

typedef struct Pair
{
	int first;
	int second;
	Table change;
	double tied_share; /* of the changes, what independence would misplace */
	double suspicion;
} Pair;

struct EdbDriftWatch
{
	int *class_of[EDB_MAX_ATTRIBUTES]; /* for each bucket of the grown schema */
	int npairs;
	Pair *pairs;
	double nchanges;
};

/* A model, and the classes of its buckets */
typedef struct Side
{
	const EdbPolynomial *polynomial;
	EdbEvaluator *evaluator;
	int *class_of[EDB_MAX_ATTRIBUTES];
	double class_rows[EDB_MAX_ATTRIBUTES][NCLASSES];
} Side;

/* Runs of buckets with about the same rows */
static int *
classify(const double *rows, int nbuckets)
{
	int *classes = edb_alloc(nbuckets, sizeof(int));
	double total = 1;
	double before = 0;

	for (int bucket = 0; bucket < nbuckets; bucket++)
		total += rows[bucket];
	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		classes[bucket] = nbuckets <= NCLASSES
							  ? bucket
							  : (int) (NCLASSES * (before + rows[bucket] / 2) / total);
		before += rows[bucket];
	}
	return classes;
}

/* Only the pairs within one of the sets are watched.  The rows need only be rough. */
EdbDriftWatch *
edb_watch_drift(const EdbMove *growth, double *const *bucket_rows, const uint64_t *sets,
				int nsets)
{
	EdbDriftWatch *watch = edb_alloc0(1, sizeof(EdbDriftWatch));
	int count = growth->to.nattributes;

	watch->pairs = edb_alloc((size_t) count * count / 2, sizeof(Pair));
	for (int a = 0; a < count; a++)
	{
		watch->class_of[a] = classify(bucket_rows[a], growth->to.attributes[a].nbuckets);
		for (int b = 0; b < a; b++)
		{
			if (edb_within_any(edb_attribute_bit(a) | edb_attribute_bit(b), sets, nsets))
				watch->pairs[watch->npairs++] = (Pair){.first = b, .second = a};
		}
	}
	return watch;
}

void
edb_watch_row(EdbDriftWatch *watch, const int *buckets, int sign)
{
	watch->nchanges++;
	for (Pair *pair = watch->pairs; pair < watch->pairs + watch->npairs; pair++)
		pair->change[watch->class_of[pair->first][buckets[pair->first]]]
					[watch->class_of[pair->second][buckets[pair->second]]] += sign;
}

static Side *
side_of(const EdbDriftWatch *watch, const EdbPolynomial *polynomial, const EdbMove *move,
		bool is_before)
{
	Side *side = edb_alloc0(1, sizeof(Side));

	side->polynomial = polynomial;
	side->evaluator = edb_evaluator_create(polynomial);
	for (int a = 0; a < polynomial->schema.nattributes; a++)
	{
		side->class_of[a] =
			edb_alloc(polynomial->schema.attributes[a].nbuckets, sizeof(int));
		for (int from = 0; from < move->from.attributes[a].nbuckets; from++)
		{
			int to = move->bucket_after[a][from];
			int own = is_before ? from : to;

			if (to == EDB_GONE)
				continue;
			side->class_of[a][own] = watch->class_of[a][is_before ? to : from];
			side->class_rows[a][side->class_of[a][own]] +=
				polynomial->bucket_rows[a][own];
		}
	}
	return side;
}

static void
add_independent(Table table, const Side *side, const Pair *pair, int sign)
{
	for (int i = 0; i < NCLASSES; i++)
	{
		for (int j = 0; j < NCLASSES; j++)
			table[i][j] += sign * side->class_rows[pair->first][i] *
						   side->class_rows[pair->second][j] /
						   EDB_MAX(side->polynomial->rows, 1);
	}
}

static void
add_expected(Table table, const Side *side, const Pair *pair, int sign)
{
	const int *classes = side->class_of[pair->first];
	int nbuckets = side->polynomial->schema.attributes[pair->first].nbuckets;
	int clique = side->polynomial->last_factor[pair->second];
	const uint16_t *bucket_of = side->polynomial->factors[clique].groups;
	EdbRun run = {.weight = 1};

	for (; run.first < nbuckets; run.first = run.last + 1)
	{
		const EdbMarginal *marginal;

		edb_check_interrupts();
		for (run.last = run.first;
			 run.last + 1 < nbuckets && classes[run.last + 1] == classes[run.first];)
			run.last++;
		edb_apply_term(
			side->evaluator,
			&(EdbTerm){
				1, &(EdbWeights){.attribute = pair->first, .nruns = 1, .runs = &run}});
		marginal = edb_marginal(side->evaluator, clique);
		for (uint32_t i = 0; i < marginal->ncells; i++)
			table[classes[run.first]]
				 [side->class_of[pair->second][bucket_of[marginal->cells[i]]]] +=
				sign * marginal->rows[i];
	}
}

/* The share of the changes that a way of expecting rows misses, beyond what chance would
 */
static double
missed_share(const EdbDriftWatch *watch, Pair pair, const Side *before, const Side *after,
			 void (*add)(Table, const Side *, const Pair *, int))
{
	double missed = -NCLASSES * sqrt(watch->nchanges);

	add(pair.change, before, &pair, 1);
	add(pair.change, after, &pair, -1);
	for (int i = 0; i < NCLASSES; i++)
	{
		for (int j = 0; j < NCLASSES; j++)
			missed += fabs(pair.change[i][j]);
	}
	return missed / 2 / EDB_MAX(watch->nchanges, 1);
}

static int
compare_suspicions(const void *left, const void *right)
{
	const Pair *a = left;
	const Pair *b = right;

	return (a->suspicion < b->suspicion) - (a->suspicion > b->suspicion);
}

EdbDrift
edb_measure_drift(const EdbDriftWatch *watch, const EdbAmendment *amendment,
				  EdbVersions versions)
{
	const Side *before = side_of(watch, versions.before, &amendment->growth, true);
	const Side *after = side_of(watch, versions.after, &amendment->shrinkage, false);
	Pair *end = watch->pairs + watch->npairs;
	EdbDrift worst = {0};

	for (Pair *pair = watch->pairs; pair < end; pair++)
	{
		pair->tied_share = missed_share(watch, *pair, before, after, add_independent);
		pair->suspicion =
			pair->tied_share * edb_uncovered_share(versions.after, versions.sets,
												   edb_attribute_bit(pair->first) |
													   edb_attribute_bit(pair->second));
	}
	qsort(watch->pairs, watch->npairs, sizeof(Pair), compare_suspicions);
	end = watch->pairs + EDB_MIN(watch->npairs, MAX_PAIRS_ASKED);
	for (const Pair *pair = watch->pairs; pair < end && pair->suspicion > 0; pair++)
	{
		double share = missed_share(watch, *pair, before, after, add_expected);

		if (share > worst.share && share > MAX_MISSED_OF_A_TIE * pair->tied_share)
			worst = (EdbDrift){share, pair->first, pair->second};
	}
	return worst;
}
