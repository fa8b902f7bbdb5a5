/*
 * named_sets.c
 *	  Column sets that the user names or counts: their size, and their solution.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "build/named_sets.h"
#include "model/graph.h"

/* The paper's B_s, where neither the user nor a budget says */
#define DEFAULT_PER_SET 1000

/* At most what a variable and its target are stored in, and a box's extent on one axis */
#define VARIABLE_BYTES 15
#define AXIS_BYTES 4
#define ORDER_BYTES 2

/* Without a number of pairs, as many as it takes to reach every column */
void
edb_pick_sets(EdbNamedSets *named, const EdbSample *sample, int *nworkers)
{
	int ncolumns = named->schema->nattributes;
	int npairs = ncolumns * (ncolumns - 1) / 2;

	named->nsets = named->plan.pairs;
	if (named->nsets == 0)
		named->nsets = Min(named->plan.pair_choice == EDB_BY_COVER ? (ncolumns + 1) / 2
																   : ncolumns - 1,
						   npairs);
	if (named->nsets > npairs)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("cannot pick %d pairs from %d columns", named->nsets, ncolumns),
				 npairs > 0 ? errhint("Set \"pairs\" to at most %d.", npairs)
							: errhint("Leave out \"pairs\".")));
	if (named->nsets > 0)
		named->sets =
			edb_choose_pairs(named->schema, sample, &named->plan, named->nsets, nworkers);
}

static void
append_set(StringInfo text, const List *columns, uint64 set)
{
	appendStringInfoString(text, text->len > 0 ? ", (" : "(");
	for (; set != 0; set &= set - 1)
		appendStringInfo(
			text, "%s%s",
			((EdbColumnRecord *) list_nth(columns, pg_rightmost_one_pos64(set)))->name,
			(set & (set - 1)) != 0 ? ", " : ")");
}

/* A clique that is no set comes of a cycle, and every set of that has a part in it. */
void
edb_refuse_clique(const EdbNamedSets *named, uint64 clique)
{
	bool is_a_set = edb_within_any(clique, named->sets, named->nsets);
	EdbScope scope = edb_finest_scope(named->schema, clique);
	int block_of[EDB_MAX_SETS];
	StringInfo sets = makeStringInfo();
	StringInfo columns = makeStringInfo();

	edb_find_blocks(named->sets, named->nsets, edb_all_attributes(named->schema),
					block_of);
	for (int s = 0; s < named->nsets; s++)
	{
		uint64 reached = 0;

		for (int other = 0; other < named->nsets; other++)
			reached |= block_of[other] == block_of[s] ? named->sets[other] : 0;
		if ((clique & ~(is_a_set ? named->sets[s] : reached)) == 0 && block_of[s] >= 0)
			append_set(sets, named->columns, named->sets[s]);
	}
	append_set(columns, named->columns, clique);
	ereport(
		ERROR,
		(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		 errmsg("statistics on %s would not fit in memory", sets->data),
		 edb_scope_bits(named->schema, &scope) > EDB_KEY_BITS
			 ? errdetail(
				   "They need a table over %s, whose bucket numbers take more than %d bits together.",
				   columns->data, EDB_KEY_BITS)
			 : errdetail(
				   "They need a table over %s, which has %.3g combinations; a model can hold %u.",
				   columns->data, edb_combinations(named->schema, clique),
				   EDB_MAX_SET_CELLS),
		 is_a_set ? errhint("Use fewer columns in a set, or fewer buckets.")
		 : named->plan.pairs > 0
			 ? errhint("Pick fewer pairs, which make no cycle, or use fewer buckets.")
			 : errhint("Leave out a set to break the cycle, or use fewer buckets.")));
}

/* The share of a set's combinations that the table is likely to have */
static double
density(const EdbSchema *schema, EdbProfiler *profiler, uint64 set)
{
	int last = pg_leftmost_one_pos64(set);
	EdbScope others = edb_finest_scope(schema, set & ~edb_attribute_bit(last));

	return Min(
		edb_sample_profile(profiler, &others, last, schema->attributes[last].finest)
				.cells /
			edb_combinations(schema, set),
		1);
}

/* Sets that are kept exactly rule out what they lack; boxes may rule out nothing. */
static double
likely_cells(const EdbNamedSets *named, EdbProfiler *profiler, uint64 clique)
{
	double cells = edb_combinations(named->schema, clique);

	if (profiler == NULL)
		return cells;
	if (edb_within_any(clique, named->sets, named->nsets))
		return cells * density(named->schema, profiler, clique);
	for (int s = 0; s < named->nsets; s++)
	{
		if (pg_popcount64(named->sets[s] & clique) > 1)
			cells *= density(named->schema, profiler, named->sets[s] & clique);
	}
	return cells;
}

static EdbTree
tree_of(const EdbNamedSets *named)
{
	return edb_triangulate(named->schema, edb_all_attributes(named->schema), named->sets,
						   named->nsets);
}

/* Refuses before anything is counted. */
void
edb_check_set_sizes(const EdbNamedSets *named, const EdbSample *sample)
{
	EdbTree tree = tree_of(named);
	EdbProfiler *profiler = named->plan.method == EDB_METHOD_AUTO && sample->nrows > 0
								? edb_profiler_create(named->schema, sample)
								: NULL;
	uint64 largest = 0;
	double most = 0;
	double total = 0;

	for (int c = 1; c < tree.ncliques; c++)
	{
		uint64 clique = edb_scope_attributes(named->schema, &tree.cliques[c].scope);
		double cells =
			edb_scope_bits(named->schema, &tree.cliques[c].scope) > EDB_KEY_BITS
				? INFINITY
				: likely_cells(named, profiler, clique);

		total += cells;
		if (cells >= most)
		{
			largest = clique;
			most = cells;
		}
	}
	if (total > EDB_MAX_SET_CELLS)
		edb_refuse_clique(named, largest);
}

EdbCounts
edb_counts_for_sets(const EdbNamedSets *named)
{
	EdbCounts counts = {0};

	for (int s = 0; s < named->nsets + named->schema->nattributes; s++)
	{
		uint64 set =
			s < named->nsets ? named->sets[s] : edb_attribute_bit(s - named->nsets);
		EdbScope scope = edb_finest_scope(named->schema, set);

		if (!edb_within_any(set, named->sets, Min(s, named->nsets)))
			edb_counts_add_scope(&counts, &scope);
	}
	return counts;
}

/* Then the sets are the cliques, and their counts are the solution. */
static bool
has_closed_form(const EdbNamedSets *named, const EdbTree *tree)
{
	if (named->nsets > 0 && named->plan.method != EDB_METHOD_AUTO)
		return false;
	for (int c = 1; c < tree->ncliques; c++)
	{
		uint64 clique = edb_scope_attributes(named->schema, &tree->cliques[c].scope);

		if (pg_popcount64(clique) > 1 &&
			!edb_within_any(clique, named->sets, named->nsets))
			return false;
	}
	return true;
}

/* As many boxes for each set as the room is sure to hold */
static int
boxes_within(const EdbNamedSets *named, double room)
{
	double bytes_per_box = 0;

	if (isinf(room))
		return DEFAULT_PER_SET;
	for (int a = 0; a < named->schema->nattributes; a++)
	{
		double bytes_per_bucket = VARIABLE_BYTES + AXIS_BYTES / 2.0;

		for (int s = 0; s < named->nsets; s++)
			bytes_per_bucket += named->sets[s] & edb_attribute_bit(a) ? ORDER_BYTES : 0;
		room -= named->schema->attributes[a].nbuckets * bytes_per_bucket;
	}
	for (int s = 0; s < named->nsets; s++)
		bytes_per_box += VARIABLE_BYTES + AXIS_BYTES * pg_popcount64(named->sets[s]);
	return (int) Max(room / bytes_per_box - 1, 1);
}

static uint64
largest_set(const EdbNamedSets *named)
{
	uint64 largest = 0;

	for (int s = 0; s < named->nsets; s++)
	{
		if (edb_combinations(named->schema, named->sets[s]) >
			edb_combinations(named->schema, largest))
			largest = named->sets[s];
	}
	return largest;
}

/*
 * The counts are NULL if there were too many cells.  The room, which may be
 * infinite, only matters where it has to decide per_set.
 */
EdbSolution
edb_solve_named_sets(const EdbNamedSets *named, const EdbCounts *counts, double room,
					 int *nworkers)
{
	EdbTree tree = tree_of(named);
	EdbPlan plan = named->plan;
	EdbObstacle obstacle;
	EdbSolution solution;
	EdbSetModel model;

	if (counts == NULL)
		edb_refuse_clique(named, largest_set(named));
	if (has_closed_form(named, &tree))
		return edb_solve(named->schema, &tree, counts, SIZE_MAX, nworkers);
	if (plan.per_set == 0)
		plan.per_set = boxes_within(named, room);
	model = edb_choose_all_boxes(named->schema, counts, named->sets, named->nsets, &plan,
								 nworkers);
	solution = edb_solve_sets(&model, plan.rule, &obstacle, nworkers);
	if (solution.model == NULL)
		edb_refuse_clique(named, obstacle.too_large);
	return solution;
}
