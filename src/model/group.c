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

/* So that rounding errors do not decide whether a group reaches min_rows */
#define ROUNDING_ALLOWANCE (1 - 1e-12)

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
	int labels[EDB_MAX_ATTRIBUTES]; /* for each key of the blocks that are fixed */
} Walk;

/* The grouping with the fewest groups that tells a key's label */
static int
coarsest_grouping(const EdbAttribute *attribute, const EdbGroupKey *key)
{
	int best = attribute->finest;

	for (int g = 1; g < attribute->ngroupings; g++)
	{
		const EdbGrouping *grouping = &attribute->groupings[g];

		if (grouping->ngroups < attribute->groupings[best].ngroups &&
			edb_grouping_determines(grouping, key->labels, attribute->nbuckets))
			best = g;
	}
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
	edb_free(scopes);
}

/* Adds one key's label to the tally key of each cell of a marginal. */
static void
add_labels(const Walk *walk, const Block *block, int position,
		   const EdbMarginal *marginal, uint64_t *tally_keys)
{
	const EdbPolynomial *polynomial = walk->polynomial;
	const EdbFactor *factor = &polynomial->factors[block->clique];
	const EdbGroupKey *key = &walk->query->keys[block->keys[position]];
	int grouping = polynomial->tree.cliques[block->clique].scope.grouping[key->attribute];
	const uint16_t *first_bucket =
		polynomial->schema.attributes[key->attribute].groupings[grouping].first_bucket;
	int field = edb_find_field(&factor->separator, key->attribute);
	uint32_t cell = 0;

	for (uint32_t i = 0; i < marginal->ncontexts; i++)
	{
		for (; cell < marginal->ends[i]; cell++)
		{
			int group = key->attribute == factor->attribute
							? factor->groups[marginal->cells[cell]]
							: factor->coordinates[field][marginal->contexts[i]];

			tally_keys[cell] |= (uint64_t) key->labels[first_bucket[group]]
								<< block->fields[position].shift;
		}
	}
}

/* Adds a term's rows to a block's groups; returns whether it has any. */
static bool
tally_term(const Walk *walk, int depth, const EdbTerm *term, EdbTally *groups)
{
	const Block *block = &walk->blocks[depth];
	const EdbMarginal *marginal;
	uint64_t *tally_keys;
	bool has_rows = false;

	edb_check_interrupts();
	edb_apply_term(walk->evaluator, term);
	for (const Block *fixed = walk->blocks; fixed < block; fixed++)
	{
		for (int i = 0; i < fixed->nkeys; i++)
		{
			const EdbGroupKey *key = &walk->query->keys[fixed->keys[i]];

			edb_keep_label(walk->evaluator, key->attribute, key->labels,
						   walk->labels[fixed->keys[i]]);
		}
	}
	marginal = edb_marginal(walk->evaluator, block->clique);
	tally_keys = edb_alloc0(marginal->ncells, sizeof(uint64_t));
	for (int i = 0; i < block->nkeys; i++)
		add_labels(walk, block, i, marginal, tally_keys);
	for (uint32_t cell = 0; cell < marginal->ncells; cell++)
	{
		if (marginal->rows[cell] > 0)
		{
			edb_tally_add(groups, tally_keys[cell], marginal->rows[cell]);
			has_rows = true;
		}
	}
	edb_free(tally_keys);
	return has_rows;
}

/* Recurses once for each block, so at most EDB_MAX_ATTRIBUTES deep. */
static bool
walk_block(Walk *walk, int depth, const EdbSelection *selection)
{
	const EdbGroupQuery *query = walk->query;
	const Block *block = &walk->blocks[depth];
	EdbTally *groups = edb_tally_create(0);
	EdbTerm *live_terms = edb_alloc(selection->nterms, sizeof(EdbTerm));
	EdbSelection live = {0, live_terms};
	bool going = true;

	for (int t = 0; t < selection->nterms; t++)
	{
		if (tally_term(walk, depth, &selection->terms[t], groups))
			live_terms[live.nterms++] = selection->terms[t];
	}
	for (uint32_t g = 0; g < groups->ncells && going; g++)
	{
		if (groups->rows[g] < query->min_rows * ROUNDING_ALLOWANCE)
			continue;
		for (int i = 0; i < block->nkeys; i++)
			walk->labels[block->keys[i]] =
				edb_field_group(&block->fields[i], groups->keys[g]);
		if (depth + 1 < walk->nblocks)
			going = walk_block(walk, depth + 1, &live);
		else
			going = query->sink(query->sink_state, walk->labels, groups->rows[g]);
	}
	edb_free(live_terms);
	edb_tally_free(groups);
	return going;
}

bool
edb_group_rows(EdbEvaluator *evaluator, const EdbGroupQuery *query)
{
	Walk walk = {.evaluator = evaluator,
				 .polynomial = edb_evaluator_polynomial(evaluator),
				 .query = query};

	form_blocks(&walk);
	return walk_block(&walk, 0, query->selection);
}
