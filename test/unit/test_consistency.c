/*
 * test_consistency.c
 *	  Histograms are called contradictory if they are, and only then.
 */
#include "generate_sets.h"
#include "harness.h"
#include "model/consistency.h"
#include "oracle.h"
#include "random.h"

typedef enum Listing
{
	CELLS_WITH_ROWS,
	ALL_CELLS,
	SOME_CELLS
} Listing;

static void
add_histogram(EdbSetModel *model, const Table *data, uint64_t attributes, Listing listing)
{
	Table tuples = all_tuples(&data->schema);
	const EdbTally *all = tally_attributes(&tuples, attributes);
	const EdbTally *counted = tally_attributes(data, attributes);
	EdbTally *listed = edb_tally_create(0);

	for (uint32_t i = 0; i < all->ncells; i++)
	{
		uint32_t cell = *edb_tally_slot(counted, all->keys[i]);
		double rows = cell == EDB_NO_CELL ? 0 : counted->rows[cell];

		if (listing == SOME_CELLS ? one_in(2) : listing == ALL_CELLS || rows > 0)
			edb_tally_add(listed, all->keys[i], rows);
	}
	model->sets[model->nsets++] =
		edb_set_of_cells(&data->schema, attributes, listed, model->rows);
}

/* As a build decides it; returns a bit for each set that is named. */
static unsigned
sets_at_fault(EdbSetModel *model)
{
	const EdbStoppingRule rule = {
		.tolerance = 0.5, .max_sweeps = 300, .suspicious = true};
	bool *at_fault = edb_alloc0(model->nsets, sizeof(bool));
	unsigned named = 0;

	if (!edb_find_direct_contradiction(model, at_fault))
	{
		if (!edb_fit(network_of(model), &rule).impossible)
			return 0;
		edb_narrow_contradiction(model, at_fault);
	}
	for (int s = 0; s < model->nsets; s++)
		named |= at_fault[s] ? 1U << s : 0;
	CHECK(named != 0);
	return named;
}

static void
margins_of_one_table_never_contradict(void)
{
	EdbSchema schema = random_schema();
	Table data = random_table(&schema);
	bool fractional = one_in(3);
	EdbSetModel model;

	for (int t = 0; t < data.ntuples && fractional; t++)
		data.rows[t] *= random_fraction();
	model = empty_set_model(&data);
	for (int left = random_between(1, 6); left > 0; left--)
		add_histogram(&model, &data,
					  random_attributes(&schema, one_in(2) ? 2 : random_between(1, 3)),
					  (Listing) random_below(3));
	CHECK_EQUAL(sets_at_fault(&model), 0);
}

static Table
dense_table(int nattributes, const int *nbuckets, int most_rows)
{
	EdbSchema schema = ladder_schema(nattributes, nbuckets);
	Table data = all_tuples(&schema);

	for (int t = 0; t < data.ntuples; t++)
		data.rows[t] = random_between(1, most_rows);
	return data;
}

/* One row among millions moves, on the only attribute that sets 1 and 3 share. */
static void
two_sets_that_differ_by_a_row_are_named(void)
{
	const int nbuckets[] = {random_between(2, 5), 3, 2, 2};
	Table data = dense_table(LENGTH(nbuckets), nbuckets, 1000000);
	EdbSetModel model = empty_set_model(&data);

	add_histogram(&model, &data, 2 | 8, (Listing) random_below(3));
	add_histogram(&model, &data, one_in(2) ? 1 : 1 | 2, ALL_CELLS);
	add_histogram(&model, &data, 4, (Listing) random_below(3));
	data.rows[0]--;
	data.rows[1]++;
	add_histogram(&model, &data, one_in(2) ? 1 : 1 | 4, ALL_CELLS);
	CHECK_EQUAL(sets_at_fault(&model), 1 << 1 | 1 << 3);
}

static void
a_cell_larger_than_its_margin_is_named(void)
{
	const int nbuckets[] = {random_between(2, 5), random_between(2, 5), 2};
	Table data = dense_table(LENGTH(nbuckets), nbuckets, 1000);
	EdbSetModel model = independent_set_model(&data);
	EdbTally *cell = edb_tally_create(0);
	double first = model.sets[0].targets[0];
	double second = model.sets[1].targets[0];

	edb_tally_add(cell, 0, EDB_MIN(first, second) + 0.5);
	model.sets[model.nsets++] = edb_set_of_cells(&data.schema, 1 | 2, cell, model.rows);
	CHECK_EQUAL(sets_at_fault(&model), (first <= second ? 1 << 0 : 1 << 1) | 1 << 3);
}

static void
a_complete_set_with_too_few_rows_is_named_with_the_largest(void)
{
	const int nbuckets[] = {random_between(2, 5), 3, 2};
	Table data = dense_table(LENGTH(nbuckets), nbuckets, 1000);
	EdbSetModel model = empty_set_model(&data);

	add_histogram(&model, &data, 1, ALL_CELLS);
	data.rows[0]--;
	add_histogram(&model, &data, 2 | 4, ALL_CELLS);
	CHECK_EQUAL(sets_at_fault(&model), 1 << 0 | 1 << 1);
}

/* Of two attributes with two buckets, each half the rows, which differ in so many rows */
static void
add_pair(EdbSetModel *model, uint64_t attributes, double differing)
{
	EdbTally *cells = edb_tally_create(0);

	for (uint64_t key = 0; key < 4; key++)
		edb_tally_add(cells, key,
					  (key == 1 || key == 2 ? differing : model->rows - differing) / 2);
	model->sets[model->nsets++] =
		edb_set_of_cells(&model->schema, attributes, cells, model->rows);
}

/*
 * A and C cannot differ in more rows than A and B do, and B and C.  Any two of
 * the three sets are consistent, as are the others that come before them.
 */
static unsigned
sets_at_fault_in_triangle(int excess)
{
	const int nbuckets[] = {2, 2, 2, 2};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	Table data = all_tuples(&schema);
	int first = one_in(5) ? 0 : random_below(400);
	int second = one_in(5) ? 0 : random_below(400);
	EdbSetModel model;

	for (int t = 0; t < data.ntuples; t++)
		data.rows[t] = 100;
	model = independent_set_model(&data);
	add_pair(&model, 4 | 8, random_below(1600));
	add_pair(&model, 1 | 2, first);
	add_pair(&model, 2 | 4, second);
	add_pair(&model, 1 | 4, first + second + excess);
	return sets_at_fault(&model);
}

static void
three_sets_that_agree_in_pairs_are_named(void)
{
	CHECK_EQUAL(sets_at_fault_in_triangle(random_between(4, one_in(2) ? 20 : 800)),
				7 << 5);
}

/* The variables run away so fast here that weights soon underflow. */
static void
a_gross_contradiction_of_three_sets_is_named(void)
{
	const int nbuckets[] = {2, 2, 2};
	Table data = dense_table(LENGTH(nbuckets), nbuckets, 1);
	EdbSetModel model = empty_set_model(&data);

	model.rows = 1600;
	add_pair(&model, 1 | 2, 0);
	add_pair(&model, 2 | 4, 1);
	add_pair(&model, 1 | 4, 701);
	CHECK_EQUAL(sets_at_fault(&model), 7);
}

static void
three_sets_that_only_just_agree_are_accepted(void)
{
	CHECK_EQUAL(sets_at_fault_in_triangle(0), 0);
}

int
main(void)
{
	RUN(margins_of_one_table_never_contradict, 150);
	RUN(two_sets_that_differ_by_a_row_are_named, 40);
	RUN(a_cell_larger_than_its_margin_is_named, 30);
	RUN(a_complete_set_with_too_few_rows_is_named_with_the_largest, 10);
	RUN(three_sets_that_agree_in_pairs_are_named, 40);
	RUN(a_gross_contradiction_of_three_sets_is_named, 1);
	RUN(three_sets_that_only_just_agree_are_accepted, 30);
	return finish_tests();
}
