/*
 * interval.c
 *	  Intervals from how wrong a summary was on questions whose answers are known.
 *
 * This is split conformal prediction.  Each error is divided by a scale that
 * follows from the estimate and its bounds alone.  A new question of the same
 * kind then has a scaled error below the k-th of n with a chance of k / (n + 1).
 *
 * Errors are taken between square roots, where chance alone would make them
 * the same size for any count.
 */
#include "model/interval.h"

#include <math.h>
#include <stdlib.h>

/* Steadies the square root of a small count (Anscombe). */
#define OFFSET 0.375

/* Errors grow faster than chance makes them, by a power that is fitted in these steps. */
#define EXPONENT_STEP 0.05
#define MAX_EXPONENT 12
#define FITTED_LEVEL 0.95

/* A stored error is its logarithm, in these steps for each doubling; 0 is unknown. */
#define CODES_PER_DOUBLING 10
#define CODE_OF_ONE 140

/* How many of its standard errors to add to a rank, since a build has only one try */
#define CAUTION 0.7

static const double levels[EDB_CONFIDENCE_LEVELS] = {0.5,  0.7,	  0.8,	0.9,
													 0.95, 0.975, 0.99, 0.995};

/* The most that a count of this mean could vary between its bounds, for each row between
 */
static double
variance(const EdbAssessment *assessment)
{
	EdbBounds bounds = assessment->bounds;

	return (assessment->estimate - bounds.at_least) *
		   (bounds.at_most - assessment->estimate) / (bounds.at_most - bounds.at_least);
}

/*
 * The share of a count's variance that comes from the buckets that its terms
 * cut.  Also tells which condition has the most of that.
 */
static double
cut_share(const EdbPolynomial *polynomial, const EdbSelection *selection, EdbDoubt *most)
{
	double total = 0;
	double largest = 0;

	for (const EdbTerm *term = selection->terms;
		 term < selection->terms + selection->nterms; term++)
	{
		for (const EdbWeights *weights = term->weights;
			 weights < term->weights + term->nweights; weights++)
		{
			bool has_whole = false;
			double rows = 0;
			double cut = 0;

			for (const EdbRun *run = weights->runs; run < weights->runs + weights->nruns;
				 run++)
			{
				double kept =
					edb_run_rows(polynomial->bucket_rows[weights->attribute], *run);

				has_whole |= run->weight == 1;
				rows += kept;
				cut += kept * (1 - run->weight);
			}
			if (cut > largest * rows)
			{
				largest = cut / rows;
				*most = EDB_DOUBT_WITHIN_BUCKETS + 2 * weights->attribute + !has_whole;
			}
			total += rows > 0 ? cut / rows / selection->nterms : 0;
		}
	}
	return total;
}

static bool
names_single_buckets(const EdbSelection *selection)
{
	for (const EdbTerm *term = selection->terms;
		 term < selection->terms + selection->nterms; term++)
	{
		for (const EdbWeights *weights = term->weights;
			 weights < term->weights + term->nweights; weights++)
		{
			if (weights->nruns != 1 || weights->runs->first != weights->runs->last)
				return false;
		}
	}
	return true;
}

EdbAssessment
edb_assess(EdbEvaluator *evaluator, const EdbSetModel *sets, const EdbReadings *readings)
{
	EdbBounds bounds = edb_bounds(evaluator, sets, &readings->sure, &readings->possible);
	EdbAssessment assessment = {bounds.at_least, bounds, EDB_DOUBT_OF_COMBINATIONS};
	EdbDoubt within = EDB_DOUBT_OF_COMBINATIONS;
	double estimate;

	if (bounds.at_least == bounds.at_most)
		return assessment;

	/* A solver stops within its tolerance, which can be outside the bounds. */
	estimate = edb_expected_rows(evaluator, &readings->likely);
	assessment.estimate = EDB_MAX(bounds.at_least, EDB_MIN(estimate, bounds.at_most));
	if (2 * estimate *
			cut_share(edb_evaluator_polynomial(evaluator), &readings->likely, &within) >
		variance(&assessment))
		assessment.doubt = within;
	else if (names_single_buckets(&readings->likely))
		assessment.doubt = EDB_DOUBT_OF_POINTS;
	return assessment;
}

static double
error_scale(const EdbAssessment *assessment, int exponent)
{
	double spread = variance(assessment);

	return sqrt((spread + OFFSET) / (assessment->estimate + OFFSET)) *
		   pow(1 + spread, exponent * EXPONENT_STEP);
}

/* Counts are whole, so an interval holds one as soon as it comes within half a row. */
static double
root_error(double estimate, double truth)
{
	double near = truth > estimate ? EDB_MAX(truth - 0.5, estimate)
								   : EDB_MIN(truth + 0.5, estimate);

	return fabs(sqrt(near + OFFSET) - sqrt(estimate + OFFSET));
}

static int
compare_doubles(const void *left, const void *right)
{
	double a = *(const double *) left;
	double b = *(const double *) right;

	return (a > b) - (a < b);
}

/* The questions of one kind whose bounds leave room for an error */
typedef struct Pool
{
	int count;
	const EdbAssessment **assessments;
	double *errors;
	double *scaled; /* in order, for the latest exponent */
} Pool;

static void
scale_errors(Pool *pool, int exponent)
{
	for (int i = 0; i < pool->count; i++)
		pool->scaled[i] = pool->errors[i] / error_scale(pool->assessments[i], exponent);
	qsort(pool->scaled, pool->count, sizeof(double), compare_doubles);
}

/* The loss that a true quantile minimizes, taken so that every question counts alike */
static double
misfit(Pool *pool, int exponent)
{
	double loss = 0;
	double quantile;

	scale_errors(pool, exponent);
	quantile = pool->scaled[(int) (FITTED_LEVEL * (pool->count - 1))];
	for (int i = 0; i < pool->count; i++)
	{
		double excess = log1p(pool->errors[i]) -
						log1p(quantile * error_scale(pool->assessments[i], exponent));

		loss += excess * (excess > 0 ? FITTED_LEVEL : FITTED_LEVEL - 1);
	}
	return loss;
}

static uint8_t
error_code(const Pool *pool, double level)
{
	double rank = ceil((pool->count + 1) * level +
					   CAUTION * sqrt(pool->count * level * (1 - level)));
	double code;

	if (rank > pool->count)
		return 0;
	code = ceil(CODE_OF_ONE + CODES_PER_DOUBLING * log2(pool->scaled[(int) rank - 1]));
	return code > UINT8_MAX ? 0 : (uint8_t) EDB_MAX(code, 1);
}

static void
calibrate_pool(Pool *pool, uint8_t *exponent, uint8_t *errors)
{
	double least = INFINITY;

	/* Of exponents that fit equally well, the largest is safest for larger counts. */
	for (int tried = MAX_EXPONENT; tried >= 0; tried--)
	{
		double loss = misfit(pool, tried);

		if (loss < least)
		{
			least = loss;
			*exponent = (uint8_t) tried;
		}
	}
	scale_errors(pool, *exponent);
	for (int level = 0; level < EDB_CONFIDENCE_LEVELS; level++)
		errors[level] = error_code(pool, levels[level]);
}

EdbCalibration
edb_calibrate(const EdbAssessment *assessments, const double *truths, int count)
{
	EdbCalibration calibration = {0};
	Pool pool = {.assessments = edb_alloc(count, sizeof(EdbAssessment *)),
				 .errors = edb_alloc(count, sizeof(double)),
				 .scaled = edb_alloc(count, sizeof(double))};

	for (EdbDoubt doubt = 0; doubt < EDB_KINDS_OF_DOUBT; doubt++)
	{
		pool.count = 0;
		for (int i = 0; i < count; i++)
		{
			if (assessments[i].doubt != doubt ||
				assessments[i].bounds.at_least == assessments[i].bounds.at_most)
				continue;
			pool.assessments[pool.count] = &assessments[i];
			pool.errors[pool.count++] = root_error(assessments[i].estimate, truths[i]);
		}
		if (pool.count > 0)
			calibrate_pool(&pool, &calibration.exponents[doubt],
						   calibration.errors[doubt]);
	}
	edb_free(pool.assessments);
	edb_free(pool.errors);
	edb_free(pool.scaled);
	return calibration;
}

static double
decoded_error(uint8_t code)
{
	return exp2((double) (code - CODE_OF_ONE) / CODES_PER_DOUBLING);
}

/* A straight line between two levels lies above the quantiles of a falling density. */
static double
scaled_error_at(const uint8_t *errors, double confidence)
{
	double lower_level = 0;
	double lower_error = 0;

	for (int level = 0; level < EDB_CONFIDENCE_LEVELS && errors[level] != 0; level++)
	{
		double error = decoded_error(errors[level]);

		if (confidence <= levels[level])
			return lower_error + (error - lower_error) * (confidence - lower_level) /
									 (levels[level] - lower_level);
		lower_level = levels[level];
		lower_error = error;
	}
	return INFINITY;
}

/* Where few points were in doubt, other combinations stand in for them. */
static EdbDoubt
known_doubt(const EdbCalibration *calibration, EdbDoubt doubt)
{
	bool is_known = !isinf(scaled_error_at(calibration->errors[doubt], FITTED_LEVEL));

	return doubt == EDB_DOUBT_OF_POINTS && !is_known &&
				   !isinf(scaled_error_at(calibration->errors[EDB_DOUBT_OF_COMBINATIONS],
										  FITTED_LEVEL))
			   ? EDB_DOUBT_OF_COMBINATIONS
			   : doubt;
}

/* It lies within the bounds and holds the estimate; where too little is known, it is the
 * bounds. */
EdbInterval
edb_interval_of(const EdbCalibration *calibration, const EdbAssessment *assessment,
				double confidence)
{
	EdbBounds bounds = assessment->bounds;
	double root = sqrt(assessment->estimate + OFFSET);
	EdbDoubt doubt = known_doubt(calibration, assessment->doubt);
	double error = scaled_error_at(calibration->errors[doubt], confidence);
	double low;
	double high;

	if (bounds.at_least == bounds.at_most || isinf(error))
		return (EdbInterval){bounds.at_least, bounds.at_most};
	error *= error_scale(assessment, calibration->exponents[doubt]);
	low = error >= root ? 0 : round((root - error) * (root - error) - OFFSET);
	high = round((root + error) * (root + error) - OFFSET);
	return (EdbInterval){
		EDB_MAX(EDB_MIN(low, floor(assessment->estimate)), bounds.at_least) + 0.0,
		EDB_MIN(EDB_MAX(high, ceil(assessment->estimate)), bounds.at_most)};
}
