/*
 * test_sets_io.c
 *	  The stored form of a model of sets, sound and damaged.
 */
#include <math.h>
#include <string.h>

#include "generate_sets.h"
#include "harness.h"
#include "host.h"
#include "model/bounds.h"
#include "model/sets_io.h"
#include "random.h"

/* A histogram's counts need not be whole. */
static EdbSetModel
random_model_to_store(void)
{
	EdbSchema schema = random_schema();
	Table data = random_table(&schema);
	bool fractional = one_in(3);
	EdbSetModel model;

	for (int t = 0; t < data.ntuples && fractional; t++)
		data.rows[t] *= 0.1 + random_fraction();
	model = random_set_model(&data);
	randomize_variables(&model);
	return model;
}

static EdbWriter
stored(EdbSetModel model)
{
	EdbWriter writer = {0};

	edb_set_model_write(&writer, &model);
	return writer;
}

static void
check_same_set(const EdbSchema *schema, const EdbSet *actual, const EdbSet *expected)
{
	size_t size = sizeof(uint16_t) * expected->nboxes * expected->width;

	CHECK(actual->attributes == expected->attributes && actual->width == expected->width);
	CHECK_EQUAL(actual->nboxes, expected->nboxes);
	CHECK_EQUAL(actual->low == actual->high, expected->low == expected->high);
	CHECK(memcmp(actual->low, expected->low, size) == 0);
	CHECK(memcmp(actual->high, expected->high, size) == 0);
	for (int axis = 0; axis < expected->width; axis++)
	{
		int length = schema->attributes[edb_set_attribute(expected, axis)].nbuckets;

		CHECK_EQUAL(actual->order[axis] == NULL, expected->order[axis] == NULL);
		if (actual->order[axis] != NULL && expected->order[axis] != NULL)
			CHECK(memcmp(actual->order[axis], expected->order[axis],
						 length * sizeof(uint16_t)) == 0);
	}
	for (uint32_t box = 0; box <= expected->nboxes; box++)
	{
		/* The remainder is worked out again, and may round another way. */
		CHECK_WITHIN(actual->targets[box], expected->targets[box],
					 box < expected->nboxes ? 0 : 1e-9);
		CHECK(actual->log_alphas[box] == expected->log_alphas[box]);
	}
}

static void
models_round_trip(void)
{
	EdbSetModel model = random_model_to_store();
	EdbWriter writer = stored(model);
	EdbReader reader = reader_of(&writer);
	EdbSetModel copy = edb_set_model_read(&reader);

	CHECK(reader.position == writer.nbits);
	CHECK_EQUAL(copy.rows, model.rows);
	CHECK_EQUAL(copy.nsets, model.nsets);
	CHECK_EQUAL(copy.schema.nattributes, model.schema.nattributes);
	for (int a = 0; a < model.schema.nattributes; a++)
		CHECK_EQUAL(copy.schema.attributes[a].nbuckets,
					model.schema.attributes[a].nbuckets);
	for (int s = 0; s < model.nsets; s++)
		check_same_set(&model.schema, &copy.sets[s], &model.sets[s]);
}

typedef struct Loading
{
	EdbReader reader;
	EdbSetModel model;
	EdbPolynomial *polynomial;
} Loading;

/* As a backend loads a summary */
static void
load(void *argument)
{
	Loading *loading = argument;
	EdbNetwork *network;
	uint64_t too_large;

	loading->model = edb_set_model_read(&loading->reader);
	network = edb_network_create(&loading->model,
								 edb_all_attributes(&loading->model.schema), &too_large);
	if (network == NULL)
		edb_fail_corrupt("there are too many cells");
	loading->polynomial = edb_network_finish(network);
}

static void
truncations_fail(void)
{
	EdbWriter writer = stored(random_model_to_store());
	int size = (int) edb_written_bytes(&writer);

	for (int kept = size - 1; kept >= 0; kept -= random_between(1, 1 + size / 20))
		CHECK(fails_as_corrupt(load,
							   &(Loading){.reader = reader_of_prefix(&writer, kept)}));
}

/* Damage can change the answers, but they must still be counts. */
static void
check_is_safe_to_ask(const EdbPolynomial *polynomial)
{
	EdbEvaluator *evaluator = edb_evaluator_create(polynomial);
	const EdbSchema *schema = &polynomial->schema;
	EdbRun runs[EDB_MAX_ATTRIBUTES];
	EdbWeights weights[EDB_MAX_ATTRIBUTES];

	for (int a = 0; a < schema->nattributes; a++)
	{
		double rows;

		runs[a] = (EdbRun){one_in(3), schema->attributes[a].nbuckets - 1, 1};
		weights[a] = (EdbWeights){a, runs[a].first <= runs[a].last, &runs[a], 0};
		rows =
			edb_expected_rows(evaluator, &(EdbSelection){1, &(EdbTerm){a + 1, weights}});
		CHECK(isfinite(rows) && rows >= 0);
	}
}

static void
flipped_bits_fail_or_are_safe(void)
{
	EdbWriter writer = stored(random_model_to_store());

	for (int attempt = 0; attempt < 25; attempt++)
	{
		int bit = random_below((int) writer.nbits);
		uint8_t mask = (uint8_t) (1 << bit % 8);
		Loading loading;

		/* Now and then the damage stays, and the next adds to it. */
		writer.bytes[bit / 8] ^= mask;
		loading = (Loading){.reader = reader_of(&writer)};
		if (!fails_as_corrupt(load, &loading))
			check_is_safe_to_ask(loading.polynomial);
		if (!one_in(10))
			writer.bytes[bit / 8] ^= mask;
	}
}

/* With no boxes, a set takes a few bytes however many cells it has. */
static void
check_many_sets_are_refused(bool single_cells)
{
	const int nbuckets[] = {1024, 1024};
	EdbSetModel model = {ladder_schema(LENGTH(nbuckets), nbuckets), 1, EDB_MAX_SETS,
						 edb_alloc(EDB_MAX_SETS, sizeof(EdbSet))};
	EdbWriter writer;

	for (int s = 0; s < model.nsets; s++)
	{
		model.sets[s] =
			edb_set_create(edb_all_attributes(&model.schema), 0, single_cells);
		edb_set_finish(&model.sets[s], model.rows);
	}
	writer = stored(model);
	CHECK(edb_written_bytes(&writer) < 4096);
	CHECK(fails_as_corrupt(load, &(Loading){.reader = reader_of(&writer)}));
	CHECK(host_bytes_in_use() < (size_t) 64 << 20);
}

static void
a_few_bytes_cannot_take_gigabytes(void)
{
	check_many_sets_are_refused(false);
	check_many_sets_are_refused(true);
}

static void
wrong_targets_leave_bounds_within_the_rows(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, 20);
	EdbSetModel model = independent_set_model(&data);
	EdbWeights first_bucket = {0, 1, &(EdbRun){0, 0, 1}, 0};
	EdbSelection selection = {1, &(EdbTerm){1, &first_bucket}};
	EdbEvaluator *evaluator =
		edb_evaluator_create(edb_network_finish(network_of(&model)));

	model.sets[0].targets[0] = 2 * model.rows;
	CHECK_EQUAL(edb_bounds(evaluator, &model, &selection, &selection).at_most,
				model.rows);
}

int
main(void)
{
	RUN(models_round_trip, 150);
	RUN(truncations_fail, 20);
	RUN(flipped_bits_fail_or_are_safe, 60);
	RUN(a_few_bytes_cannot_take_gigabytes, 1);
	RUN(wrong_targets_leave_bounds_within_the_rows, 5);
	return finish_tests();
}
