/*
 * anderson.c
 *	  Anderson acceleration of a fixed-point iteration.
 *
 * The next point is the mix of the latest results whose steps, mixed in the
 * same way, come closest to cancelling out.
 */
#include "model/anderson.h"

#include <math.h>

#define MAX_DEPTH 20

/* Bounds the history's memory, at the cost of depth */
#define MAX_HISTORY_VALUES 4000000

/* Keeps the mix tame when the steps are nearly parallel */
#define RIDGE 1e-10

struct EdbAnderson
{
	size_t length;
	const double *weights;
	int depth;
	int count; /* of differences held; -1 before the first step */
	int newest;
	double *last_step; /* weighted */
	double *last_result;
	double *step_changes[MAX_DEPTH];
	double *result_changes[MAX_DEPTH];
	double products[MAX_DEPTH][MAX_DEPTH]; /* of the step changes */
};

/* Steps are measured with a weight on each of their elements. */
EdbAnderson *
edb_anderson_create(size_t length, const double *weights)
{
	EdbAnderson *anderson = edb_alloc0(1, sizeof(EdbAnderson));

	anderson->length = length;
	anderson->weights = weights;
	anderson->depth =
		(int) EDB_MAX(EDB_MIN(MAX_HISTORY_VALUES / (length + 1), MAX_DEPTH), 1);
	anderson->last_step = edb_alloc0(length, sizeof(double));
	anderson->last_result = edb_alloc0(length, sizeof(double));
	for (int i = 0; i < anderson->depth; i++)
	{
		anderson->step_changes[i] = edb_alloc(length, sizeof(double));
		anderson->result_changes[i] = edb_alloc(length, sizeof(double));
	}
	edb_anderson_forget(anderson);
	return anderson;
}

void
edb_anderson_forget(EdbAnderson *anderson)
{
	anderson->count = anderson->newest = -1;
}

void
edb_anderson_free(EdbAnderson *anderson)
{
	for (int i = 0; i < anderson->depth; i++)
	{
		edb_free(anderson->step_changes[i]);
		edb_free(anderson->result_changes[i]);
	}
	edb_free(anderson->last_step);
	edb_free(anderson->last_result);
	edb_free(anderson);
}

/* Four sums at once, since each addition would otherwise wait for the last. */
static double
dot(const double *a, const double *b, size_t length)
{
	double sums[4] = {0};
	size_t i = 0;

	for (; i + 4 <= length; i += 4)
	{
		sums[0] += a[i] * b[i];
		sums[1] += a[i + 1] * b[i + 1];
		sums[2] += a[i + 2] * b[i + 2];
		sums[3] += a[i + 3] * b[i + 3];
	}
	for (; i < length; i++)
		sums[0] += a[i] * b[i];
	return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static void
remember(EdbAnderson *anderson, const double *before, const double *after)
{
	int slot = anderson->count < 0 ? 0 : (anderson->newest + 1) % anderson->depth;

	for (size_t i = 0; i < anderson->length; i++)
	{
		double step = anderson->weights[i] * (after[i] - before[i]);

		anderson->step_changes[slot][i] = step - anderson->last_step[i];
		anderson->result_changes[slot][i] = after[i] - anderson->last_result[i];
		anderson->last_step[i] = step;
		anderson->last_result[i] = after[i];
	}
	anderson->count = EDB_MIN(anderson->count + 1, anderson->depth);
	if (anderson->count > 0)
		anderson->newest = slot;
	for (int i = 0; i < anderson->count; i++)
		anderson->products[slot][i] = anderson->products[i][slot] = dot(
			anderson->step_changes[slot], anderson->step_changes[i], anderson->length);
}

/* The least-squares mix, by Cholesky's method.  Returns false if there is none. */
static bool
solve_mix(const EdbAnderson *anderson, double *mix)
{
	double lower[MAX_DEPTH][MAX_DEPTH] = {{0}};

	for (int i = 0; i < anderson->count; i++)
	{
		for (int j = 0; j < i; j++)
			lower[i][j] =
				(anderson->products[i][j] - dot(lower[i], lower[j], j)) / lower[j][j];
		lower[i][i] =
			sqrt(anderson->products[i][i] * (1 + RIDGE) - dot(lower[i], lower[i], i));
		if (!(lower[i][i] > 0))
			return false;
		mix[i] = (dot(anderson->step_changes[i], anderson->last_step, anderson->length) -
				  dot(lower[i], mix, i)) /
				 lower[i][i];
	}
	for (int i = anderson->count - 1; i >= 0; i--)
	{
		for (int j = i + 1; j < anderson->count; j++)
			mix[i] -= lower[j][i] * mix[j];
		mix[i] /= lower[i][i];
	}
	return anderson->count > 0;
}

/*
 * Notes that one iteration led from "before" to "after", and proposes the next
 * point.  Returns false if that is just "after".
 */
bool
edb_anderson_step(EdbAnderson *anderson, const double *before, const double *after,
				  double *next)
{
	double mix[MAX_DEPTH] = {0};

	remember(anderson, before, after);
	for (size_t i = 0; i < anderson->length; i++)
		next[i] = after[i];
	if (!solve_mix(anderson, mix))
		return false;
	for (int j = 0; j < anderson->count; j++)
	{
		const double *change = anderson->result_changes[j];
		double share = mix[j];

		for (size_t i = 0; i < anderson->length; i++)
			next[i] -= share * change[i];
	}
	return true;
}
