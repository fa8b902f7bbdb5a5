/*
 * group.c
 *	  Expected rows for each combination of keys.
 *
 * Keys that one clique covers form a block, and one evaluation gives all its
 * groups.  With several blocks, each group of the first becomes a condition
 * under which the next is evaluated.  So only non-empty groups are followed,
 * and a group that is too small takes all its subgroups with it.
 */
#include "model/group.h"

#include <math.h>
#include <string.h>

/* So that rounding errors do not decide whether a group reaches min_rows */
#define ROUNDING_ALLOWANCE (1 - 1e-12)

/* Adding a cell to its group takes about as long as passing through this many. */
#define TALLY_COST 3

typedef struct Block
{
	int clique;
	int nkeys;
	int keys[EDB_MAX_ATTRIBUTES];
	EdbField fields[EDB_MAX_ATTRIBUTES]; /* where each key's label is in a tally's keys */
} Block;

typedef struct Walk
{
	EdbEvaluator *evaluator;
	const EdbPolynomial *polynomial;
	const EdbGroupQuery *query;
	int nblocks;
	Block *blocks;
	uint16_t **group_labels[EDB_MAX_ATTRIBUTES]; /* for each key, layer and group */
	int labels[EDB_MAX_ATTRIBUTES]; /* for each key of the blocks that are fixed */
	double left_out;
} Walk;

/* Returns false if a group has buckets with different labels. */
static bool
label_groups(const EdbGrouping *grouping, const uint16_t *labels, int nbuckets,
			 uint16_t *group_labels)
{
	memset(group_labels, 0xFF, grouping->ngroups * sizeof(uint16_t));
	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		uint16_t *label = &group_labels[grouping->group_of[bucket]];

		if (*label == EDB_NO_LABEL)
			*label = labels[bucket];
		else if (*label != labels[bucket] && labels[bucket] != EDB_NO_LABEL)
			return false;
	}
	return true;
}

/* The grouping with the fewest groups that tells a key's label */
static int
coarsest_grouping(const EdbAttribute *attribute, const EdbGroupKey *key)
{
	uint16_t *scratch = edb_alloc(attribute->nbuckets, sizeof(uint16_t));
	int best = attribute->finest;

	for (int g = 1; g < attribute->ngroupings; g++)
	{
		const EdbGrouping *grouping = &attribute->groupings[g];
		bool tells = grouping->ngroups > 0 &&
					 grouping->ngroups < attribute->groupings[best].ngroups;

		for (int layer = 0; layer < key->nlayers && tells; layer++)
			tells =
				label_groups(grouping, key->labels[layer], attribute->nbuckets, scratch);
		if (tells)
			best = g;
	}
	edb_free(scratch);
	return best;
}

/* Returns -1 once all are taken. */
static int
take_smallest_key(const EdbGroupQuery *query, bool *taken)
{
	int smallest = -1;

	for (int k = 0; k < query->nkeys; k++)
	{
		if (!taken[k] &&
			(smallest < 0 || query->keys[k].nlabels < query->keys[smallest].nlabels))
			smallest = k;
	}
	if (smallest >= 0)
		taken[smallest] = true;
	return smallest;
}

static bool
try_to_add_key(const Walk *walk, Block *block, EdbScope *scope, int k, int grouping)
{
	const EdbPolynomial *polynomial = walk->polynomial;
	const EdbGroupKey *key = &walk->query->keys[k];
	EdbField field = {.nbits = (uint8_t) edb_bit_length(key->nlabels - 1)};
	EdbScope wider = *scope;
	int clique;

	if (block->nkeys > 0)
		field.shift =
			block->fields[block->nkeys - 1].shift + block->fields[block->nkeys - 1].nbits;
	wider.grouping[key->attribute] = (uint8_t) grouping;
	clique = edb_first_covering(&polynomial->schema, &polynomial->tree, &wider);
	if (clique == polynomial->tree.ncliques || field.shift + field.nbits > EDB_KEY_BITS)
		return false;
	*scope = wider;
	block->clique = clique;
	block->keys[block->nkeys] = k;
	block->fields[block->nkeys++] = field;
	return true;
}

static bool
has_weights(const EdbGroupQuery *query)
{
	for (int s = 0; s < query->nselections; s++)
	{
		for (int t = 0; t < query->selections[s].nterms; t++)
		{
			if (query->selections[s].terms[t].nweights > 0)
				return true;
		}
	}
	return false;
}

/*
 * The cliques that cover a scope all hang below the first.  One of them may have
 * far fewer cells, but any weights must be passed down to it.
 */
static int
cheapest_covering(const Walk *walk, const EdbScope *scope, int first)
{
	const EdbPolynomial *polynomial = walk->polynomial;
	bool is_weighted = walk->nblocks > 1 || has_weights(walk->query);
	double least = INFINITY;
	int cheapest = first;

	for (int c = first; c < polynomial->tree.ncliques; c++)
	{
		double cost = TALLY_COST * (double) polynomial->factors[c].ncells;

		if (!edb_scope_covers(&polynomial->schema, &polynomial->tree.cliques[c].scope,
							  scope))
			continue;
		for (int on_way = c; on_way > first && is_weighted;
			 on_way = polynomial->factors[on_way].parent)
			cost += polynomial->factors[on_way].ncells;
		if (cost < least)
		{
			least = cost;
			cheapest = c;
		}
	}
	return cheapest;
}

static void
label_clique_groups(Walk *walk, int k, int clique)
{
	const EdbGroupKey *key = &walk->query->keys[k];
	const EdbAttribute *attribute = &walk->polynomial->schema.attributes[key->attribute];
	const EdbGrouping *grouping =
		&attribute->groupings[walk->polynomial->tree.cliques[clique]
								  .scope.grouping[key->attribute]];

	walk->group_labels[k] = edb_alloc(key->nlayers, sizeof(uint16_t *));
	for (int layer = 0; layer < key->nlayers; layer++)
	{
		walk->group_labels[k][layer] = edb_alloc(grouping->ngroups, sizeof(uint16_t));
		label_groups(grouping, key->labels[layer], attribute->nbuckets,
					 walk->group_labels[k][layer]);
	}
}

/* Keys with few labels go first, since each of their groups costs an evaluation. */
static void
form_blocks(Walk *walk)
{
	const EdbGroupQuery *query = walk->query;
	EdbScope *scopes = edb_alloc0(query->nkeys, sizeof(EdbScope));
	bool taken[EDB_MAX_ATTRIBUTES] = {0};
	int k;

	walk->blocks = edb_alloc0(query->nkeys, sizeof(Block));
	while ((k = take_smallest_key(query, taken)) >= 0)
	{
		const EdbGroupKey *key = &query->keys[k];
		int grouping =
			coarsest_grouping(&walk->polynomial->schema.attributes[key->attribute], key);
		int b = 0;

		/* An empty block takes any key. */
		while (!try_to_add_key(walk, &walk->blocks[b], &scopes[b], k, grouping))
			b++;
		walk->nblocks = EDB_MAX(walk->nblocks, b + 1);
	}
	for (int b = 0; b < walk->nblocks; b++)
	{
		Block *block = &walk->blocks[b];

		block->clique = cheapest_covering(walk, &scopes[b], block->clique);
		for (int i = 0; i < block->nkeys; i++)
			label_clique_groups(walk, block->keys[i], block->clique);
	}
	edb_free(scopes);
}

static int
layer_of(const EdbTerm *term, int attribute)
{
	const EdbWeights *weights = edb_weights_on(term, attribute);

	return weights ? weights->layer : 0;
}

/* Adds one key's label to the tally key of each cell of a marginal. */
static void
add_labels(const Walk *walk, const Block *block, int position, const EdbTerm *term,
		   const EdbMarginal *marginal, uint64_t *tally_keys)
{
	const EdbFactor *factor = &walk->polynomial->factors[block->clique];
	int attribute = walk->query->keys[block->keys[position]].attribute;
	const uint16_t *labels =
		walk->group_labels[block->keys[position]][layer_of(term, attribute)];
	int shift = block->fields[position].shift;
	const uint16_t *groups;
	uint32_t cell = 0;

	if (attribute == factor->attribute)
	{
		for (; cell < marginal->ncells; cell++)
			tally_keys[cell] |= (uint64_t) labels[factor->groups[marginal->cells[cell]]]
								<< shift;
		return;
	}
	groups = factor->coordinates[edb_find_field(&factor->separator, attribute)];
	for (uint32_t i = 0; i < marginal->ncontexts; i++)
	{
		uint64_t part = (uint64_t) labels[groups[marginal->contexts[i]]] << shift;

		for (uint32_t end = marginal->ends[i]; cell < end; cell++)
			tally_keys[cell] |= part;
	}
}

/* The 1D statistics need no pass, and are exact whatever a solver's tolerance. */
static void
tally_buckets(const Walk *walk, const EdbTerm *term, EdbTally *groups)
{
	const EdbGroupKey *key = walk->query->keys;
	const double *bucket_rows = walk->polynomial->bucket_rows[key->attribute];
	EdbRun all = {0, walk->polynomial->schema.attributes[key->attribute].nbuckets - 1, 1};
	EdbWeights weights =
		term->nweights > 0 ? term->weights[0] : (EdbWeights){.nruns = 1, .runs = &all};
	const uint16_t *labels = key->labels[weights.layer];

	for (const EdbRun *run = weights.runs; run < weights.runs + weights.nruns; run++)
	{
		for (int bucket = run->first; bucket <= run->last; bucket++)
		{
			if (run->weight * bucket_rows[bucket] != 0)
				edb_tally_add(groups, labels[bucket], run->weight * bucket_rows[bucket]);
		}
	}
}

/* Adds a term's rows to a block's groups; returns false if it has none. */
static bool
tally_term(const Walk *walk, int depth, const EdbTerm *term, EdbTally *groups)
{
	const EdbGroupQuery *query = walk->query;
	const Block *block = &walk->blocks[depth];
	const EdbMarginal *marginal;
	uint64_t *tally_keys;
	bool has_rows = false;

	edb_check_interrupts();
	if (query->nkeys == 1 &&
		term->nweights == (edb_weights_on(term, query->keys->attribute) != NULL))
	{
		tally_buckets(walk, term, groups);
		return true;
	}
	edb_apply_term(walk->evaluator, term);
	for (const Block *fixed = walk->blocks; fixed < block; fixed++)
	{
		for (int i = 0; i < fixed->nkeys; i++)
		{
			const EdbGroupKey *key = &query->keys[fixed->keys[i]];

			edb_keep_label(walk->evaluator, key->attribute,
						   key->labels[layer_of(term, key->attribute)],
						   walk->labels[fixed->keys[i]]);
		}
	}
	marginal = edb_marginal(walk->evaluator, block->clique);
	tally_keys = edb_alloc0(marginal->ncells, sizeof(uint64_t));
	for (int i = 0; i < block->nkeys; i++)
		add_labels(walk, block, i, term, marginal, tally_keys);
	for (uint32_t cell = 0; cell < marginal->ncells; cell++)
	{
		if (marginal->rows[cell] != 0)
		{
			edb_tally_add(groups, tally_keys[cell], marginal->rows[cell]);
			has_rows = true;
		}
	}
	edb_free(tally_keys);
	return has_rows;
}

/* For each group of the last block, its total for each selection */
static double *
total_groups(const Walk *walk, const EdbTally *groups)
{
	const EdbGroupQuery *query = walk->query;
	size_t width = query->nselections;
	double *totals = edb_alloc0(groups->ncells, width * sizeof(double));

	for (uint32_t g = 0; g < groups->ncells; g++)
		totals[g * width] = groups->rows[g];
	for (size_t s = 1; s < width; s++)
	{
		EdbTally *own = edb_tally_create(groups->ncells);

		for (int t = 0; t < query->selections[s].nterms; t++)
			tally_term(walk, walk->nblocks - 1, &query->selections[s].terms[t], own);
		for (uint32_t cell = 0; cell < own->ncells; cell++)
		{
			uint32_t g = *edb_tally_slot(groups, own->keys[cell]);

			if (g != EDB_NO_CELL)
				totals[g * width + s] = own->rows[cell];
		}
		edb_tally_free(own);
	}
	return totals;
}

/* Recurses once for each block, so at most EDB_MAX_ATTRIBUTES deep. */
static EdbGroupOutcome
walk_block(Walk *walk, int depth, const EdbSelection *selection)
{
	const EdbGroupQuery *query = walk->query;
	const Block *block = &walk->blocks[depth];
	EdbTally *groups = edb_tally_create(0);
	EdbTerm *live_terms = edb_alloc(selection->nterms, sizeof(EdbTerm));
	EdbSelection live = {0, live_terms};
	EdbGroupOutcome outcome = EDB_GROUPS_COMPLETE;
	double *totals;

	for (int t = 0; t < selection->nterms; t++)
	{
		if (tally_term(walk, depth, &selection->terms[t], groups))
			live_terms[live.nterms++] = selection->terms[t];
	}
	if ((size_t) groups->ncells * query->nselections > EDB_MAX_TOTALS)
		return EDB_GROUPS_STOPPED;
	totals = depth + 1 == walk->nblocks ? total_groups(walk, groups) : NULL;
	for (uint32_t g = 0; g < groups->ncells && outcome == EDB_GROUPS_COMPLETE; g++)
	{
		if (groups->rows[g] < query->min_rows * ROUNDING_ALLOWANCE)
		{
			walk->left_out += groups->rows[g];
			if (walk->left_out > query->max_left_out)
				outcome = EDB_GROUPS_TOO_THIN;
			continue;
		}
		for (int i = 0; i < block->nkeys; i++)
			walk->labels[block->keys[i]] =
				edb_field_group(&block->fields[i], groups->keys[g]);
		if (totals == NULL)
			outcome = walk_block(walk, depth + 1, &live);
		else if (!query->sink(query->sink_state, walk->labels,
							  totals + (size_t) g * query->nselections))
			outcome = EDB_GROUPS_STOPPED;
	}
	edb_free(totals);
	edb_free(live_terms);
	edb_tally_free(groups);
	return outcome;
}

static EdbGroupOutcome
total_all(EdbEvaluator *evaluator, const EdbGroupQuery *query)
{
	double *totals = edb_alloc(query->nselections, sizeof(double));

	for (int s = 0; s < query->nselections; s++)
		totals[s] = edb_expected_rows(evaluator, &query->selections[s]);
	if (totals[0] <= 0 || totals[0] < query->min_rows * ROUNDING_ALLOWANCE)
		return totals[0] > query->max_left_out ? EDB_GROUPS_TOO_THIN
											   : EDB_GROUPS_COMPLETE;
	return query->sink(query->sink_state, NULL, totals) ? EDB_GROUPS_COMPLETE
														: EDB_GROUPS_STOPPED;
}

EdbGroupOutcome
edb_group_rows(EdbEvaluator *evaluator, const EdbGroupQuery *query)
{
	Walk walk = {.evaluator = evaluator,
				 .polynomial = edb_evaluator_polynomial(evaluator),
				 .query = query};

	if (query->nkeys == 0)
		return total_all(evaluator, query);
	form_blocks(&walk);
	return walk_block(&walk, 0, query->selections);
}
