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

/* What an attribute that has its place still counts for, after each further one */
#define FADING 0.7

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

/* For each two attributes, what their first steps tell of each other */
static double *
kinships(const EdbSchema *schema, EdbProfiler *profiler)
{
	size_t count = schema->nattributes;
	double *told = edb_alloc0(count * count, sizeof(double));

	for (size_t b = 0; b < count; b++)
	{
		EdbScope other = {{0}};
		double entropy = edb_sample_profile(profiler, &other, (int) b, 1).entropy;

		other.grouping[b] = 1;
		for (size_t a = 0; a < b; a++)
			told[a * count + b] = told[b * count + a] =
				information(profiler, &other, entropy, (int) a, 1);
	}
	return told;
}

/* Starts at the loneliest attribute, and goes on to the closest kin of the latest ones.
 */
static void
place_by_kinship(const EdbSchema *schema, EdbProfiler *profiler, int *places)
{
	int count = schema->nattributes;
	double *told = kinships(schema, profiler);
	double pull[EDB_MAX_ATTRIBUTES] = {0};
	bool placed[EDB_MAX_ATTRIBUTES] = {0};

	for (int i = 0; i < count * count; i++)
		pull[i / count] -= told[i];
	for (int place = 0; place < count; place++)
	{
		int next = -1;

		for (int a = 0; a < count; a++)
		{
			if (!placed[a] && (next < 0 || pull[a] > pull[next]))
				next = a;
		}
		placed[next] = true;
		places[next] = place;
		for (int a = 0; a < count; a++)
			pull[a] = (place > 0 ? FADING * pull[a] : 0) + told[a * count + next];
	}
	edb_free(told);
}

static int
compare_steps(const void *left, const void *right)
{
	const EdbStep *a = left;
	const EdbStep *b = right;

	if (a->rank != b->rank)
		return a->rank < b->rank ? -1 : 1;
	if (a->place != b->place)
		return a->place - b->place;
	return a->grouping - b->grouping;
}

/* A code enters whole before all else, so that the others can depend on its values. */
EdbStep *
edb_order_steps(const EdbSchema *schema, EdbProfiler *profiler, double table_rows,
				bool by_kinship, int *nsteps)
{
	EdbStep *steps =
		edb_alloc((size_t) schema->nattributes * EDB_MAX_GROUPINGS, sizeof(EdbStep));
	bool is_code[EDB_MAX_ATTRIBUTES] = {0};
	int places[EDB_MAX_ATTRIBUTES];

	for (int b = 0; b < schema->nattributes; b++)
	{
		places[b] = b;
		find_codes(schema, profiler, table_rows, b, 1, is_code);
		find_codes(schema, profiler, table_rows, b, schema->attributes[b].finest,
				   is_code);
	}
	if (by_kinship)
		place_by_kinship(schema, profiler, places);
	*nsteps = 0;
	for (int a = 0; a < schema->nattributes; a++)
	{
		const EdbAttribute *attribute = &schema->attributes[a];
		double pace = attribute->ranged ? 1 : UNRANGED_PACE;

		for (int g = 1; g <= attribute->finest; g++)
			steps[(*nsteps)++] =
				(EdbStep){a, g, is_code[a] ? -attribute->nbuckets : g * pace, places[a]};
	}
	qsort(steps, *nsteps, sizeof(EdbStep), compare_steps);
	return steps;
}
