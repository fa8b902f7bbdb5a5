/*
 * network.c
 *	  The polynomial of a model of sets, for given values of its variables.
 *
 * Calibrating is a pass to the root, which gives P, and a pass back, which
 * turns each cell's weight into its expected rows.  That is the form that the
 * evaluator takes, so a solved network needs nothing more.
 */
#include "model/network.h"

#include <math.h>
#include <string.h>

#include "model/graph.h"
#include "model/support.h"

/*
 * The most notes of which box a cell is in, four bytes each.  A set of a few bits can
 * need one for each of millions of cells, so the limit on cells does not bound them.
 */
#define MAX_BOX_NOTES (16.0 * EDB_MAX_SET_CELLS)

/* Sets in one clique can be rescaled one after another with no pass in between. */
static int
home_clique(const EdbPolynomial *polynomial, const EdbSet *set)
{
	const EdbTree *tree = &polynomial->tree;
	EdbScope scope = edb_finest_scope(&polynomial->schema, set->attributes);
	int c = edb_first_covering(&polynomial->schema, tree, &scope);

	while (!edb_scope_covers(&polynomial->schema, &tree->cliques[c].scope, &scope) ||
		   !edb_clique_is_maximal(&polynomial->schema, tree, c))
		c++;
	return c;
}

static void
place_set(EdbNetwork *network, int s, const EdbBoxIndex *index)
{
	EdbScope scope = edb_finest_scope(&network->model->schema, index->set->attributes);
	int home = network->home[s];
	uint32_t ncells = network->polynomial->factors[home].ncells;
	uint64_t *keys = edb_cell_keys(network->polynomial, home, &scope);

	edb_check_interrupts();
	network->box_of[s] = edb_alloc(ncells, sizeof(uint32_t));
	for (uint32_t cell = 0; cell < ncells; cell++)
		network->box_of[s][cell] = edb_find_box(index, keys[cell]);
	edb_free(keys);
}

/* Returns 0, or the first clique whose cells cannot have keys. */
static int
find_too_wide(const EdbSchema *schema, const EdbTree *tree)
{
	for (int c = 1; c < tree->ncliques; c++)
	{
		if (edb_scope_bits(schema, &tree->cliques[c].scope) > EDB_KEY_BITS)
			return c;
	}
	return 0;
}

/*
 * Counts the notes in the sets' indexes, and those for the cells that their homes have
 * so far.  Returns 0, or the home at which they became too many.
 */
static int
find_too_many_notes(const EdbNetwork *network)
{
	const EdbSetModel *model = network->model;
	double nnotes = 0;

	for (int s = 0; s < model->nsets; s++)
	{
		if (model->sets[s].high != model->sets[s].low)
			nnotes += edb_combinations(&model->schema, model->sets[s].attributes);
		nnotes += network->polynomial->factors[network->home[s]].ncells;
		if (nnotes > MAX_BOX_NOTES)
			return network->home[s];
	}
	return 0;
}

static EdbTree
tree_of(const EdbSetModel *model, uint64_t attributes)
{
	uint64_t sets[EDB_MAX_SETS + EDB_MAX_ATTRIBUTES];

	for (int s = 0; s < model->nsets; s++)
		sets[s] = model->sets[s].attributes;
	return edb_triangulate(&model->schema, attributes, sets, model->nsets);
}

/*
 * The attributes include those of every set.  Returns NULL, and the attributes
 * of a clique, if there would be too many cells.
 */
EdbNetwork *
edb_network_create(EdbSetModel *model, uint64_t attributes, uint64_t *too_large)
{
	EdbTree tree = tree_of(model, attributes);
	EdbBoxIndex *indexes = edb_alloc(model->nsets, sizeof(EdbBoxIndex));
	EdbNetwork *network = edb_alloc0(1, sizeof(EdbNetwork));
	int at_fault = find_too_wide(&model->schema, &tree);
	uint32_t nscratch = 1;

	network->model = model;
	network->polynomial = edb_polynomial_begin(&model->schema, &tree, model->rows);
	network->home = edb_alloc(model->nsets, sizeof(int));
	for (int s = 0; s < model->nsets; s++)
		network->home[s] = home_clique(network->polynomial, &model->sets[s]);
	if (at_fault == 0)
		at_fault = find_too_many_notes(network);
	for (int s = 0; s < model->nsets && at_fault == 0; s++)
		indexes[s] = edb_index_boxes(&model->schema, &model->sets[s]);
	if (at_fault == 0)
		at_fault = edb_list_support(network->polynomial, model, indexes);
	if (at_fault == 0)
		at_fault = find_too_many_notes(network);
	if (at_fault != 0)
	{
		*too_large = edb_scope_attributes(&model->schema, &tree.cliques[at_fault].scope);
		return NULL;
	}
	network->box_of = edb_alloc(model->nsets, sizeof(uint32_t *));
	for (int s = 0; s < model->nsets; s++)
	{
		place_set(network, s, &indexes[s]);
		edb_box_index_free(&indexes[s]);
		nscratch = EDB_MAX(nscratch, model->sets[s].nboxes + 1);
	}
	for (int c = 0; c < tree.ncliques; c++)
	{
		network->ncells += network->polynomial->factors[c].ncells;
		nscratch = EDB_MAX(nscratch, network->polynomial->factors[c].ncontexts);
	}
	network->scratch = edb_alloc(nscratch, sizeof(double));
	edb_free(indexes);
	return network;
}

/* Multiplies the rows of each box's cells by its factor, in the set's home alone. */
void
edb_network_scale(EdbNetwork *network, int set, const double *factors)
{
	const EdbFactor *factor = &network->polynomial->factors[network->home[set]];
	const uint32_t *box_of = network->box_of[set];
	double *rows = factor->rows;

	for (uint32_t cell = 0, ncells = factor->ncells; cell < ncells; cell++)
		rows[cell] *= factors[box_of[cell]];
}

static void
fill_rows(EdbPolynomial *polynomial, double value)
{
	for (int c = 0; c < polynomial->tree.ncliques; c++)
	{
		for (uint32_t cell = 0; cell < polynomial->factors[c].ncells; cell++)
			polynomial->factors[c].rows[cell] = value;
	}
}

/* Everything is scaled to at most 1, so nothing overflows; returns the log of the scale.
 */
static double
weigh_by_set(EdbNetwork *network, int s)
{
	const EdbSet *set = &network->model->sets[s];
	double largest = -INFINITY;

	edb_check_interrupts();
	for (uint32_t box = 0; box <= set->nboxes; box++)
		largest = EDB_MAX(largest, set->log_alphas[box]);
	for (uint32_t box = 0; box <= set->nboxes; box++)
		network->scratch[box] =
			set->targets[box] > 0 ? exp(set->log_alphas[box] - largest) : 0;
	edb_network_scale(network, s, network->scratch);
	return largest;
}

/* Leaves each context's weight in context_rows; returns the log of the scale. */
static double
sum_into_parent(EdbPolynomial *polynomial, int clique)
{
	const EdbFactor *factor = &polynomial->factors[clique];
	const EdbFactor *parent = &polynomial->factors[factor->parent];
	double largest = 0;

	for (uint32_t context = 0; context < factor->ncontexts; context++)
	{
		double sum = 0;

		for (uint32_t cell = factor->first_cell[context];
			 cell < factor->first_cell[context + 1]; cell++)
			sum += factor->rows[cell];
		factor->context_rows[context] = sum;
		largest = EDB_MAX(largest, sum);
	}
	for (uint32_t cell = 0; cell < parent->ncells && largest > 0; cell++)
		parent->rows[cell] *= factor->context_rows[factor->context_of[cell]] / largest;
	return log(largest);
}

/* A context with no rows is given one, so that the evaluator can divide by it. */
static void
share_from_parent(EdbPolynomial *polynomial, int clique, double *rows)
{
	const EdbFactor *factor = &polynomial->factors[clique];
	const EdbFactor *parent = &polynomial->factors[factor->parent];

	memset(rows, 0, factor->ncontexts * sizeof(double));
	for (uint32_t cell = 0; cell < parent->ncells; cell++)
		rows[factor->context_of[cell]] += parent->rows[cell];
	for (uint32_t context = 0; context < factor->ncontexts; context++)
	{
		double share = rows[context] / factor->context_rows[context];

		if (!isfinite(share))
			share = 0;
		for (uint32_t cell = factor->first_cell[context];
			 cell < factor->first_cell[context + 1]; cell++)
			factor->rows[cell] *= share;
		factor->context_rows[context] = rows[context] > 0 ? rows[context] : 1;
	}
}

/*
 * Sets every cell's expected rows from the variables, and returns log P.  If
 * that is not finite, no tuple has any weight, and the rows mean nothing.  The
 * model must have rows.
 */
double
edb_network_calibrate(EdbNetwork *network)
{
	EdbPolynomial *polynomial = network->polynomial;
	double log_p = 0;

	edb_check_interrupts();
	fill_rows(polynomial, 1);
	for (int s = 0; s < network->model->nsets; s++)
		log_p += weigh_by_set(network, s);
	for (int c = polynomial->tree.ncliques - 1; c > 0; c--)
		log_p += sum_into_parent(polynomial, c);
	polynomial->factors[0].rows[0] = polynomial->rows;
	for (int c = 1; c < polynomial->tree.ncliques; c++)
		share_from_parent(polynomial, c, network->scratch);
	return log_p;
}

/* Sets the expected rows of a set's boxes, and returns the most that a statistic is off.
 */
double
edb_network_measure(EdbNetwork *network, int set)
{
	const EdbSet *boxes = &network->model->sets[set];
	const EdbFactor *factor = &network->polynomial->factors[network->home[set]];
	const uint32_t *box_of = network->box_of[set];
	const double *rows = factor->rows;
	double *expected = boxes->expected;
	double error = 0;

	memset(expected, 0, ((size_t) boxes->nboxes + 1) * sizeof(double));
	for (uint32_t cell = 0, ncells = factor->ncells; cell < ncells; cell++)
		expected[box_of[cell]] += rows[cell];
	for (uint32_t box = 0; box < boxes->nboxes; box++)
		error = EDB_MAX(error, fabs(expected[box] - boxes->targets[box]));
	return error;
}

/*
 * The highest total of a tuple that is not ruled out, given a score for each
 * box of each set.  This overwrites the rows.
 */
double
edb_network_best_tuple(EdbNetwork *network, double *const *scores)
{
	EdbPolynomial *polynomial = network->polynomial;
	double *best = network->scratch;

	fill_rows(polynomial, 0);
	for (int s = 0; s < network->model->nsets; s++)
	{
		const EdbFactor *home = &polynomial->factors[network->home[s]];

		for (uint32_t cell = 0; cell < home->ncells; cell++)
			home->rows[cell] += scores[s][network->box_of[s][cell]];
	}
	for (int c = polynomial->tree.ncliques - 1; c > 0; c--)
	{
		const EdbFactor *factor = &polynomial->factors[c];
		const EdbFactor *parent = &polynomial->factors[factor->parent];

		for (uint32_t context = 0; context < factor->ncontexts; context++)
		{
			best[context] = -INFINITY;
			for (uint32_t cell = factor->first_cell[context];
				 cell < factor->first_cell[context + 1]; cell++)
				best[context] = EDB_MAX(best[context], factor->rows[cell]);
		}
		for (uint32_t cell = 0; cell < parent->ncells; cell++)
			parent->rows[cell] += best[factor->context_of[cell]];
	}
	return polynomial->factors[0].rows[0];
}

static void
free_all_but_polynomial(EdbNetwork *network)
{
	for (int s = 0; s < network->model->nsets; s++)
		edb_free(network->box_of[s]);
	edb_free(network->box_of);
	edb_free(network->home);
	edb_free(network->scratch);
	edb_free(network);
}

void
edb_network_free(EdbNetwork *network)
{
	edb_polynomial_free(network->polynomial);
	free_all_but_polynomial(network);
}

/*
 * Calibrates a network over all attributes, measures its sets, and gives up
 * all but its polynomial.  A bucket with a 1D statistic counts just that,
 * whatever the solver's tolerance.
 */
EdbPolynomial *
edb_network_finish(EdbNetwork *network)
{
	EdbPolynomial *polynomial = network->polynomial;

	if (polynomial->rows > 0 && !isfinite(edb_network_calibrate(network)))
		edb_fail_corrupt("no tuple has any weight");
	for (int c = 1; c < polynomial->tree.ncliques; c++)
		edb_factor_close(polynomial, c);
	for (int s = 0; s < network->model->nsets; s++)
	{
		const EdbSet *set = &network->model->sets[s];

		edb_check_interrupts();
		edb_network_measure(network, s);
		for (uint32_t box = 0;
			 box < set->nboxes && set->width == 1 && set->high == set->low; box++)
			polynomial->bucket_rows[edb_set_attribute(set, 0)][set->low[box]] =
				set->targets[box];
	}
	free_all_but_polynomial(network);
	return polynomial;
}
