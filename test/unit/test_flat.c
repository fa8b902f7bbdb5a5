/*
 * test_flat.c
 *	  A flat polynomial is the same model, wherever it lies.
 */
#include <string.h>

#include "generate.h"
#include "harness.h"
#include "model/bounds.h"
#include "model/cells.h"
#include "model/flat.h"

/* With no room to spare, so that ASan sees a write past the end */
static char *
flattened(const EdbPolynomial *polynomial)
{
	char *flat = edb_alloc0(edb_flat_size(polynomial), 1);

	edb_flatten(polynomial, flat);
	return flat;
}

static EdbWriter
stored_form(const EdbPolynomial *polynomial)
{
	EdbWriter writer = {0};

	edb_cells_write(&writer, polynomial);
	return writer;
}

static void
it_gives_the_same_answers_as_the_original(void)
{
	Model model = random_model();
	EdbEvaluator *evaluator =
		edb_evaluator_create(edb_unflatten(flattened(model.polynomial)));

	for (int q = 0; q < 8; q++)
	{
		EdbSelection selection = random_selection(&model.schema, ANY_WEIGHTS);

		CHECK_EQUAL(edb_expected_rows(evaluator, &selection),
					edb_expected_rows(model.evaluator, &selection));
	}
}

static void
free_schema(EdbSchema schema)
{
	for (int a = 0; a < schema.nattributes; a++)
	{
		for (int g = 0; g < schema.attributes[a].ngroupings; g++)
		{
			edb_free(schema.attributes[a].groupings[g].group_of);
			edb_free(schema.attributes[a].groupings[g].first_bucket);
		}
	}
	edb_free(schema.attributes);
}

/* Another process has neither the original nor the same address; ASan sees any use. */
static void
it_outlives_the_original_and_can_be_moved(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	EdbPolynomial *original = polynomial_of(&data, &tree);
	EdbWriter expected = stored_form(original);
	size_t size = edb_flat_size(original);
	char *flat = flattened(original);
	char *moved = memcpy(edb_alloc(size, 1), flat, size);
	EdbWriter actual;

	edb_free(flat);
	edb_polynomial_free(original);
	edb_free(tree.cliques);
	free_schema(schema);
	actual = stored_form(edb_unflatten(moved));
	CHECK_EQUAL(actual.nbits, expected.nbits);
	CHECK(memcmp(actual.bytes, expected.bytes, edb_written_bytes(&actual)) == 0);
}

/* Other processes are reading it at the same time. */
static void
using_it_writes_nothing_to_it(void)
{
	Model model = random_counted_model();
	size_t size = edb_flat_size(model.polynomial);
	const char *flat = flattened(model.polynomial);
	const char *before = memcpy(edb_alloc(size, 1), flat, size);
	EdbEvaluator *evaluator = edb_evaluator_create(edb_unflatten(flat));
	EdbSelection selection = random_selection(&model.schema, NO_NEGATIVE_WEIGHTS);

	edb_expected_rows(evaluator, &selection);
	edb_bounds(evaluator, NULL, &selection, &selection);
	CHECK(memcmp(flat, before, size) == 0);
}

int
main(void)
{
	RUN(it_gives_the_same_answers_as_the_original, 100);
	RUN(it_outlives_the_original_and_can_be_moved, 100);
	RUN(using_it_writes_nothing_to_it, 50);
	return finish_tests();
}
