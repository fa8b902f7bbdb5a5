/*
 * sets.c
 *	  Statistics as the paper has them: disjoint boxes over sets of attributes.
 */
#include "model/sets.h"

#include <math.h>
#include <stdlib.h>

/* Targets that need not be whole may miss their total by this share from rounding alone.
 */
#define ROUNDING 1e-12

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
	set->targets[set->nboxes] = remainder > rows * ROUNDING ? remainder : 0;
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

/* Its variable is 0.  Any other remainder's is 1, and so need not be named. */
bool
edb_remainder_is_statistic(const EdbSchema *schema, const EdbSet *set)
{
	return set->targets[set->nboxes] == 0 && edb_set_uncovered(schema, set) > 0;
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
