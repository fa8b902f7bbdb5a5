/*
 * test_methods.c
 *	  The single cells that the methods auto, large and zero pick.
 */
#include <math.h>

#include "generate_sets.h"
#include "harness.h"
#include "oracle_sets.h"
#include "random.h"

/* The arrays have an entry for each possible tuple, which describes its cell. */
typedef struct Choice
{
	int ntuples;
	bool *picked;
	double *rows;
	double *independent; /* in proportion to the rows that independence would give */
} Choice;

static double *
rows_of_cells(const Table *data, const Table *tuples, uint64_t attributes)
{
	EdbScope scope = edb_finest_scope(&data->schema, attributes);
	const double *by_cell = rows_by_cell(data, &scope);
	double *rows = edb_alloc(tuples->ntuples, sizeof(double));

	for (int t = 0; t < tuples->ntuples; t++)
		rows[t] = by_cell[tuple_cell(tuples, t, &scope)];
	return rows;
}

/* Checks that the boxes are single cells with the right targets, as many as asked. */
static Choice
random_choice(EdbMethod method)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_table(&schema);
	Table tuples = all_tuples(&schema);
	uint64_t attributes = random_attributes(&schema, random_between(2, 3));
	const EdbTally *cells = tally_attributes(&data, attributes);
	int ncells = (int) edb_combinations(&schema, attributes);
	int count = random_between(1, one_in(2) ? 4 : ncells + 3);
	int available = method == EDB_METHOD_ZERO ? ncells : (int) cells->ncells;
	EdbSet set =
		edb_choose_boxes(&schema, attributes, cells, method, EDB_SORT_NONE, count);
	const uint32_t *boxes = boxes_of_tuples(&set, &tuples);
	const double *rows = rows_by_box(&set, &data);
	Choice choice = {tuples.ntuples, edb_alloc(tuples.ntuples, sizeof(bool)),
					 rows_of_cells(&data, &tuples, attributes), tuples.rows};

	CHECK(set.low == set.high);
	CHECK_EQUAL(set.nboxes,
				method == EDB_METHOD_AUTO ? available : EDB_MIN(count, available));
	for (uint32_t box = 0; box <= set.nboxes; box++)
		CHECK_EQUAL(set.targets[box], rows[box]);
	for (int t = 0; t < tuples.ntuples; t++)
		choice.picked[t] = boxes[t] < set.nboxes;
	for (uint64_t left = attributes; left != 0; left &= left - 1)
	{
		const double *margin = rows_of_cells(&data, &tuples, left & -left);

		for (int t = 0; t < tuples.ntuples; t++)
			choice.independent[t] *= margin[t];
	}
	return choice;
}

/* Among the empty cells, or among the others */
static void
check_picks_the_best(const Choice *choice, bool empty, const double *merits)
{
	double worst_picked = INFINITY;
	double best_left = 0;

	for (int t = 0; t < choice->ntuples; t++)
	{
		if ((choice->rows[t] == 0) != empty)
			continue;
		if (choice->picked[t])
			worst_picked = fmin(worst_picked, merits[t]);
		else
			best_left = fmax(best_left, merits[t]);
	}
	CHECK(worst_picked >= best_left);
}

static void
auto_picks_every_cell_with_rows(void)
{
	Choice choice = random_choice(EDB_METHOD_AUTO);

	for (int t = 0; t < choice.ntuples; t++)
		CHECK_EQUAL(choice.picked[t], choice.rows[t] > 0);
}

static void
large_picks_the_cells_with_the_most_rows(void)
{
	Choice choice = random_choice(EDB_METHOD_LARGE);

	for (int t = 0; t < choice.ntuples; t++)
		CHECK(!choice.picked[t] || choice.rows[t] > 0);
	check_picks_the_best(&choice, false, choice.rows);
}

static void
zero_picks_the_likeliest_empty_cells_and_then_the_largest(void)
{
	Choice choice = random_choice(EDB_METHOD_ZERO);
	bool left_empty = false;
	bool picked_other = false;

	for (int t = 0; t < choice.ntuples; t++)
	{
		left_empty |= !choice.picked[t] && choice.rows[t] == 0;
		picked_other |= choice.picked[t] && choice.rows[t] > 0;
	}
	CHECK(!(left_empty && picked_other));
	check_picks_the_best(&choice, true, choice.independent);
	check_picks_the_best(&choice, false, choice.rows);
}

int
main(void)
{
	RUN(auto_picks_every_cell_with_rows, 50);
	RUN(large_picks_the_cells_with_the_most_rows, 150);
	RUN(zero_picks_the_likeliest_empty_cells_and_then_the_largest, 200);
	return finish_tests();
}
