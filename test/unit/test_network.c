/*
 * test_network.c
 *	  The network of a model of sets against P summed tuple by tuple.
 */
#include <math.h>

#include "generate_sets.h"
#include "harness.h"
#include "model/group.h"
#include "oracle_sets.h"
#include "random.h"

/* The variables are arbitrary, so nothing here depends on the solver. */
static EdbSetModel
random_unsolved_model(void)
{
	EdbSchema schema = random_schema();
	Table data = random_table(&schema);
	EdbSetModel model = random_set_model(&data);

	randomize_variables(&model);
	return model;
}

/*
 * Finishing gives each bucket the rows of its 1D statistic, so those are made
 * what the variables expect.
 */
static Table
aim_buckets_at_variables(const EdbSetModel *model)
{
	Table expected = expect_from_set_variables(model);

	for (int a = 0; a < model->schema.nattributes; a++)
	{
		const EdbSet *set = &model->sets[a];
		const double *rows = rows_by_box(set, &expected);

		for (uint32_t box = 0; box < set->nboxes; box++)
			set->targets[box] = rows[box];
	}
	return expected;
}

static void
selections_get_their_share_of_p(void)
{
	EdbSetModel model = random_unsolved_model();
	Table expected = aim_buckets_at_variables(&model);
	EdbEvaluator *evaluator =
		edb_evaluator_create(edb_network_finish(network_of(&model)));

	for (int q = 0; q < 6; q++)
	{
		EdbSelection selection = random_selection(&model.schema, NO_NEGATIVE_WEIGHTS);

		CHECK_CLOSE(edb_expected_rows(evaluator, &selection),
					selected_rows(&expected, &selection));
	}
}

typedef struct Groups
{
	int nkeys;
	EdbGroupKey keys[EDB_MAX_ATTRIBUTES];
	double *rows; /* numbered as tuple_cell does */
} Groups;

static bool
receive(void *state, const int *labels, const double *rows)
{
	Groups *groups = state;
	int cell = 0;

	for (int k = 0; k < groups->nkeys; k++)
		cell = cell * groups->keys[k].nlabels + labels[k];
	CHECK(*rows > 0 && groups->rows[cell] == 0);
	groups->rows[cell] = *rows;
	return true;
}

static void
check_groups(EdbEvaluator *evaluator, const Table *expected, uint64_t attributes)
{
	const EdbSchema *schema = &expected->schema;
	EdbScope scope = edb_finest_scope(schema, attributes);
	EdbSelection selection = random_selection(schema, NO_NEGATIVE_WEIGHTS);
	Table kept = selected(expected, &selection);
	const double *rows = rows_by_cell(&kept, &scope);
	Groups groups = {.rows = edb_alloc0(scope_size(schema, &scope), sizeof(double))};

	for (int a = 0; a < schema->nattributes; a++)
	{
		if (attributes & edb_attribute_bit(a))
			groups.keys[groups.nkeys++] = bucket_key(schema, a);
	}
	CHECK_EQUAL(edb_group_rows(evaluator,
							   &(EdbGroupQuery){groups.nkeys, groups.keys, 1, &selection,
												.sink = receive, .sink_state = &groups}),
				EDB_GROUPS_COMPLETE);
	for (int cell = scope_size(schema, &scope) - 1; cell >= 0; cell--)
	{
		CHECK_CLOSE(groups.rows[cell], rows[cell]);
		CHECK_EQUAL(groups.rows[cell] == 0, rows[cell] == 0);
	}
}

static void
groups_get_their_share_of_p(void)
{
	EdbSetModel model = random_unsolved_model();
	Table expected = aim_buckets_at_variables(&model);
	EdbEvaluator *evaluator =
		edb_evaluator_create(edb_network_finish(network_of(&model)));

	for (int width = 1; width <= model.schema.nattributes; width++)
		check_groups(evaluator, &expected, random_attributes(&model.schema, width));
}

static void
boxes_get_their_share_of_p(void)
{
	EdbSetModel model = random_unsolved_model();
	Table expected = expect_from_set_variables(&model);

	edb_network_finish(network_of(&model));
	for (const EdbSet *set = model.sets; set < model.sets + model.nsets; set++)
	{
		const double *rows = rows_by_box(set, &expected);

		for (uint32_t box = 0; box <= set->nboxes; box++)
			CHECK_CLOSE(set->expected[box], rows[box]);
	}
}

/* The shift is far beyond what exp can take. */
static void
calibrating_gives_log_p_and_the_best_tuple_its_largest_term(void)
{
	EdbSetModel model = random_unsolved_model();
	Table tuples = all_tuples(&model.schema);
	double *logs = edb_alloc0(tuples.ntuples, sizeof(double));
	double **scores = edb_alloc(model.nsets, sizeof(double *));
	double shift = random_between(-2000, 2000);
	double largest = -INFINITY;
	double p = 0;
	EdbNetwork *network;

	if (model.rows == 0)
		return;
	for (int s = 0; s < model.nsets; s++)
	{
		const uint32_t *boxes = boxes_of_tuples(&model.sets[s], &tuples);

		scores[s] = model.sets[s].log_alphas;
		for (int t = 0; t < tuples.ntuples; t++)
			logs[t] += scores[s][boxes[t]];
	}
	for (int t = 0; t < tuples.ntuples; t++)
	{
		p += exp(logs[t]);
		largest = fmax(largest, logs[t]);
	}
	for (uint32_t box = 0; box <= model.sets[0].nboxes; box++)
		model.sets[0].log_alphas[box] += shift;
	network = network_of(&model);
	CHECK_CLOSE(edb_network_calibrate(network), log(p) + shift);
	CHECK_CLOSE(edb_network_best_tuple(network, scores), largest + shift);
}

int
main(void)
{
	RUN(selections_get_their_share_of_p, 150);
	RUN(groups_get_their_share_of_p, 100);
	RUN(boxes_get_their_share_of_p, 80);
	RUN(calibrating_gives_log_p_and_the_best_tuple_its_largest_term, 80);
	return finish_tests();
}
