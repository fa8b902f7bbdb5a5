/*
 * steps.c
 *	  The order in which the steps of all ladders enter a tree.
 *
 * A step can only depend on what is there before it, and on what its previous
 * step has kept in reach.  So coarse steps go first, as a rule.
 */
#include "model/steps.h"

#include <stdlib.h>

/* Groups of unordered values mean little, so those ladders are climbed sooner. */
#define UNRANGED_PACE 0.3

/* A dependency of this many bits is hidden if a first step shows under this share of it.
 */
#define MIN_HIDDEN_BITS 0.25
#define MAX_SHOWN_SHARE 0.01

/* With fewer rows for each cell, chance alone looks like a dependency. */
#define MIN_ROWS_PER_CELL 8

/* The bits that an attribute at some grouping tells about a scope of one other */
static double
information(EdbProfiler *profiler, const EdbScope *other, double other_entropy,
			int attribute, int grouping)
{
	EdbScope nothing = {{0}};

	return edb_sample_profile(profiler, &nothing, attribute, grouping).entropy +
		   other_entropy -
		   edb_sample_profile(profiler, other, attribute, grouping).entropy;
}

/*
 * Marks the attributes that tell much about one grouping of another while
 * their first steps tell nothing, as a number does about its last digit.
 */
static void
find_codes(const EdbSchema *schema, EdbProfiler *profiler, double table_rows, int b,
		   int grouping, bool *is_code)
{
	EdbScope other = {{0}};
	double entropy = edb_sample_profile(profiler, &other, b, grouping).entropy;

	other.grouping[b] = (uint8_t) grouping;
	for (int a = 0; a < schema->nattributes; a++)
	{
		int finest = schema->attributes[a].finest;
		double shown;

		if (a == b || finest == 1 || is_code[a])
			continue;
		shown = information(profiler, &other, entropy, a, 1);
		if (shown >= MAX_SHOWN_SHARE * entropy ||
			edb_sample_profile(profiler, &other, a, finest).cells * MIN_ROWS_PER_CELL >
				table_rows)
			continue;
		is_code[a] = information(profiler, &other, entropy, a, finest) >
					 EDB_MAX(MIN_HIDDEN_BITS, shown / MAX_SHOWN_SHARE);
	}
}

static int
compare_steps(const void *left, const void *right)
{
	const EdbStep *a = left;
	const EdbStep *b = right;

	if (a->rank != b->rank)
		return a->rank < b->rank ? -1 : 1;
	if (a->attribute != b->attribute)
		return a->attribute - b->attribute;
	return a->grouping - b->grouping;
}

/* A code enters whole before all else, so that the others can depend on its values. */
EdbStep *
edb_order_steps(const EdbSchema *schema, EdbProfiler *profiler, double table_rows,
				int *nsteps)
{
	EdbStep *steps =
		edb_alloc((size_t) schema->nattributes * EDB_MAX_GROUPINGS, sizeof(EdbStep));
	bool is_code[EDB_MAX_ATTRIBUTES] = {0};

	for (int b = 0; b < schema->nattributes; b++)
	{
		find_codes(schema, profiler, table_rows, b, 1, is_code);
		find_codes(schema, profiler, table_rows, b, schema->attributes[b].finest,
				   is_code);
	}
	*nsteps = 0;
	for (int a = 0; a < schema->nattributes; a++)
	{
		const EdbAttribute *attribute = &schema->attributes[a];
		double pace = attribute->ranged ? 1 : UNRANGED_PACE;

		for (int g = 1; g <= attribute->finest; g++)
			steps[(*nsteps)++] =
				(EdbStep){a, g, is_code[a] ? -attribute->nbuckets : g * pace};
	}
	qsort(steps, *nsteps, sizeof(EdbStep), compare_steps);
	return steps;
}
