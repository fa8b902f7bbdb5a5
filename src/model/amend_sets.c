/*
 * amend_sets.c
 *	  A model of sets after rows have been inserted and deleted.
 *
 * The boxes stay, and stretch over new buckets.  So do the variables, as the
 * point for the solver to start from.
 */
#include <math.h>
#include <string.h>

#include "model/amend.h"
#include "model/support.h"

EdbCounts
edb_scopes_of_sets(const EdbSchema *grown, const EdbSetModel *model)
{
	EdbCounts counts = {0};

	for (const EdbSet *set = model->sets; set < model->sets + model->nsets; set++)
	{
		EdbScope scope = edb_finest_scope(grown, set->attributes);

		if (edb_scope_bits(grown, &scope) > EDB_KEY_BITS ||
			(set->high != set->low &&
			 edb_combinations(grown, set->attributes) > EDB_MAX_SET_CELLS))
			return (EdbCounts){0};
		edb_counts_add_scope(&counts, &scope);
	}
	return counts;
}

/*
 * Sets the axis's new order, in which new buckets come last, and returns where
 * the stretch of each old position begins, and one past the last.
 */
static int *
move_axis(const EdbSet *old, EdbSet *set, int axis, const EdbMove *move)
{
	int a = edb_set_attribute(old, axis);
	int nold = move->from.attributes[a].nbuckets;
	int nbuckets = move->to.attributes[a].nbuckets;
	int *start = edb_alloc(nold + 1, sizeof(int));
	bool *is_old = edb_alloc0(nbuckets, sizeof(bool));
	uint16_t *order = edb_alloc(nbuckets, sizeof(uint16_t));
	int next = 0;

	for (int position = 0; position < nold; position++)
	{
		int bucket = move->bucket_after[a][old->order[axis] ? old->order[axis][position]
															: position];

		start[position] = old->order[axis] == NULL && bucket != EDB_GONE && position > 0
							  ? bucket
							  : next;
		if (bucket == EDB_GONE)
			continue;
		is_old[bucket] = true;
		order[next++] = (uint16_t) bucket;
	}
	start[nold] = nbuckets;
	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		if (!is_old[bucket])
			order[next++] = (uint16_t) bucket;
	}
	set->order[axis] = old->order[axis] ? order : NULL;
	return start;
}

/* Returns false if none of the box's cells is left. */
static bool
move_box(const EdbSet *old, uint32_t box, EdbSet *set, int *const *starts,
		 const EdbMove *move)
{
	for (int axis = 0; axis < old->width; axis++)
	{
		size_t from = (size_t) box * old->width + axis;
		size_t to = (size_t) set->nboxes * old->width + axis;
		int low = starts[axis][old->low[from]];
		int high = starts[axis][old->high[from] + 1] - 1;

		if (old->high == old->low)
			low = high = move->bucket_after[edb_set_attribute(old, axis)][old->low[from]];
		if (low == EDB_GONE || high < low)
			return false;
		set->low[to] = (uint16_t) low;
		set->high[to] = (uint16_t) high;
	}
	return true;
}

static EdbSet
move_set(const EdbSet *old, const EdbMove *move)
{
	EdbSet set = edb_set_create(old->attributes, old->nboxes, old->high == old->low);
	int *starts[EDB_MAX_SET_WIDTH];

	edb_check_interrupts();
	for (int axis = 0; axis < old->width; axis++)
		starts[axis] = move_axis(old, &set, axis, move);
	set.nboxes = 0;
	for (uint32_t box = 0; box <= old->nboxes; box++)
	{
		set.targets[set.nboxes] = old->targets[box];
		set.log_alphas[set.nboxes] = old->log_alphas[box];
		if (box < old->nboxes && move_box(old, box, &set, starts, move))
			set.nboxes++;
	}
	return set;
}

/* A 1D variable goes with its bucket's rows; any other is as likely to be high as low. */
static double
typical_offset(const EdbSet *set)
{
	double sum = 0;
	int count = 0;

	for (uint32_t box = 0; box <= set->nboxes; box++)
	{
		if (set->targets[box] == 0)
			continue;
		sum += set->log_alphas[box] - (set->width == 1 ? log(set->targets[box]) : 0);
		count++;
	}
	return sum / EDB_MAX(count, 1);
}

static void
start_variable(EdbSet *set, uint32_t box, double before, double offset)
{
	if (set->targets[box] == 0)
		return;
	set->log_alphas[box] = isfinite(before)
							   ? before
							   : offset + (set->width == 1 ? log(set->targets[box]) : 0);
}

/* A cell that had no rows gets a box, and one that has none now loses it, unless it is
 * 1D. */
static EdbSet
amend_every_cell(const EdbSchema *schema, const EdbSet *old, const EdbTally *changes,
				 double rows)
{
	EdbBoxIndex index = edb_index_boxes(schema, old);
	EdbTally *kept = edb_tally_create(old->nboxes);
	double offset = typical_offset(old);
	EdbSet set;

	for (uint32_t cell = 0; cell < changes->ncells; cell++)
		edb_tally_add(index.cells, changes->keys[cell], changes->rows[cell]);
	for (uint32_t cell = 0; cell < index.cells->ncells; cell++)
	{
		edb_check_count(index.cells->rows[cell]);
		if (index.cells->rows[cell] > 0 || old->width == 1)
			edb_tally_insert(kept, index.cells->keys[cell], index.cells->rows[cell]);
	}
	set = edb_set_of_cells(schema, old->attributes, kept, rows);
	for (uint32_t box = 0; box < set.nboxes; box++)
		start_variable(&set, box,
					   old->log_alphas[edb_find_box(
						   &index, edb_set_cell_key(&index.layout, &set, box))],
					   offset);
	edb_tally_free(kept);
	edb_box_index_free(&index);
	return set;
}

static void
amend_boxes(const EdbSchema *schema, EdbSet *set, const EdbTally *changes, double rows)
{
	EdbBoxIndex index = edb_index_boxes(schema, set);
	size_t size = ((size_t) set->nboxes + 1) * sizeof(double);
	double *before = memcpy(edb_alloc(size, 1), set->log_alphas, size);
	double offset = typical_offset(set);

	for (uint32_t cell = 0; cell < changes->ncells; cell++)
		set->targets[edb_find_box(&index, changes->keys[cell])] += changes->rows[cell];
	for (uint32_t box = 0; box <= set->nboxes; box++)
		edb_check_count(set->targets[box]);
	edb_set_finish(set, rows);
	for (uint32_t box = 0; box <= set->nboxes; box++)
		start_variable(set, box, before[box], offset);
	edb_free(before);
	edb_box_index_free(&index);
}

/* The model was counted from a table, and so has a 1D statistic for every bucket. */
EdbSetModel
edb_amend_sets(const EdbSetModel *model, const EdbAmendment *amendment,
			   bool keeps_every_cell)
{
	const EdbSchema *grown = &amendment->growth.to;
	EdbSetModel amended = {amendment->shrinkage.to, amendment->rows, model->nsets,
						   edb_alloc(model->nsets, sizeof(EdbSet))};

	for (int s = 0; s < model->nsets; s++)
	{
		const EdbTally *changes = amendment->changes.tallies[s];
		EdbSet set = move_set(&model->sets[s], &amendment->growth);

		if (set.high == set.low && (keeps_every_cell || set.width == 1))
			set = amend_every_cell(grown, &set, changes, amendment->rows);
		else
			amend_boxes(grown, &set, changes, amendment->rows);
		amended.sets[s] = move_set(&set, &amendment->shrinkage);
	}
	return amended;
}
