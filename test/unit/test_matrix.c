/*
 * test_matrix.c
 *	  The 2D and Sugiyama sorts.
 */
#include "generate_sets.h"
#include "harness.h"
#include "oracle_sets.h"
#include "random.h"

#define MAX_LENGTH 12
#define MAX_ROUNDS 40

static EdbMatrix
sorted_matrix(const Table *data, uint64_t attributes, EdbSort sort)
{
	EdbMatrix matrix =
		edb_matrix(&data->schema, attributes, tally_attributes(data, attributes));

	edb_sort_matrix(&matrix, sort);
	return matrix;
}

static void
a_sort_permutes_the_buckets_and_keeps_the_cells(void)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_table(&schema);
	EdbMatrix matrix =
		sorted_matrix(&data, random_attributes(&schema, random_between(2, 4)),
					  one_in(2) ? EDB_SORT_2D : EDB_SORT_SUGIYAMA);
	const double *rows;

	for (int axis = 0; axis < matrix.cells.width; axis++)
	{
		bool *seen = edb_alloc0(matrix.lengths[axis], sizeof(bool));

		for (int position = 0; position < matrix.lengths[axis]; position++)
		{
			int bucket = matrix.cells.order[axis][position];

			CHECK(bucket < matrix.lengths[axis] && !seen[bucket]);
			seen[bucket] = true;
		}
	}
	rows = rows_by_box(&matrix.cells, &data);
	for (uint32_t box = 0; box <= matrix.cells.nboxes; box++)
		CHECK_EQUAL(matrix.cells.targets[box], rows[box]);
}

/* Two attributes, with a tuple for every cell, sorted the slow way */
typedef struct Grid
{
	Table table;
	int lengths[2];
	int order[2][MAX_LENGTH];
} Grid;

static Grid
grid_of(int height, int width)
{
	Grid grid = {.lengths = {height, width}};
	EdbSchema schema = ladder_schema(2, grid.lengths);

	grid.table = all_tuples(&schema);
	for (int position = 0; position < MAX_LENGTH; position++)
		grid.order[0][position] = grid.order[1][position] = position;
	return grid;
}

/* The paper's: the counts weighted by index, or the mean index of the zeros, from one */
static double
key_of(const Grid *grid, EdbSort sort, int axis, int bucket)
{
	double weighted = 0;
	double zero_indexes = 0;
	int nzeros = 0;

	for (int index = 1; index <= grid->lengths[!axis]; index++)
	{
		int other = grid->order[!axis][index - 1];
		double rows = grid->table.rows[axis == 0 ? bucket + other * grid->lengths[0]
												 : other + bucket * grid->lengths[0]];

		weighted += index * rows;
		zero_indexes += rows == 0 ? index : 0;
		nzeros += rows == 0;
	}
	return sort == EDB_SORT_2D ? weighted : zero_indexes / EDB_MAX(nzeros, 1);
}

/* Stable; returns whether anything moved. */
static bool
sort_by_keys(Grid *grid, EdbSort sort, int axis)
{
	int *order = grid->order[axis];
	bool moved = false;

	for (int next = 1; next < grid->lengths[axis]; next++)
	{
		int bucket = order[next];
		double key = key_of(grid, sort, axis, bucket);
		int at = next;

		for (; at > 0 && key_of(grid, sort, axis, order[at - 1]) > key; at--)
			order[at] = order[at - 1];
		order[at] = bucket;
		moved |= at != next;
	}
	return moved;
}

/* Where a sort does not settle, the paper does not say when it stops. */
static void
check_follows_the_paper(EdbSort sort)
{
	int height = random_between(2, MAX_LENGTH);
	Grid grid = grid_of(height, random_between(2, MAX_LENGTH));
	int sparseness = random_between(2, 5);
	bool moved = true;
	EdbMatrix matrix;

	for (int t = 0; t < grid.table.ntuples; t++)
		grid.table.rows[t] = one_in(sparseness) ? 0 : random_between(1, 20);
	matrix = sorted_matrix(&grid.table, 3, sort);
	for (int round = 0; round < MAX_ROUNDS && moved; round++)
	{
		moved = sort_by_keys(&grid, sort, 0);
		moved |= sort_by_keys(&grid, sort, 1);
	}
	for (int axis = 0; axis < 2 && !moved; axis++)
	{
		for (int position = 0; position < grid.lengths[axis]; position++)
			CHECK_EQUAL(matrix.cells.order[axis][position], grid.order[axis][position]);
	}
}

static void
the_2d_sort_goes_by_weighted_sums(void)
{
	check_follows_the_paper(EDB_SORT_2D);
}

static void
the_sugiyama_sort_goes_by_the_mean_index_of_zeros(void)
{
	check_follows_the_paper(EDB_SORT_SUGIYAMA);
}

/* The paper's experiment: 12 by 12 cells in 12 even blocks */
static void
the_2d_sort_recovers_shuffled_blocks(void)
{
	const int sides[] = {4, 3};
	Grid grid = grid_of(MAX_LENGTH, MAX_LENGTH);
	const int *places[] = {random_permutation(MAX_LENGTH),
						   random_permutation(MAX_LENGTH)};
	double levels[3][4];
	EdbMatrix matrix;

	for (int block = 0; block < 12; block++)
		levels[block / 4][block % 4] = random_below(4000000);
	for (int t = 0; t < grid.table.ntuples; t++)
		grid.table.rows[t] = levels[places[0][grid.table.buckets[0][t]] / sides[0]]
								   [places[1][grid.table.buckets[1][t]] / sides[1]];
	matrix = sorted_matrix(&grid.table, 3, EDB_SORT_2D);
	for (int axis = 0; axis < 2; axis++)
	{
		const uint16_t *order = matrix.cells.order[axis];
		int side = sides[axis];

		for (int position = 0; position < MAX_LENGTH; position++)
			CHECK(places[axis][order[position]] / side ==
				  places[axis][order[position - position % side]] / side);
	}
}

int
main(void)
{
	RUN(a_sort_permutes_the_buckets_and_keeps_the_cells, 100);
	RUN(the_2d_sort_goes_by_weighted_sums, 100);
	RUN(the_sugiyama_sort_goes_by_the_mean_index_of_zeros, 100);
	RUN(the_2d_sort_recovers_shuffled_blocks, 30);
	return finish_tests();
}
