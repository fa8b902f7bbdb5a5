/*
 * consistency.c
 *	  Finding the sets of single cells that contradict each other.
 *
 * Most contradictions are between two sets, and arithmetic finds those however
 * small they are.  One that takes three or more is left for the solver to
 * prove.
 */
#include "model/consistency.h"

#include "model/support.h"

static const EdbStoppingRule proof_rule = {.max_sweeps = 20, .suspicious = true};

/* The rows that a set lists for each cell of some of its attributes, or else how many
 * boxes */
static EdbTally *
margin(const EdbSchema *schema, const EdbSet *set, uint64_t attributes, bool count_boxes)
{
	EdbScope whole = edb_finest_scope(schema, set->attributes);
	EdbScope part = edb_finest_scope(schema, attributes);
	EdbBoxIndex index = edb_index_boxes(schema, set);
	EdbTally *result;

	for (uint32_t box = 0; box < set->nboxes && count_boxes; box++)
		index.cells->rows[box] = 1;
	result = edb_tally_project(schema, index.cells, &whole, &part);
	edb_box_index_free(&index);
	return result;
}

static double
rows_at(const EdbTally *tally, uint64_t key)
{
	uint32_t cell = *edb_tally_slot(tally, key);

	return cell == EDB_NO_CELL ? 0 : tally->rows[cell];
}

/*
 * Where "claim" lists more rows than "limit" does, those must come out of the
 * remainder of "limit": it needs unlisted cells there, and enough rows in all.
 */
static bool
exceeds(const EdbSetModel *model, const EdbSet *claim, const EdbSet *limit)
{
	const EdbSchema *schema = &model->schema;
	uint64_t shared = claim->attributes & limit->attributes;
	double full = edb_combinations(schema, limit->attributes & ~shared);
	EdbTally *claimed = margin(schema, claim, shared, false);
	EdbTally *listed = margin(schema, limit, shared, false);
	EdbTally *nlisted = margin(schema, limit, shared, true);
	double spare = limit->targets[limit->nboxes] + edb_rounding(model->rows);

	for (uint32_t cell = 0; cell < claimed->ncells && spare >= 0; cell++)
	{
		double excess = claimed->rows[cell] - rows_at(listed, claimed->keys[cell]);

		if (excess > edb_rounding(model->rows) &&
			rows_at(nlisted, claimed->keys[cell]) == full)
			spare = -1;
		spare -= EDB_MAX(excess, 0);
	}
	edb_tally_free(claimed);
	edb_tally_free(listed);
	edb_tally_free(nlisted);
	return spare < 0;
}

/* The table's rows are those of its largest set, so that has a part in any fault. */
static void
blame_the_total(const EdbSetModel *model, bool *at_fault)
{
	int largest = -1;

	for (int s = model->nsets - 1; s >= 0; s--)
	{
		if (model->sets[s].targets[model->sets[s].nboxes] > 0)
			continue;
		if (at_fault[s])
			return;
		largest = s;
	}
	if (largest >= 0)
		at_fault[largest] = true;
}

bool
edb_find_direct_contradiction(const EdbSetModel *model, bool *at_fault)
{
	for (int s = 0; s < model->nsets; s++)
	{
		const EdbSet *set = &model->sets[s];

		at_fault[s] =
			set->targets[set->nboxes] > 0 && edb_set_uncovered(&model->schema, set) == 0;
		if (at_fault[s])
		{
			blame_the_total(model, at_fault);
			return true;
		}
	}
	for (int claim = 0; claim < model->nsets; claim++)
	{
		for (int limit = 0; limit < model->nsets; limit++)
		{
			if (claim != limit &&
				(model->sets[claim].attributes & model->sets[limit].attributes) != 0 &&
				exceeds(model, &model->sets[claim], &model->sets[limit]))
				return at_fault[claim] = at_fault[limit] = true;
		}
	}
	return false;
}

static bool
is_impossible(const EdbSetModel *model, const bool *included)
{
	EdbSetModel part = {model->schema, model->rows, 0,
						edb_alloc(model->nsets, sizeof(EdbSet))};
	uint64_t attributes = 0;
	uint64_t too_large;
	EdbNetwork *network;
	bool impossible;

	for (int s = 0; s < model->nsets; s++)
	{
		if (!included[s])
			continue;
		part.sets[part.nsets++] = model->sets[s];
		attributes |= model->sets[s].attributes;
	}
	network = attributes == 0 ? NULL : edb_network_create(&part, attributes, &too_large);
	if (network == NULL)
		return false;
	impossible = edb_fit(network, &proof_rule).impossible;
	edb_network_free(network);
	return impossible;
}

/* For a model that the solver has proved impossible: leaves out each set that the proof
 * can spare. */
void
edb_narrow_contradiction(const EdbSetModel *model, bool *at_fault)
{
	for (int s = 0; s < model->nsets; s++)
		at_fault[s] = true;
	for (int s = 0; s < model->nsets; s++)
	{
		at_fault[s] = false;
		at_fault[s] = !is_impossible(model, at_fault);
	}
	blame_the_total(model, at_fault);
}
