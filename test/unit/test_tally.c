/*
 * test_tally.c
 *	  Tallies, their projection, and their passage between processes.
 */
#include "generate.h"
#include "harness.h"
#include "host.h"
#include "oracle.h"
#include "random.h"

static void
check_same_tally(const EdbTally *actual, const EdbTally *expected)
{
	CHECK_EQUAL(actual->ncells, expected->ncells);
	for (uint32_t i = 0; i < expected->ncells; i++)
	{
		uint32_t cell = *edb_tally_slot(actual, expected->keys[i]);

		CHECK(cell != EDB_NO_CELL);
		CHECK_EQUAL(actual->rows[cell], expected->rows[i]);
	}
}

/* The keys differ only in a few neighbouring bits, as those of cells do. */
static void
keys_keep_their_numbers_and_rows_as_a_tally_grows(void)
{
	int nkeys = random_between(1, 2000);
	int shift = random_between(0, EDB_KEY_BITS - 11);
	const int *values = random_permutation(nkeys);
	double *rows = edb_alloc0(nkeys, sizeof(double));
	EdbTally *tally = edb_tally_create(random_below(100));

	for (int nseen = 0; nseen < nkeys;)
	{
		int cell = one_in(2) ? random_below(nseen + 1) : nseen;
		double more = random_fraction();

		CHECK_EQUAL(edb_tally_add(tally, (uint64_t) values[cell] << shift, more), cell);
		rows[cell] += more;
		nseen += cell == nseen;
	}
	CHECK_EQUAL(tally->ncells, nkeys);
	CHECK(*edb_tally_slot(tally, (uint64_t) nkeys << shift) == EDB_NO_CELL);
	for (int cell = 0; cell < nkeys; cell++)
	{
		CHECK(tally->keys[cell] == (uint64_t) values[cell] << shift);
		CHECK_EQUAL(tally->rows[cell], rows[cell]);
	}
}

static void
each_cell_of_a_scope_has_its_own_key(void)
{
	EdbSchema schema = random_schema();
	EdbScope scope = random_scope(&schema);
	Table tuples = all_tuples(&schema);
	const EdbTally *tally = tally_table(&tuples, &scope);

	CHECK_EQUAL(tally->ncells, scope_size(&schema, &scope));
	for (uint32_t cell = 0; cell < tally->ncells; cell++)
		CHECK(edb_bit_length(tally->keys[cell]) <= edb_scope_bits(&schema, &scope));
}

static void
projecting_equals_counting_again(void)
{
	EdbSchema schema = random_schema();
	Table data = random_table(&schema);
	EdbScope from = random_scope(&schema);
	EdbScope to = random_coarser_scope(&schema, &from);

	CHECK(edb_scope_covers(&schema, &from, &to));
	check_same_tally(edb_tally_project(&schema, tally_table(&data, &from), &from, &to),
					 tally_table(&data, &to));
}

static void
maximal_cliques_give_the_counts_of_all(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	EdbCounts counted = count_table(&data, &tree);

	for (int c = 0; c < tree.ncliques; c++)
		check_same_tally(edb_count_scope(&schema, &counted, &tree.cliques[c].scope),
						 tally_table(&data, &tree.cliques[c].scope));
}

static void
counts_of_parts_merge_into_those_of_the_whole(void)
{
	const int nparts = 3;
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	EdbCounts merged = edb_counts_for_tree(&schema, &tree);

	for (int p = 0; p < nparts; p++)
	{
		Table part = data;
		EdbCounts counted;
		EdbWriter writer = {0};
		EdbReader reader;

		part.rows = edb_alloc0(data.ntuples, sizeof(double));
		for (int t = p; t < data.ntuples; t += nparts)
			part.rows[t] = data.rows[t];
		counted = count_table(&part, &tree);
		edb_counts_write(&writer, &counted);
		reader = reader_of(&writer);
		edb_counts_merge(&merged, &reader);
		CHECK(edb_bits_left(&reader) == 0);
	}
	for (int s = 0; s < merged.nscopes; s++)
		check_same_tally(merged.tallies[s], tally_table(&data, &merged.scopes[s]));
}

int
main(void)
{
	RUN(keys_keep_their_numbers_and_rows_as_a_tally_grows, 40);
	RUN(each_cell_of_a_scope_has_its_own_key, 200);
	RUN(projecting_equals_counting_again, 300);
	RUN(maximal_cliques_give_the_counts_of_all, 150);
	RUN(counts_of_parts_merge_into_those_of_the_whole, 100);
	return finish_tests();
}
