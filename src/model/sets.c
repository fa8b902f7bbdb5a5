/*
 * sets.c
 *	  Statistics as the paper has them: disjoint boxes over sets of attributes.
 */
#include "model/sets.h"

#include <math.h>
#include <stdlib.h>

EdbScope
edb_finest_scope(const EdbSchema *schema, uint64_t attributes)
{
	EdbScope scope = {{0}};

	for (int a = 0; a < schema->nattributes; a++)
	{
		if (attributes & edb_attribute_bit(a))
			scope.grouping[a] = (uint8_t) schema->attributes[a].finest;
	}
	return scope;
}

double
edb_combinations(const EdbSchema *schema, uint64_t attributes)
{
	double product = 1;

	for (; attributes != 0; attributes &= attributes - 1)
		product *= schema->attributes[__builtin_ctzll(attributes)].nbuckets;
	return product;
}

int
edb_set_attribute(const EdbSet *set, int axis)
{
	uint64_t attributes = set->attributes;

	for (; axis > 0; axis--)
		attributes &= attributes - 1;
	return __builtin_ctzll(attributes);
}

/* The caller fills in the boxes and their targets, and calls edb_set_finish. */
EdbSet
edb_set_create(uint64_t attributes, uint32_t nboxes, bool single_cells)
{
	EdbSet set = {.attributes = attributes,
				  .width = __builtin_popcountll(attributes),
				  .nboxes = nboxes,
				  .targets = edb_alloc0((size_t) nboxes + 1, sizeof(double)),
				  .log_alphas = edb_alloc0((size_t) nboxes + 1, sizeof(double)),
				  .expected = edb_alloc0((size_t) nboxes + 1, sizeof(double))};

	set.low = edb_alloc((size_t) nboxes * set.width, sizeof(uint16_t));
	set.high =
		single_cells ? set.low : edb_alloc((size_t) nboxes * set.width, sizeof(uint16_t));
	return set;
}

/* Gives the remainder its rows, and the variables their starting values. */
void
edb_set_finish(EdbSet *set, double rows)
{
	double remainder = rows;

	for (uint32_t box = 0; box < set->nboxes; box++)
		remainder -= set->targets[box];
	set->targets[set->nboxes] = remainder > edb_rounding(rows) ? remainder : 0;
	for (uint32_t box = 0; box <= set->nboxes; box++)
		set->log_alphas[box] = set->targets[box] > 0 ? 0 : -INFINITY;
}

static int
compare_keys(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *) left;
	uint64_t b = *(const uint64_t *) right;

	return (a > b) - (a < b);
}

/* A box for each cell of a tally over the attributes' buckets, even one with no rows */
EdbSet
edb_set_of_cells(const EdbSchema *schema, uint64_t attributes, const EdbTally *cells,
				 double rows)
{
	EdbScope scope = edb_finest_scope(schema, attributes);
	EdbLayout layout = edb_layout(schema, &scope);
	EdbSet set = edb_set_create(attributes, cells->ncells, true);
	uint64_t *keys = edb_alloc(cells->ncells, sizeof(uint64_t));

	/* The tally's own order depends on that of the table's rows. */
	for (uint32_t box = 0; box < set.nboxes; box++)
		keys[box] = cells->keys[box];
	qsort(keys, set.nboxes, sizeof(uint64_t), compare_keys);
	for (uint32_t box = 0; box < set.nboxes; box++)
	{
		for (int axis = 0; axis < set.width; axis++)
			set.low[(size_t) box * set.width + axis] =
				(uint16_t) edb_field_group(&layout.fields[axis], keys[box]);
		set.targets[box] = cells->rows[*edb_tally_slot(cells, keys[box])];
	}
	edb_free(keys);
	edb_set_finish(&set, rows);
	return set;
}

/* The 1D statistics of an attribute: a box for every bucket */
EdbSet
edb_set_of_buckets(const EdbSchema *schema, int attribute, const EdbTally *buckets,
				   double rows)
{
	EdbSet set = edb_set_create(edb_attribute_bit(attribute),
								schema->attributes[attribute].nbuckets, true);

	for (uint32_t box = 0; box < set.nboxes; box++)
		set.low[box] = (uint16_t) box;
	for (uint32_t cell = 0; cell < buckets->ncells; cell++)
		set.targets[buckets->keys[cell]] = buckets->rows[cell];
	edb_set_finish(&set, rows);
	return set;
}

/* How many cells the remainder has */
double
edb_set_uncovered(const EdbSchema *schema, const EdbSet *set)
{
	double uncovered = edb_combinations(schema, set->attributes);

	for (size_t box = 0; box < set->nboxes; box++)
	{
		double volume = 1;

		for (size_t i = box * set->width; i < (box + 1) * set->width; i++)
			volume *= set->high[i] - set->low[i] + 1;
		uncovered -= volume;
	}
	return uncovered;
}

static bool
agree_above(const EdbSet *set, uint32_t a, uint32_t b, int axis)
{
	for (int higher = axis + 1; higher < set->width; higher++)
	{
		if (set->low[(size_t) a * set->width + higher] !=
			set->low[(size_t) b * set->width + higher])
			return false;
	}
	return true;
}

/*
 * Moves a gap, which starts out zeroed, to the next part of an empty
 * remainder.  Returns false after the last.  Only single cells leave any, and
 * those are sorted from the last axis to the first.
 */
bool
edb_next_gap(const EdbSchema *schema, const EdbSet *set, EdbGap *gap)
{
	for (; gap->axis < set->width && set->targets[set->nboxes] == 0 &&
		   set->high == set->low;
		 gap->axis++, gap->end = 0)
	{
		int nbuckets = schema->attributes[edb_set_attribute(set, gap->axis)].nbuckets;

		while (gap->end < set->nboxes)
		{
			int npresent = 1;

			gap->start = gap->end++;
			for (; gap->end < set->nboxes &&
				   agree_above(set, gap->start, gap->end, gap->axis);
				 gap->end++)
				npresent += !agree_above(set, gap->end - 1, gap->end, gap->axis - 1);
			if (npresent < nbuckets)
				return true;
		}
	}
	return false;
}

/* Lists the buckets that a gap has on its axis, and returns how many. */
int
edb_gap_buckets(const EdbSchema *schema, const EdbSet *set, const EdbGap *gap,
				uint16_t *buckets)
{
	uint32_t box = gap->start;
	int count = 0;

	for (int bucket = 0;
		 bucket < schema->attributes[edb_set_attribute(set, gap->axis)].nbuckets;
		 bucket++)
	{
		while (box < gap->end && set->low[(size_t) box * set->width + gap->axis] < bucket)
			box++;
		if (box == gap->end || set->low[(size_t) box * set->width + gap->axis] > bucket)
			buckets[count++] = (uint16_t) bucket;
	}
	return count;
}

/* For a set of single cells, in the layout of its finest scope */
uint64_t
edb_set_cell_key(const EdbLayout *layout, const EdbSet *set, uint32_t box)
{
	uint64_t key = 0;

	for (int axis = 0; axis < set->width; axis++)
		key |= (uint64_t) set->low[(size_t) box * set->width + axis]
			   << layout->fields[axis].shift;
	return key;
}

static int
compare_buckets(const void *left, const void *right)
{
	return *(const uint16_t *) left - *(const uint16_t *) right;
}

/* Lists a box's buckets on one axis, in their own order, and returns how many. */
int
edb_box_buckets(const EdbSet *set, uint32_t box, int axis, uint16_t *buckets)
{
	size_t at = (size_t) box * set->width + axis;
	int count = 0;

	for (int position = set->low[at]; position <= set->high[at]; position++)
		buckets[count++] =
			set->order[axis] ? set->order[axis][position] : (uint16_t) position;
	if (set->order[axis] != NULL)
		qsort(buckets, count, sizeof(uint16_t), compare_buckets);
	return count;
}
