/*
 * solver.c
 *	  Finding the variables at which a network meets its statistics.
 *
 * The boxes of a set are disjoint, so one step can rescale them all to their
 * targets.  A sweep does that for each set in turn, and never lowers the dual
 * function.  Sweeps alone crawl where a variable heads for zero or infinity,
 * so they are extrapolated, and an extrapolation is kept if the dual still rises.
 * Variables are held as logarithms, and those with a target of 0 take no part.
 */
#include "model/solver.h"

#include <math.h>
#include <string.h>

#include "model/anderson.h"

/* Polishing ends at this share of the rows, or after this many sweeps or cells. */
#define POLISHED_SHARE 1e-12
#define POLISHING_SWEEPS 500
#define POLISHING_CELLS 2e7
#define CELLS_PER_VARIABLE 20 /* what extrapolating one costs */

/* The dual is a difference of large sums, and this share of it is noise. */
#define DUAL_NOISE 1e-14

/* An extrapolation must gain this share of what its sweep did, or it could stall. */
#define MIN_SHARE_OF_GAIN 0.5

/* An extrapolation that fails is tried this many times more, at a quarter the length. */
#define MAX_RETREATS 2

/* The solver has stalled if this many sweeps leave this share of the error. */
#define STALL_SWEEPS 100
#define STALL_SHARE 0.8
#define SETTLING_SWEEPS 8

/* The slighter a contradiction, the longer its drift takes to show. */
#define MAX_DRIFT_SWEEPS 16384
#define MAX_DRIFT_CELLS 2e8

typedef struct Solver
{
	EdbNetwork *network;
	EdbSetModel *model;
	size_t length; /* of a point: the variables with a positive target */
	double *targets;
	double *factors; /* for each box of any set */
} Solver;

/* Copies a point into the sets, or out of them. */
static void
exchange(const Solver *solver, double *point, bool into_sets)
{
	for (const EdbSet *set = solver->model->sets;
		 set < solver->model->sets + solver->model->nsets; set++)
	{
		for (uint32_t box = 0; box <= set->nboxes; box++)
		{
			if (set->targets[box] == 0)
				continue;
			if (into_sets)
				set->log_alphas[box] = *point++;
			else
				*point++ = set->log_alphas[box];
		}
	}
}

static Solver
begin_solving(EdbNetwork *network)
{
	Solver solver = {.network = network, .model = network->model};
	size_t nvariables = 0;

	for (int s = 0; s < solver.model->nsets; s++)
		nvariables += solver.model->sets[s].nboxes + 1;
	solver.targets = edb_alloc(nvariables, sizeof(double));
	solver.factors = edb_alloc(nvariables, sizeof(double));
	for (const EdbSet *set = solver.model->sets;
		 set < solver.model->sets + solver.model->nsets; set++)
	{
		for (uint32_t box = 0; box <= set->nboxes; box++)
		{
			if (set->targets[box] > 0)
				solver.targets[solver.length++] = set->targets[box];
		}
	}
	return solver;
}

/* Moves the network to a point, and returns the dual there, or minus infinity. */
static double
move_to(const Solver *solver, double *point)
{
	double dual = 0;

	exchange(solver, point, true);
	for (size_t i = 0; i < solver->length; i++)
		dual += solver->targets[i] * point[i];
	dual -= solver->model->rows * edb_network_calibrate(solver->network);
	return isfinite(dual) ? dual : -INFINITY;
}

static double
largest_error(const Solver *solver)
{
	double error = 0;

	for (int s = 0; s < solver->model->nsets; s++)
	{
		double own = edb_network_measure(solver->network, s);

		error = EDB_MAX(error, own);
	}
	return error;
}

/* Returns what the dual gains.  A box that has lost all weight cannot be scaled back. */
static double
rescale_set(const Solver *solver, int s)
{
	const EdbSet *set = &solver->model->sets[s];
	double gain = 0;

	for (uint32_t box = 0; box <= set->nboxes; box++)
	{
		double factor = set->targets[box] / set->expected[box];
		double change;

		solver->factors[box] = factor > 0 && isfinite(factor) ? factor : 1;
		change = log(solver->factors[box]);
		set->log_alphas[box] += change;
		gain += set->targets[box] * change;
	}
	return gain;
}

/* The network must be calibrated and measured; it is left in neither state. */
static double
sweep(const Solver *solver)
{
	EdbNetwork *network = solver->network;
	int previous = -1;
	double gain = 0;

	for (int c = 0; c < network->polynomial->tree.ncliques; c++)
	{
		for (int s = 0; s < solver->model->nsets; s++)
		{
			if (network->home[s] != c)
				continue;
			if (previous >= 0 && network->home[previous] == c)
				edb_network_scale(network, previous, solver->factors);
			else if (previous >= 0)
				edb_network_calibrate(network);
			if (previous >= 0)
				edb_network_measure(network, s);
			gain += rescale_set(solver, s);
			previous = s;
		}
	}
	return gain;
}

static bool
is_finished(const Solver *solver, const EdbStoppingRule *rule, const EdbFit *fit)
{
	double visited = fit->sweeps * (solver->network->ncells * solver->model->nsets +
									(double) solver->length * CELLS_PER_VARIABLE);

	if (fit->sweeps >= rule->max_sweeps)
		return true;
	return fit->max_error <= rule->tolerance &&
		   (!rule->polish || fit->sweeps >= POLISHING_SWEEPS ||
			visited > POLISHING_CELLS ||
			fit->max_error <= POLISHED_SHARE * solver->model->rows);
}

/* Pulls "bold" back toward "safe" until it reaches the dual; returns the dual there. */
static double
advance(const Solver *solver, double *safe, double *bold, double dual, bool *retreated)
{
	for (int retreats = 0; retreats <= MAX_RETREATS; retreats++)
	{
		double reached = move_to(solver, bold);

		if (reached >= dual - DUAL_NOISE * fabs(dual))
			return reached;
		for (size_t i = 0; i < solver->length; i++)
			bold[i] = safe[i] + (bold[i] - safe[i]) / 4;
	}
	*retreated = true;
	memcpy(bold, safe, solver->length * sizeof(double));
	return move_to(solver, bold);
}

/* Moves to a point and sweeps from there a few times; returns the dual at the end. */
static double
settle(const Solver *solver, double *point)
{
	for (int left = SETTLING_SWEEPS; left > 0 && isfinite(move_to(solver, point)); left--)
	{
		largest_error(solver);
		sweep(solver);
		exchange(solver, point, false);
	}
	return move_to(solver, point);
}

/*
 * A rare cell among common ones can need its variables to travel far in steps
 * that are all alike, which leaves nothing to extrapolate from.  So the way
 * that the point has come since "mark" is followed in ever longer leaps.
 */
static double
leap(const Solver *solver, const double *mark, double *point, double dual, EdbFit *fit,
	 int max_sweeps)
{
	double *ahead = edb_alloc(solver->length, sizeof(double));

	while (fit->sweeps <= max_sweeps - SETTLING_SWEEPS)
	{
		double reached;

		for (size_t i = 0; i < solver->length; i++)
			ahead[i] = 2 * point[i] - mark[i];
		reached = settle(solver, ahead);
		fit->sweeps += SETTLING_SWEEPS;
		if (reached <= dual + DUAL_NOISE * fabs(dual))
			break;
		memcpy(point, ahead, solver->length * sizeof(double));
		dual = reached;
	}
	edb_free(ahead);
	return move_to(solver, point);
}

/* By the digits gained or the sweeps spent, whichever is further along */
static void
note_progress(const EdbStoppingRule *rule, const EdbFit *fit, double first_error,
			  double *noted)
{
	double done = (double) fit->sweeps / rule->max_sweeps;

	if (fit->max_error <= rule->tolerance)
		done = 1;
	else if (rule->tolerance > 0)
		done = EDB_MAX(done, log(first_error / fit->max_error) /
								 log(first_error / rule->tolerance));
	edb_note_progress(done - *noted);
	*noted = done;
}

/* The error does not fall steadily, so the best point is kept, and ends up in "best". */
static EdbFit
iterate(const Solver *solver, const EdbStoppingRule *rule, double *best, double dual)
{
	size_t size = solver->length * sizeof(double);
	double *weights = edb_alloc(solver->length, sizeof(double));
	double *point = memcpy(edb_alloc(size, 1), best, size);
	double *swept = edb_alloc(size, 1);
	EdbAnderson *anderson = edb_anderson_create(solver->length, weights);
	EdbFit fit = {.max_error = largest_error(solver)};
	double first_error = fit.max_error;
	double noted = 0;
	double *mark = memcpy(edb_alloc(size, 1), best, size);
	EdbFit at_mark = fit;

	for (size_t i = 0; i < solver->length; i++)
		weights[i] = sqrt(solver->targets[i]);
	while (!is_finished(solver, rule, &fit) && isfinite(dual))
	{
		bool retreated = false;
		double error;

		dual += MIN_SHARE_OF_GAIN * sweep(solver);
		fit.sweeps++;
		exchange(solver, swept, false);
		if (edb_anderson_step(anderson, point, swept, point))
			dual = advance(solver, swept, point, dual, &retreated);
		else
			dual = move_to(solver, point);
		if (fit.sweeps - at_mark.sweeps >= STALL_SWEEPS)
		{
			if (fit.max_error > STALL_SHARE * at_mark.max_error)
			{
				dual = leap(solver, mark, point, dual, &fit, rule->max_sweeps);
				retreated = true;
			}
			memcpy(mark, point, size);
			at_mark = fit;
		}
		if (retreated)
			edb_anderson_forget(anderson);
		error = largest_error(solver);
		if (error < fit.max_error && isfinite(dual))
		{
			fit.max_error = error;
			memcpy(best, point, size);
		}
		note_progress(rule, &fit, first_error, &noted);
	}
	edb_anderson_free(anderson);
	edb_free(mark);
	edb_free(swept);
	edb_free(point);
	edb_free(weights);
	return fit;
}

/* With every variable at 1, only a box that has no tuple left expects no rows. */
static bool
has_box_without_tuples(const Solver *solver)
{
	double *origin = edb_alloc0(solver->length, sizeof(double));
	bool found = !isfinite(move_to(solver, origin));

	edb_free(origin);
	for (int s = 0; s < solver->model->nsets && !found; s++)
	{
		const EdbSet *set = &solver->model->sets[s];

		edb_network_measure(solver->network, s);
		for (uint32_t box = 0; box <= set->nboxes; box++)
			found |= set->targets[box] > 0 && set->expected[box] == 0;
	}
	return found;
}

/*
 * Scores on the boxes prove a contradiction if the statistics give the average
 * row a higher score than any tuple has.  If there are such scores, sweeps
 * drift along them.
 */
static bool
sweep_proves_contradiction(const Solver *solver, const double *point)
{
	const EdbSetModel *model = solver->model;
	double **scores = edb_alloc(model->nsets, sizeof(double *));
	double average = 0;
	double largest = 0;
	size_t i = 0;

	for (int s = 0; s < model->nsets; s++)
	{
		const EdbSet *set = &model->sets[s];

		scores[s] = edb_alloc0((size_t) set->nboxes + 1, sizeof(double));
		for (uint32_t box = 0; box <= set->nboxes; box++)
		{
			if (set->targets[box] == 0)
				continue;
			scores[s][box] = set->log_alphas[box] - point[i++];
			average += scores[s][box] * set->targets[box] / model->rows;
			largest = EDB_MAX(largest, fabs(scores[s][box]));
		}
	}
	return average > edb_network_best_tuple(solver->network, scores) + 1e-10 * largest;
}

/* Steep drifts soon underflow and slight ones are slow, so all scales are tried. */
static bool
drift_proves_contradiction(const Solver *solver)
{
	double *point = edb_alloc0(solver->length, sizeof(double));
	double cells = solver->network->ncells * solver->model->nsets;
	int nsweeps = (int) EDB_MAX(EDB_MIN(MAX_DRIFT_CELLS / cells, MAX_DRIFT_SWEEPS), 128);

	for (int count = 1; count <= nsweeps; count++)
	{
		if (!isfinite(move_to(solver, point)) ||
			largest_error(solver) <= POLISHED_SHARE * solver->model->rows)
			return false;
		sweep(solver);
		if ((count < 16 || (count & (count - 1)) == 0) &&
			sweep_proves_contradiction(solver, point))
			return true;
		exchange(solver, point, false);
	}
	return false;
}

/* Scaling a whole set changes nothing, so its remainder, or its largest, is 1. */
static void
normalize(const EdbSet *set)
{
	double unit = set->log_alphas[set->nboxes];

	for (uint32_t box = 0; box < set->nboxes && set->targets[set->nboxes] == 0; box++)
		unit = EDB_MAX(unit, set->log_alphas[box]);
	for (uint32_t box = 0; box <= set->nboxes; box++)
		set->log_alphas[box] -= set->targets[box] > 0 ? unit : 0;
}

/*
 * Starts from the variables that the sets have, and leaves the best that it
 * found, which are finite.
 */
EdbFit
edb_fit(EdbNetwork *network, const EdbStoppingRule *rule)
{
	Solver solver = begin_solving(network);
	double *best = edb_alloc(solver.length, sizeof(double));
	EdbFit fit = {0};
	double dual;

	if (solver.model->rows == 0)
		return fit;
	exchange(&solver, best, false);
	if (rule->suspicious && has_box_without_tuples(&solver))
		return (EdbFit){.max_error = solver.model->rows, .impossible = true};
	dual = move_to(&solver, best);
	if (!isfinite(dual))
	{
		memset(best, 0, solver.length * sizeof(double));
		dual = move_to(&solver, best);
	}
	fit = iterate(&solver, rule, best, dual);
	if (rule->suspicious && fit.max_error > POLISHED_SHARE * solver.model->rows)
		fit.impossible = drift_proves_contradiction(&solver);
	exchange(&solver, best, true);
	for (int s = 0; s < solver.model->nsets; s++)
		normalize(&solver.model->sets[s]);
	return fit;
}
