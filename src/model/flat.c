/*
 * flat.c
 *	  A polynomial in one piece of memory, which any process can use where it lies.
 *
 * One walk over its arrays serves to measure, write and read it.  The few that
 * hold pointers are copied by the reader, and all others are left in place.
 * This is not a stored form: the reader trusts what it gets.
 */
#include "model/flat.h"

#include <string.h>

#define ALIGNMENT 8

typedef struct Walk
{
	char *flat; /* NULL while measuring */
	bool is_reading;
	size_t size; /* so far */
} Walk;

/* Returns where the array is to be found from now on. */
static void *
place(Walk *walk, void *array, size_t count, size_t size)
{
	size_t offset = walk->size;

	walk->size += (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
	if (walk->is_reading)
		return walk->flat + offset;
	if (walk->flat != NULL && count > 0)
		memcpy(walk->flat + offset, array, count * size);
	return array;
}

static void *
place_pointers(Walk *walk, void *array, size_t count, size_t size)
{
	void *placed = place(walk, array, count, size);

	return walk->is_reading ? memcpy(edb_alloc(count, size), placed, count * size)
							: placed;
}

static void
walk_attribute(Walk *walk, EdbAttribute *attribute)
{
	for (EdbGrouping *grouping = attribute->groupings;
		 grouping < attribute->groupings + attribute->ngroupings; grouping++)
	{
		if (grouping->ngroups == 0)
			continue;
		grouping->group_of =
			place(walk, grouping->group_of, attribute->nbuckets, sizeof(uint16_t));
		grouping->first_bucket =
			place(walk, grouping->first_bucket, grouping->ngroups, sizeof(uint16_t));
	}
}

static void
walk_factor(Walk *walk, EdbFactor *factor, uint32_t parent_cells)
{
	factor->coordinates = place_pointers(walk, factor->coordinates,
										 factor->separator.nfields, sizeof(uint16_t *));
	for (int f = 0; f < factor->separator.nfields; f++)
		factor->coordinates[f] =
			place(walk, factor->coordinates[f], factor->ncontexts, sizeof(uint16_t));
	factor->context_rows =
		place(walk, factor->context_rows, factor->ncontexts, sizeof(double));
	factor->first_cell =
		place(walk, factor->first_cell, (size_t) factor->ncontexts + 1, sizeof(uint32_t));
	factor->groups = place(walk, factor->groups, factor->ncells, sizeof(uint16_t));
	factor->rows = place(walk, factor->rows, factor->ncells, sizeof(double));
	factor->context_of = place(walk, factor->context_of, parent_cells, sizeof(uint32_t));
}

/* Unless it is reading, every pointer is set to what it was. */
static const EdbPolynomial *
walk_polynomial(Walk *walk, const EdbPolynomial *original)
{
	EdbPolynomial *polynomial =
		place_pointers(walk, (void *) original, 1, sizeof(EdbPolynomial));
	EdbSchema *schema = &polynomial->schema;
	EdbTree *tree = &polynomial->tree;

	schema->attributes = place_pointers(walk, schema->attributes, schema->nattributes,
										sizeof(EdbAttribute));
	tree->cliques = place(walk, tree->cliques, tree->ncliques, sizeof(EdbClique));
	polynomial->factors =
		place_pointers(walk, polynomial->factors, tree->ncliques, sizeof(EdbFactor));
	for (int a = 0; a < schema->nattributes; a++)
	{
		walk_attribute(walk, &schema->attributes[a]);
		polynomial->bucket_rows[a] =
			place(walk, polynomial->bucket_rows[a], schema->attributes[a].nbuckets,
				  sizeof(double));
	}
	for (int c = 0; c < tree->ncliques; c++)
		walk_factor(walk, &polynomial->factors[c],
					c == 0 ? 0
						   : polynomial->factors[polynomial->factors[c].parent].ncells);
	return polynomial;
}

size_t
edb_flat_size(const EdbPolynomial *polynomial)
{
	Walk walk = {0};

	walk_polynomial(&walk, polynomial);
	return walk.size;
}

/* The memory must be aligned for a double. */
void
edb_flatten(const EdbPolynomial *polynomial, void *flat)
{
	walk_polynomial(&(Walk){.flat = flat}, polynomial);
}

/* The result points into the flat form. */
const EdbPolynomial *
edb_unflatten(const void *flat)
{
	return walk_polynomial(&(Walk){.flat = (void *) flat, .is_reading = true}, NULL);
}
