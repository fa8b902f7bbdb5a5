/*
 * model.c
 *	  Fuzzes the decoders of both kinds of model, and asks whatever they accept.
 *
 * The first byte is odd for a model of sets.  Damage can change the answers, but
 * they must still be counts.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "model/bounds.h"
#include "model/cells.h"
#include "model/group.h"
#include "model/network.h"
#include "model/sets_io.h"
#include "model/variables.h"
#include "model_host.h"

#define MAX_KEYS 3
#define MAX_LISTED 1000

extern int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void
require(bool condition, const char *claim)
{
	if (condition)
		return;
	fprintf(stderr, "ERROR: it is not true that %s\n", claim);
	abort();
}

static bool
is_count(double rows)
{
	return isfinite(rows) && rows >= 0;
}

static bool
check_group(void *nseen, const int *labels, const double *rows)
{
	require(is_count(*rows), "a group has a count");
	return ++*(int *) nseen < MAX_LISTED;
}

static void
ask_groups(EdbEvaluator *evaluator, const EdbSelection *selection, int nkeys)
{
	const EdbSchema *schema = &edb_evaluator_polynomial(evaluator)->schema;
	const uint16_t *labels[MAX_KEYS];
	EdbGroupKey keys[MAX_KEYS];
	int nseen = 0;

	for (int k = 0; k < nkeys; k++)
	{
		int a = schema->nattributes - 1 - k;
		const EdbAttribute *attribute = &schema->attributes[a];

		labels[k] = attribute->groupings[attribute->finest].group_of;
		keys[k] = (EdbGroupKey){a, attribute->nbuckets, 1, &labels[k]};
	}
	edb_group_rows(evaluator,
				   &(EdbGroupQuery){nkeys, keys, 1, selection, .sink = check_group,
									.sink_state = &nseen});
}

/* About the first attributes, each time without the lower or the upper third of them */
static void
ask(EdbEvaluator *evaluator, const EdbSetModel *sets, int nattributes)
{
	const EdbPolynomial *polynomial = edb_evaluator_polynomial(evaluator);
	EdbRun runs[EDB_MAX_ATTRIBUTES];
	EdbWeights weights[EDB_MAX_ATTRIBUTES];
	EdbSelection selection = {1, &(EdbTerm){nattributes, weights}};
	EdbBounds bounds;

	for (int a = 0; a < nattributes; a++)
	{
		int nbuckets = polynomial->schema.attributes[a].nbuckets;
		int first = a % 2 == 0 ? nbuckets / 3 : 0;

		runs[a] = (EdbRun){first, first + nbuckets - 1 - nbuckets / 3, 1};
		weights[a] = (EdbWeights){a, 1, &runs[a], 0};
	}
	require(is_count(edb_expected_rows(evaluator, &selection)), "an estimate is a count");
	bounds = edb_bounds(evaluator, sets, &selection, &selection);
	require(is_count(bounds.at_least) && bounds.at_least <= bounds.at_most &&
				bounds.at_most <= polynomial->rows + 1,
			"the bounds are counts of the rows");
	ask_groups(evaluator, &selection, EDB_MIN(nattributes, MAX_KEYS));
}

static void
ask_several_ways(const EdbPolynomial *polynomial, const EdbSetModel *sets)
{
	EdbEvaluator *evaluator = edb_evaluator_create(polynomial);
	int nattributes = polynomial->schema.nattributes;

	for (int asked = 1; asked < EDB_MIN(nattributes, MAX_KEYS); asked++)
		ask(evaluator, sets, asked);
	ask(evaluator, sets, nattributes);
}

static void
try_cells(EdbReader *reader)
{
	const EdbPolynomial *polynomial = edb_cells_read(reader);
	EdbVariableCursor *cursor = edb_begin_variables(polynomial);
	EdbVariable variable;

	for (int i = 0; i < MAX_LISTED && edb_next_variable(cursor, &variable); i++)
		require(variable.alpha >= 0 && variable.alpha <= 1, "a variable is a share");
	ask_several_ways(polynomial, NULL);
}

static void
try_sets(EdbReader *reader)
{
	EdbSetModel model = edb_set_model_read(reader);
	uint64_t too_large;
	EdbNetwork *network =
		edb_network_create(&model, edb_all_attributes(&model.schema), &too_large);

	if (network != NULL)
		ask_several_ways(edb_network_finish(network), &model);
}

int
LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	if (size > 0)
	{
		EdbReader reader = edb_reader(bytes + 1, size - 1);

		run_as_statement(bytes[0] % 2 == 0 ? try_cells : try_sets, &reader);
	}
	return 0;
}
