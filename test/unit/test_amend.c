/*
 * test_amend.c
 *	  Amended statistics against a recount.
 */
#include <math.h>

#include "generate_moves.h"
#include "generate_sets.h"
#include "harness.h"
#include "host.h"
#include "model/amend.h"
#include "model/solver.h"
#include "oracle_sets.h"
#include "random.h"

typedef struct History
{
	EdbAmendment amendment; /* without its changes */
	Table inserted;			/* in the grown schema */
	Table deleted;			/* likewise */
	Table after;
} History;

static Table
joined(const Table *first, const Table *second)
{
	Table both = table_create(&first->schema, first->ntuples + second->ntuples);

	for (int t = 0; t < both.ntuples; t++)
	{
		const Table *part = t < first->ntuples ? first : second;
		int tuple = t < first->ntuples ? t : t - first->ntuples;

		both.rows[t] = part->rows[tuple];
		for (int a = 0; a < both.schema.nattributes; a++)
			both.buckets[a][t] = part->buckets[a][tuple];
	}
	return both;
}

/* Some of the new rows are deleted too, but never the last. */
static History
random_history(const Table *before)
{
	History history = {.amendment.growth = random_growth(&before->schema)};
	Table old = moved_table(before, &history.amendment.growth);
	double share = one_in(4) ? 0 : random_fraction();
	Table left;

	history.inserted = random_rows(&old.schema, random_between(1, 40));
	history.deleted = joined(&old, &history.inserted);
	left = joined(&old, &history.inserted);
	for (int t = 0; t < left.ntuples; t++)
	{
		if (t == left.ntuples - 1 || random_fraction() >= share)
			history.deleted.rows[t] = 0;
		left.rows[t] -= history.deleted.rows[t];
	}
	history.amendment.shrinkage = shrinkage_to(&left);
	history.amendment.rows = table_rows(&left);
	history.after = moved_table(&left, &history.amendment.shrinkage);
	return history;
}

static void
count_changes(History *history, EdbCounts counts)
{
	for (int s = 0; s < counts.nscopes; s++)
	{
		const EdbTally *deleted = tally_table(&history->deleted, &counts.scopes[s]);

		counts.tallies[s] = tally_table(&history->inserted, &counts.scopes[s]);
		for (uint32_t cell = 0; cell < deleted->ncells; cell++)
			edb_tally_add(counts.tallies[s], deleted->keys[cell], -deleted->rows[cell]);
	}
	history->amendment.changes = counts;
}

static void
check_same_factor(const EdbFactor *actual, const EdbFactor *expected)
{
	CHECK_EQUAL(actual->ncontexts, expected->ncontexts);
	CHECK_EQUAL(actual->ncells, expected->ncells);
	for (uint32_t context = 0; context < actual->ncontexts; context++)
		CHECK_EQUAL(actual->first_cell[context], expected->first_cell[context]);
	for (uint32_t cell = 0; cell < actual->ncells; cell++)
	{
		CHECK_EQUAL(actual->groups[cell], expected->groups[cell]);
		CHECK_EQUAL(actual->rows[cell], expected->rows[cell]);
	}
}

/* Each round goes through the stored form, as a refresh does. */
static void
cells_equal_a_recount(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	const EdbPolynomial *model = stored_and_read(polynomial_of(&data, &tree));

	for (int round = 0; round < 3; round++)
	{
		History history;
		const EdbPolynomial *recount;

		data.schema = model->schema;
		history = random_history(&data);
		count_changes(&history, edb_scopes_of_cells(&history.amendment.growth.to, &tree));
		if (history.amendment.changes.nscopes == 0)
		{
			CHECK(!edb_tree_is_joined(&history.amendment.growth.to, &tree, 1));
			return;
		}
		data = history.after;
		model = stored_and_read(edb_amend_cells(model, &history.amendment));
		recount = polynomial_of(&data, &tree);
		for (int c = 1; c < tree.ncliques; c++)
			check_same_factor(&model->factors[c], &recount->factors[c]);
		check_bucket_rows(model, &data);
	}
}

static EdbSetModel
amended_sets(const EdbSetModel *model, Table *data, bool keeps_every_cell)
{
	History history = random_history(data);
	EdbSetModel amended;

	count_changes(&history, edb_scopes_of_sets(&history.amendment.growth.to, model));
	amended = edb_amend_sets(model, &history.amendment, keeps_every_cell);
	*data = history.after;
	for (const EdbSet *set = amended.sets; set < amended.sets + amended.nsets; set++)
	{
		const double *recount = rows_by_box(set, data);

		for (uint32_t box = 0; box <= set->nboxes; box++)
		{
			CHECK_EQUAL(set->targets[box], recount[box]);
			CHECK((isfinite(set->log_alphas[box]) != 0) == (recount[box] > 0));
		}
	}
	return copy_set_model(&amended);
}

static void
boxes_equal_a_recount_and_can_be_solved(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, random_between(1, 200));
	EdbSetModel model = random_set_model(&data);
	EdbStoppingRule rule = {.tolerance = 0.5, .max_sweeps = 1000};

	randomize_variables(&model);
	for (int round = 0; round < 2; round++)
		model = amended_sets(&model, &data, false);
	CHECK(edb_fit(network_of(&model), &rule).max_error <= rule.tolerance);
}

static void
an_exact_set_keeps_just_the_cells_with_rows(void)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_table(&schema);
	EdbSetModel model = independent_set_model(&data);
	uint64_t attributes = random_attributes(&schema, random_between(2, 3));

	add_exact_set(&model, &data, attributes);
	for (int round = 0; round < 3; round++)
	{
		model = amended_sets(&model, &data, true);
		CHECK_EQUAL(model.sets[model.nsets - 1].nboxes,
					tally_attributes(&data, attributes)->ncells);
	}
}

static void
delete_too_much(void *of_sets)
{
	EdbSchema schema = random_schema();
	EdbTree tree = edb_independent_tree(&schema);
	Table data = random_rows(&schema, 20);
	EdbSetModel model = random_set_model(&data);
	History history = random_history(&data);
	const EdbSchema *grown = &history.amendment.growth.to;

	history.deleted.rows[0] = 100;
	if (*(bool *) of_sets)
	{
		count_changes(&history, edb_scopes_of_sets(grown, &model));
		edb_amend_sets(&model, &history.amendment, one_in(2));
		return;
	}
	count_changes(&history, edb_scopes_of_cells(grown, &tree));
	edb_amend_cells(polynomial_of(&data, &tree), &history.amendment);
}

static void
deleting_rows_that_are_not_there_fails(void)
{
	bool of_sets = one_in(2);

	CHECK(fails_as_corrupt(delete_too_much, &of_sets));
}

int
main(void)
{
	RUN(cells_equal_a_recount, 200);
	RUN(boxes_equal_a_recount_and_can_be_solved, 60);
	RUN(an_exact_set_keeps_just_the_cells_with_rows, 100);
	RUN(deleting_rows_that_are_not_there_fails, 20);
	return finish_tests();
}
