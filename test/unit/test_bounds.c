/*
 * test_bounds.c
 *	  The bounds hold the count of the table that a model was made from.
 */
#include <math.h>

#include "generate_sets.h"
#include "harness.h"
#include "model/bounds.h"
#include "model/solver.h"
#include "oracle.h"
#include "random.h"

#define NQUESTIONS 12

/* Weights of at least "least" become 1, and the others 0. */
static EdbSelection
rounded(const EdbSelection *selection, double least)
{
	EdbTerm *terms = edb_alloc(selection->nterms, sizeof(EdbTerm));

	for (int t = 0; t < selection->nterms; t++)
	{
		const EdbTerm *term = &selection->terms[t];
		EdbWeights *list = edb_alloc(term->nweights, sizeof(EdbWeights));

		for (int w = 0; w < term->nweights; w++)
		{
			EdbRun *runs = edb_alloc(term->weights[w].nruns, sizeof(EdbRun));

			list[w] = term->weights[w];
			for (int r = 0; r < list[w].nruns; r++)
			{
				runs[r] = list[w].runs[r];
				runs[r].weight = runs[r].weight >= least;
			}
			list[w].runs = runs;
		}
		terms[t] = (EdbTerm){term->nweights, list};
	}
	return (EdbSelection){selection->nterms, terms};
}

/* Keeps or drops whole groups of a scope, and one in so many is dropped. */
static EdbSelection
selection_on(const EdbSchema *schema, const EdbScope *scope, int rarity)
{
	EdbWeights *list = edb_alloc(schema->nattributes, sizeof(EdbWeights));
	EdbTerm *term = edb_alloc(1, sizeof(EdbTerm));

	*term = (EdbTerm){0, list};
	for (int a = 0; a < schema->nattributes; a++)
	{
		const EdbAttribute *attribute = &schema->attributes[a];
		const EdbGrouping *grouping = &attribute->groupings[scope->grouping[a]];
		EdbRun *runs = edb_alloc(attribute->nbuckets, sizeof(EdbRun));

		if (scope->grouping[a] == 0)
			continue;
		for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
		{
			int first = grouping->first_bucket[grouping->group_of[bucket]];

			runs[bucket] = (EdbRun){
				bucket, bucket, first == bucket ? !one_in(rarity) : runs[first].weight};
		}
		list[term->nweights++] = (EdbWeights){a, attribute->nbuckets, runs, 0};
	}
	return (EdbSelection){1, term};
}

/* Half of them drop little, since otherwise the lower bound is mostly 0. */
static EdbSelection
random_question(const EdbSchema *schema)
{
	EdbScope scope = one_in(2) ? finest_scope(schema) : random_scope(schema);

	return one_in(2) ? random_selection(schema, NO_NEGATIVE_WEIGHTS)
					 : selection_on(schema, &scope, random_between(3, 12));
}

static void
check_bounds_hold(EdbEvaluator *evaluator, const EdbSetModel *sets, const Table *data)
{
	for (int q = 0; q < NQUESTIONS; q++)
	{
		EdbSelection likely = random_question(&data->schema);
		EdbSelection sure = rounded(&likely, 1);
		EdbSelection possible = rounded(&likely, 1e-300);
		EdbBounds bounds = edb_bounds(evaluator, sets, &sure, &possible);

		CHECK(!signbit(bounds.at_least) && bounds.at_most <= table_rows(data));
		CHECK(bounds.at_least <= selected_rows(data, &sure));
		CHECK(bounds.at_most >= selected_rows(data, &possible));
	}
}

static void
check_bounds_meet(EdbEvaluator *evaluator, const EdbSetModel *sets, const Table *data,
				  const EdbScope *scope)
{
	EdbSelection selection = selection_on(&data->schema, scope, 3);
	EdbBounds bounds = edb_bounds(evaluator, sets, &selection, &selection);

	CHECK_EQUAL(bounds.at_least, selected_rows(data, &selection));
	CHECK_EQUAL(bounds.at_most, bounds.at_least);
}

static EdbEvaluator *
evaluator_of_cells(const Table *data, const EdbTree *tree)
{
	EdbPolynomial *polynomial = polynomial_of(data, tree);

	return edb_evaluator_create(one_in(2) ? stored_and_read(polynomial) : polynomial);
}

/* The bounds must not rest on how far the solver got. */
static EdbEvaluator *
evaluator_of_sets(EdbSetModel *model)
{
	EdbNetwork *network = network_of(model);

	edb_fit(network, &(EdbStoppingRule){.tolerance = 0.5, .max_sweeps = 1});
	return edb_evaluator_create(edb_network_finish(network));
}

static void
they_hold_for_cells(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);

	check_bounds_hold(evaluator_of_cells(&data, &tree), NULL, &data);
}

/* With few rows, the true count is often on a bound. */
static void
they_hold_for_cells_of_few_rows(void)
{
	EdbSchema schema = schema_of_at_least(3);
	EdbTree tree = random_tree(&schema);
	Table data = random_rows(&schema, random_between(2, 8));

	check_bounds_hold(evaluator_of_cells(&data, &tree), NULL, &data);
}

static void
they_hold_for_sets(void)
{
	EdbSchema schema = random_schema();
	Table data = random_table(&schema);
	EdbSetModel model = random_set_model(&data);

	check_bounds_hold(evaluator_of_sets(&model), &model, &data);
}

static void
they_meet_where_a_clique_covers_the_term(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	EdbEvaluator *evaluator = evaluator_of_cells(&data, &tree);

	for (int c = 0; c < tree.ncliques; c++)
	{
		EdbScope scope = random_coarser_scope(&schema, &tree.cliques[c].scope);

		check_bounds_meet(evaluator, NULL, &data, &scope);
	}
}

static void
they_meet_where_a_set_of_cells_covers_the_term(void)
{
	EdbSchema schema = schema_of_at_least(2);
	Table data = random_table(&schema);
	EdbSetModel model = random_set_model(&data);
	uint64_t attributes = random_attributes(&schema, random_between(2, 3));
	EdbScope covered = edb_finest_scope(&schema, attributes);
	EdbScope scope = random_coarser_scope(&schema, &covered);

	add_exact_set(&model, &data, attributes);
	check_bounds_meet(evaluator_of_sets(&model), &model, &data, &scope);
}

static void
check_as_tight_as_buckets(EdbEvaluator *evaluator, const EdbSetModel *sets,
						  const Table *data)
{
	EdbScope scope = random_scope(&data->schema);
	EdbSelection selection = selection_on(&data->schema, &scope, 8);
	EdbBounds bounds = edb_bounds(evaluator, sets, &selection, &selection);
	double failing = 0;

	for (int w = 0; w < selection.terms->nweights; w++)
	{
		EdbTerm alone = {1, &selection.terms->weights[w]};
		double kept = selected_rows(data, &(EdbSelection){1, &alone});

		CHECK(bounds.at_most <= kept);
		failing += table_rows(data) - kept;
	}
	CHECK(bounds.at_least >= table_rows(data) - failing);
}

static void
they_are_as_tight_as_the_buckets_alone_make_them(void)
{
	EdbSchema schema = random_schema();
	EdbTree tree = random_tree(&schema);
	Table data = random_table(&schema);
	EdbSetModel model = random_set_model(&data);

	check_as_tight_as_buckets(evaluator_of_cells(&data, &tree), NULL, &data);
	check_as_tight_as_buckets(evaluator_of_sets(&model), &model, &data);
}

/* They work in the evaluator's own memory. */
static void
they_leave_the_next_estimate_unchanged(void)
{
	Model model = random_counted_model();
	EdbSelection likely = random_question(&model.schema);
	EdbSelection sure = rounded(&likely, 1);
	double before = edb_expected_rows(model.evaluator, &likely);

	edb_bounds(model.evaluator, NULL, &sure, &sure);
	CHECK_EQUAL(edb_expected_rows(model.evaluator, &likely), before);
}

int
main(void)
{
	RUN(they_hold_for_cells, 400);
	RUN(they_hold_for_cells_of_few_rows, 300);
	RUN(they_hold_for_sets, 200);
	RUN(they_meet_where_a_clique_covers_the_term, 150);
	RUN(they_meet_where_a_set_of_cells_covers_the_term, 100);
	RUN(they_are_as_tight_as_the_buckets_alone_make_them, 100);
	RUN(they_leave_the_next_estimate_unchanged, 50);
	return finish_tests();
}
