/*
 * test_cells.c
 *	  The stored form of a model round-trips, and is safe to read when damaged.
 */
#include <string.h>

#include "generate.h"
#include "harness.h"
#include "host.h"
#include "model/cells.h"
#include "model/group.h"
#include "model/variables.h"
#include "oracle.h"
#include "random.h"

typedef struct Decoding
{
	EdbReader reader;
	EdbPolynomial *polynomial;
} Decoding;

static void
check_same_factor(const EdbPolynomial *actual, const EdbPolynomial *expected, int clique)
{
	const EdbFactor *copy = &actual->factors[clique];
	const EdbFactor *original = &expected->factors[clique];

	CHECK_EQUAL(copy->parent, original->parent);
	CHECK_EQUAL(copy->ncontexts, original->ncontexts);
	CHECK_EQUAL(copy->ncells, original->ncells);
	for (uint32_t context = 0; context <= original->ncontexts; context++)
		CHECK_EQUAL(copy->first_cell[context], original->first_cell[context]);
	for (uint32_t cell = 0; cell < original->ncells; cell++)
	{
		CHECK_EQUAL(copy->groups[cell], original->groups[cell]);
		CHECK_EQUAL(copy->rows[cell], original->rows[cell]);
	}
}

static void
check_round_trip(const Table *data, const EdbTree *tree)
{
	const EdbPolynomial *original = polynomial_of(data, tree);
	const EdbPolynomial *copy = stored_and_read(original);
	EdbWriter first = {0};
	EdbWriter second = {0};

	check_same_tree(&copy->tree, tree);
	check_bucket_rows(copy, data);
	for (int c = 0; c < tree->ncliques; c++)
		check_same_factor(copy, original, c);
	edb_cells_write(&first, original);
	edb_cells_write(&second, copy);
	CHECK(first.nbits == second.nbits);
	CHECK(memcmp(first.bytes, second.bytes, edb_written_bytes(&first)) == 0);
}

static void
models_round_trip(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);

	check_round_trip(&data, &tree);
}

static void
the_largest_counts_stay_exact(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_rows(&schema, 20);
	uint64_t left = EDB_MAX_ROWS;

	for (int t = 0; t < data.ntuples; t++)
	{
		uint64_t rows = t == data.ntuples - 1 ? left : random_bits() % (left / 2 + 1);

		data.rows[t] = (double) rows;
		left -= rows;
	}
	check_round_trip(&data, &tree);
}

/* Constant attributes add cells but no bits, and the reader limits cells by bits. */
static void
cells_that_take_no_bits_round_trip(void)
{
	int nbuckets[EDB_MAX_ATTRIBUTES] = {4096};
	EdbSchema schema;
	EdbTree tree;
	Table data;

	for (int a = 1; a < LENGTH(nbuckets); a++)
		nbuckets[a] = 1;
	schema = ladder_schema(LENGTH(nbuckets), nbuckets);
	tree = edb_tree_create(&schema);
	for (int a = 0; a < schema.nattributes; a++)
		edb_tree_add(&tree, &tree.cliques[a > 0].scope, a, schema.attributes[a].finest);
	data = all_tuples(&schema);
	check_round_trip(&data, &tree);
}

static EdbWriter
random_stored_model(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_rows(&schema, random_below(40));
	EdbWriter writer = {0};

	edb_cells_write(&writer, polynomial_of(&data, &tree));
	return writer;
}

static void
decode(void *argument)
{
	Decoding *decoding = argument;

	decoding->polynomial = edb_cells_read(&decoding->reader);
}

/* These models are too small to end in padding, which could be cut unnoticed. */
static void
every_truncation_fails(void)
{
	EdbWriter writer = random_stored_model();

	for (size_t size = 0; size < edb_written_bytes(&writer); size++)
		CHECK(
			fails_as_corrupt(decode, &(Decoding){reader_of_prefix(&writer, size), NULL}));
}

static bool
add_rows(void *total, const int *labels, const double *rows)
{
	*(double *) total += *rows;
	return true;
}

/* Whatever is accepted must be a model of some table, so its parts add up. */
static void
check_is_a_model(const EdbPolynomial *polynomial)
{
	const EdbSchema *schema = &polynomial->schema;
	EdbEvaluator *evaluator = edb_evaluator_create(polynomial);
	EdbVariableCursor *cursor = edb_begin_variables(polynomial);
	EdbVariable variable;
	int nkeys = EDB_MIN(schema->nattributes, 2);
	EdbGroupKey keys[2];
	EdbRun runs[EDB_MAX_ATTRIBUTES];
	EdbWeights weights[EDB_MAX_ATTRIBUTES];
	EdbSelection selection = {1, &(EdbTerm){schema->nattributes, weights}};
	double rows;
	double grouped_rows = 0;

	check_tree_is_valid(schema, &polynomial->tree);
	while (edb_next_variable(cursor, &variable))
		CHECK(variable.alpha >= 0 && variable.alpha <= 1);
	for (int a = 0; a < schema->nattributes; a++)
	{
		const EdbAttribute *attribute = &schema->attributes[a];

		runs[a] = (EdbRun){one_in(3), attribute->nbuckets - 1, 1};
		weights[a] = (EdbWeights){a, runs[a].first <= runs[a].last, &runs[a], 0};
		if (a < nkeys)
			keys[a] = bucket_key(schema, a);
	}
	rows = edb_expected_rows(evaluator, &selection);
	CHECK(rows >= 0 && rows <= polynomial->rows * (1 + 1e-9));
	CHECK_EQUAL(edb_group_rows(evaluator, &(EdbGroupQuery){nkeys, keys, 1, &selection,
														   .sink = add_rows,
														   .sink_state = &grouped_rows}),
				EDB_GROUPS_COMPLETE);
	CHECK_CLOSE(grouped_rows, rows);
}

static void
flip_bit(EdbWriter *writer, int bit)
{
	writer->bytes[bit / 8] ^= (uint8_t) (1 << bit % 8);
}

static void
flipped_bits_fail_or_give_a_model(void)
{
	EdbWriter writer = random_stored_model();

	for (int attempt = 0; attempt < 30; attempt++)
	{
		int first = random_below((int) writer.nbits);
		Decoding decoding;

		/* Now and then the damage stays, and the next adds to it. */
		flip_bit(&writer, first);
		decoding = (Decoding){reader_of(&writer), NULL};
		if (!fails_as_corrupt(decode, &decoding))
			check_is_a_model(decoding.polynomial);
		if (!one_in(10))
			flip_bit(&writer, first);
	}
}

int
main(void)
{
	RUN(models_round_trip, 200);
	RUN(the_largest_counts_stay_exact, 30);
	RUN(cells_that_take_no_bits_round_trip, 1);
	RUN(every_truncation_fails, 20);
	RUN(flipped_bits_fail_or_give_a_model, 80);
	return finish_tests();
}
