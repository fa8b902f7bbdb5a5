/*
 * evaluate.h
 *	  Evaluating the polynomial with its 1D variables scaled.
 *
 * Weight 0 excludes a bucket, 1 keeps it, and a fraction keeps part of it.
 */
#ifndef EDB_EVALUATE_H
#define EDB_EVALUATE_H

#include "model/polynomial.h"

/* Buckets first to last have this weight. */
typedef struct EdbRun
{
	int first;
	int last;
	double weight;
} EdbRun;

/* A bucket that is in none of the runs has weight 0. */
typedef struct EdbWeights
{
	int attribute;
	int nruns;
	const EdbRun *runs;
	int layer; /* see EdbGroupKey */
} EdbWeights;

/* A conjunction; each attribute is weighted at most once. */
typedef struct EdbTerm
{
	int nweights;
	const EdbWeights *weights;
} EdbTerm;

/* Any predicate, as a sum of terms that share no tuple */
typedef struct EdbSelection
{
	int nterms;
	const EdbTerm *terms;
} EdbSelection;

/* The expected rows of the cells of a clique that a term can reach */
typedef struct EdbMarginal
{
	uint32_t ncontexts;
	uint32_t *contexts;
	uint32_t *ends; /* for each of those, where its cells end */
	uint32_t ncells;
	uint32_t *cells;
	double *rows;
} EdbMarginal;

static inline double
edb_run_rows(const double *bucket_rows, EdbRun run)
{
	double rows = 0;

	for (int bucket = run.first; bucket <= run.last; bucket++)
		rows += bucket_rows[bucket];
	return rows * run.weight;
}

/* Returns NULL if the term keeps all of the attribute's buckets. */
static inline const EdbWeights *
edb_weights_on(const EdbTerm *term, int attribute)
{
	for (int w = 0; w < term->nweights; w++)
	{
		if (term->weights[w].attribute == attribute)
			return &term->weights[w];
	}
	return NULL;
}

/* Holds all the memory that an evaluation needs, so that it allocates none. */
typedef struct EdbEvaluator EdbEvaluator;

extern EdbTerm edb_term_with(const EdbTerm *term, EdbWeights weights);

extern EdbEvaluator *edb_evaluator_create(const EdbPolynomial *polynomial);
extern const EdbPolynomial *edb_evaluator_polynomial(const EdbEvaluator *evaluator);
extern double edb_expected_rows(EdbEvaluator *evaluator, const EdbSelection *selection);

extern void edb_apply_term(EdbEvaluator *evaluator, const EdbTerm *term);
extern void edb_keep_label(EdbEvaluator *evaluator, int attribute, const uint16_t *labels,
						   int label);
extern const EdbMarginal *edb_marginal(EdbEvaluator *evaluator, int clique);

#endif
