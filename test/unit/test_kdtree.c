/*
 * test_kdtree.c
 *	  The boxes of the composite method.
 */
#include <math.h>

#include "generate_sets.h"
#include "harness.h"
#include "oracle_sets.h"
#include "random.h"

/* A box is a range of the buckets themselves, as there is no sort. */
static EdbSet
unsorted_boxes(const Table *data, int count)
{
	uint64_t all = edb_all_attributes(&data->schema);

	return edb_choose_boxes(&data->schema, all, tally_attributes(data, all),
							EDB_METHOD_COMPOSITE, EDB_SORT_NONE, count);
}

/* With a tuple for every cell */
static Table
random_matrix(void)
{
	const int nbuckets[] = {random_between(2, 9), random_between(2, 7), 3};
	EdbSchema schema = ladder_schema(random_between(2, 3), nbuckets);
	Table matrix = all_tuples(&schema);

	for (int t = 0; t < matrix.ntuples; t++)
		matrix.rows[t] = one_in(3) ? 0 : floor(pow(1000, random_fraction()));
	return matrix;
}

static double
squared_error(const Table *matrix, const uint32_t *boxes, uint32_t box)
{
	double rows = 0;
	double ncells = 0;
	double error = 0;

	for (int t = 0; t < matrix->ntuples; t++)
	{
		rows += boxes[t] == box ? matrix->rows[t] : 0;
		ncells += boxes[t] == box;
	}
	for (int t = 0; t < matrix->ntuples; t++)
		error += boxes[t] == box ? pow(matrix->rows[t] - rows / ncells, 2) : 0;
	return error;
}

static double
total_error(const Table *matrix, const EdbSet *set)
{
	const uint32_t *boxes = boxes_of_tuples(set, matrix);
	double error = 0;

	for (uint32_t box = 0; box < set->nboxes; box++)
		error += squared_error(matrix, boxes, box);
	return error;
}

/* What the best split of one box on one axis takes off the error, by trying them all */
static double
best_gain(const Table *matrix, const EdbSet *set, uint32_t box, int axis)
{
	uint32_t upper = set->nboxes;
	double best = 0;

	for (int last = set->low[box * set->width + axis];
		 last < set->high[box * set->width + axis]; last++)
	{
		uint32_t *boxes = boxes_of_tuples(set, matrix);
		double before = squared_error(matrix, boxes, box);

		for (int t = 0; t < matrix->ntuples; t++)
			boxes[t] =
				boxes[t] == box && matrix->buckets[axis][t] > last ? upper : boxes[t];
		best = fmax(best, before - squared_error(matrix, boxes, box) -
							  squared_error(matrix, boxes, upper));
	}
	return best;
}

static void
boxes_partition_the_set_and_number_as_asked(void)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_table(&schema);
	Table tuples = all_tuples(&schema);
	uint64_t attributes = random_attributes(&schema, random_between(2, 4));
	int ncells = (int) edb_combinations(&schema, attributes);
	int count = random_between(1, ncells + 3);
	EdbSet set =
		edb_choose_boxes(&schema, attributes, tally_attributes(&data, attributes),
						 EDB_METHOD_COMPOSITE, (EdbSort) random_below(3), count);
	const double *volumes = rows_by_box(&set, &tuples);
	const double *rows = rows_by_box(&set, &data);

	CHECK_EQUAL(set.nboxes, EDB_MIN(count, ncells));
	CHECK_EQUAL(edb_set_uncovered(&schema, &set), 0);
	for (uint32_t box = 0; box <= set.nboxes; box++)
	{
		CHECK_EQUAL(volumes[box] > 0, box < set.nboxes);
		CHECK_EQUAL(set.targets[box], rows[box]);
	}
}

static void
the_first_split_has_the_least_squared_error(void)
{
	Table matrix = random_matrix();
	EdbSet one = unsorted_boxes(&matrix, 1);
	EdbSet two = unsorted_boxes(&matrix, 2);

	CHECK(two.low[0] != two.low[two.width]);
	CHECK_CLOSE(total_error(&matrix, &two),
				total_error(&matrix, &one) - best_gain(&matrix, &one, 0, 0));
}

static void
the_more_uneven_side_is_split_next_on_the_next_axis(void)
{
	Table matrix = random_matrix();
	EdbSet two = unsorted_boxes(&matrix, 2);
	EdbSet three = unsorted_boxes(&matrix, 3);
	const uint32_t *boxes = boxes_of_tuples(&two, &matrix);
	double lead = squared_error(&matrix, boxes, 1) - squared_error(&matrix, boxes, 0);

	if (fabs(lead) > 1e-6)
		CHECK_CLOSE(total_error(&matrix, &three),
					total_error(&matrix, &two) - best_gain(&matrix, &two, lead > 0, 1));
}

int
main(void)
{
	RUN(boxes_partition_the_set_and_number_as_asked, 150);
	RUN(the_first_split_has_the_least_squared_error, 100);
	RUN(the_more_uneven_side_is_split_next_on_the_next_axis, 100);
	return finish_tests();
}
