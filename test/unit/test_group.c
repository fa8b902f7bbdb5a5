/*
 * test_group.c
 *	  Grouped counts against P summed tuple by tuple.
 */
#include <math.h>

#include "generate.h"
#include "harness.h"
#include "host.h"
#include "model/group.h"
#include "oracle.h"
#include "random.h"

#define NQUESTIONS 4
#define MAX_SELECTIONS 4
#define MAX_LAYERS 3

/* A query, and the rows of each combination of its labels */
typedef struct Question
{
	EdbEvaluator *evaluator;
	EdbGroupQuery query;
	EdbGroupKey keys[EDB_MAX_ATTRIBUTES];
	EdbSelection selections[MAX_SELECTIONS];
	int ngroups;
	double *expected[MAX_SELECTIONS];
	double *received;
	int nreceived;
	int limit; /* the sink stops at this many groups, unless it is 0 */
} Question;

/* Labels that follow a grouping let a coarse clique serve the key. */
static const EdbGrouping *
random_grouping(const EdbAttribute *attribute)
{
	return &attribute->groupings[one_in(2) ? attribute->finest
										   : random_below(attribute->ngroupings)];
}

static uint16_t *
random_labels(const EdbAttribute *attribute, const EdbGrouping *grouping, int nlabels)
{
	const int *order = random_permutation(grouping->ngroups + 1);
	uint16_t *labels = edb_alloc(attribute->nbuckets, sizeof(uint16_t));

	for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
		labels[bucket] = (uint16_t) (order[grouping->group_of[bucket]] % nlabels);
	return labels;
}

static EdbGroupKey
random_key(const EdbSchema *schema, int a)
{
	const EdbGrouping *grouping = random_grouping(&schema->attributes[a]);
	int nlabels =
		random_between(one_in(2) ? 1 : grouping->ngroups, grouping->ngroups + 1);
	const uint16_t **layers = edb_alloc(1, sizeof(uint16_t *));

	layers[0] = random_labels(&schema->attributes[a], grouping, nlabels);
	return (EdbGroupKey){a, nlabels, 1, layers};
}

static double
bucket_weight(const EdbTerm *term, int attribute, int bucket)
{
	const EdbWeights *weights = edb_weights_on(term, attribute);

	for (int r = 0; weights != NULL && r < weights->nruns; r++)
	{
		if (weights->runs[r].first <= bucket && bucket <= weights->runs[r].last)
			return weights->runs[r].weight;
	}
	return weights == NULL;
}

static int
layer_of(const EdbTerm *term, int attribute)
{
	const EdbWeights *weights = edb_weights_on(term, attribute);

	return weights ? weights->layer : 0;
}

/* Each term becomes one for each layer, with that layer's share of every bucket. */
static EdbSelection
split_terms(EdbSelection whole, const EdbGroupKey *key, int nbuckets, double **shares)
{
	EdbTerm *terms = edb_alloc(whole.nterms, key->nlayers * sizeof(EdbTerm));
	int nterms = 0;

	for (const EdbTerm *term = whole.terms; term < whole.terms + whole.nterms; term++)
	{
		for (int layer = 0; layer < key->nlayers; layer++)
		{
			EdbRun *runs = edb_alloc(nbuckets, sizeof(EdbRun));
			int nruns = 0;

			for (int bucket = 0; bucket < nbuckets; bucket++)
			{
				double weight =
					shares[layer][bucket] * bucket_weight(term, key->attribute, bucket);

				if (weight != 0)
					runs[nruns++] = (EdbRun){bucket, bucket, weight};
			}
			terms[nterms++] =
				edb_term_with(term, (EdbWeights){key->attribute, nruns, runs, layer});
		}
	}
	return (EdbSelection){nterms, terms};
}

static void
add_layers(Question *question, EdbGroupKey *key, const EdbAttribute *attribute)
{
	const uint16_t **labels = edb_alloc(MAX_LAYERS, sizeof(uint16_t *));
	double *shares[MAX_LAYERS];

	key->nlayers = random_between(2, MAX_LAYERS);
	labels[0] = key->labels[0];
	key->labels = labels;
	shares[0] = edb_alloc(attribute->nbuckets, sizeof(double));
	for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
		shares[0][bucket] = 1;
	for (int layer = 1; layer < key->nlayers; layer++)
	{
		labels[layer] =
			random_labels(attribute, random_grouping(attribute), key->nlabels);
		shares[layer] = edb_alloc(attribute->nbuckets, sizeof(double));
		for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
		{
			shares[layer][bucket] = one_in(2) ? shares[0][bucket] * random_fraction() : 0;
			shares[0][bucket] -= shares[layer][bucket];
		}
	}
	for (int s = 0; s < question->query.nselections; s++)
		question->selections[s] =
			split_terms(question->selections[s], key, attribute->nbuckets, shares);
}

static bool
has_weight(const EdbGroupQuery *query, int attribute, int layer, int bucket)
{
	for (int s = 0; s < query->nselections; s++)
	{
		for (int t = 0; t < query->selections[s].nterms; t++)
		{
			const EdbTerm *term = &query->selections[s].terms[t];

			if (layer_of(term, attribute) == layer &&
				bucket_weight(term, attribute, bucket) != 0)
				return true;
		}
	}
	return false;
}

static void
blank_unused_labels(const EdbGroupQuery *query, EdbGroupKey *key, int nbuckets)
{
	const uint16_t **layers = edb_alloc(key->nlayers, sizeof(uint16_t *));

	for (int layer = 0; layer < key->nlayers; layer++)
	{
		uint16_t *labels = edb_alloc(nbuckets, sizeof(uint16_t));

		for (int bucket = 0; bucket < nbuckets; bucket++)
			labels[bucket] = has_weight(query, key->attribute, layer, bucket)
								 ? key->labels[layer][bucket]
								 : EDB_NO_LABEL;
		layers[layer] = labels;
	}
	key->labels = layers;
}

static int
group_number(const EdbGroupQuery *query, const int *labels)
{
	int number = 0;

	for (int k = 0; k < query->nkeys; k++)
	{
		CHECK(labels[k] >= 0 && labels[k] < query->keys[k].nlabels);
		number = number * query->keys[k].nlabels + labels[k];
	}
	return number;
}

static bool
receive(void *state, const int *labels, const double *totals)
{
	Question *question = state;
	double rows = totals[0];
	int group = group_number(&question->query, labels);

	CHECK(rows > 0);
	for (int s = 0; s < question->query.nselections; s++)
		CHECK_CLOSE(totals[s], question->expected[s][group]);
	CHECK_EQUAL(question->received[group], 0);
	question->received[group] = rows;
	return ++question->nreceived != question->limit;
}

static double *
work_out_groups(const Question *question, const Table *tuples, EdbSelection selection)
{
	const EdbGroupQuery *query = &question->query;
	double *totals = edb_alloc0(question->ngroups, sizeof(double));

	for (const EdbTerm *term = selection.terms; term < selection.terms + selection.nterms;
		 term++)
	{
		Table kept = selected(tuples, &(EdbSelection){1, term});

		for (int t = 0; t < kept.ntuples; t++)
		{
			int labels[EDB_MAX_ATTRIBUTES];

			if (kept.rows[t] == 0)
				continue;
			for (int k = 0; k < query->nkeys; k++)
			{
				int a = query->keys[k].attribute;

				labels[k] = query->keys[k].labels[layer_of(term, a)][kept.buckets[a][t]];
			}
			totals[group_number(query, labels)] += kept.rows[t];
		}
	}
	return totals;
}

/* Up to nlayered keys get layers; each multiplies the terms. */
static Question *
question_with(const Model *model, int nkeys, int nselections, int nlayered)
{
	Question *question = edb_alloc0(1, sizeof(Question));
	const int *attributes = random_permutation(model->schema.nattributes);

	question->evaluator = model->evaluator;
	question->query = (EdbGroupQuery){.nkeys = nkeys,
									  .keys = question->keys,
									  .nselections = nselections,
									  .selections = question->selections,
									  .max_left_out = INFINITY,
									  .sink = receive,
									  .sink_state = question};
	for (int s = 0; s < nselections; s++)
		question->selections[s] =
			random_selection(&model->schema, s == 0 ? NO_NEGATIVE_WEIGHTS : ANY_WEIGHTS);
	question->ngroups = 1;
	for (int k = 0; k < nkeys; k++)
	{
		const EdbAttribute *attribute = &model->schema.attributes[attributes[k]];
		EdbGroupKey *key = &question->keys[k];

		*key = random_key(&model->schema, attributes[k]);
		question->ngroups *= key->nlabels;
		if (k < nlayered)
			add_layers(question, key, attribute);
		if (one_in(2))
			blank_unused_labels(&question->query, key, attribute->nbuckets);
	}
	for (int s = 0; s < nselections; s++)
		question->expected[s] =
			work_out_groups(question, &model->expected, question->selections[s]);
	return question;
}

static int
some_keys(const Model *model)
{
	return random_between(1, model->schema.nattributes);
}

static Question *
random_question(const Model *model)
{
	return question_with(model, some_keys(model), one_in(3) ? 2 : 1, one_in(3));
}

static EdbGroupOutcome
ask(Question *question)
{
	question->received = edb_alloc0(question->ngroups, sizeof(double));
	question->nreceived = 0;
	return edb_group_rows(question->evaluator, &question->query);
}

/* A group within rounding of min_rows counts as reaching it; one near that may. */
static void
check_answer(Question *question)
{
	double min_rows = question->query.min_rows;

	CHECK(ask(question) == EDB_GROUPS_COMPLETE);
	for (int group = 0; group < question->ngroups; group++)
	{
		double rows = question->expected[0][group];

		if (rows > 0 && rows >= min_rows * (1 - 1e-14))
			CHECK(question->received[group] > 0);
		else if (rows <= min_rows * (1 - 1e-9))
			CHECK_EQUAL(question->received[group], 0);
	}
}

static void
each_group_with_rows_comes_once(void)
{
	Model model = random_model();

	for (int q = 0; q < NQUESTIONS; q++)
		check_answer(question_with(&model, some_keys(&model), 1, 0));
}

static void
layers_share_a_bucket_among_groups(void)
{
	Model model = random_model();

	check_answer(question_with(&model, some_keys(&model), 1, 1));
	check_answer(question_with(&model, some_keys(&model), 2, 2));
}

static void
each_selection_has_its_total(void)
{
	Model model = random_model();

	for (int nselections = 2; nselections <= MAX_SELECTIONS; nselections++)
		check_answer(question_with(&model, some_keys(&model), nselections, 0));
}

static void
no_keys_make_one_group(void)
{
	Model model = random_model();

	check_answer(question_with(&model, 0, random_between(1, MAX_SELECTIONS), 0));
}

/* No clique has two attributes, so each key is a block of its own. */
static void
keys_in_different_cliques_combine(void)
{
	Model model = {.schema = random_schema()};
	EdbTree tree = edb_independent_tree(&model.schema);
	Table data = random_table(&model.schema);

	model.evaluator = edb_evaluator_create(polynomial_of(&data, &tree));
	model.expected = expect_from_counts(&data, &tree);
	check_answer(random_question(&model));
}

/* The threshold is some group's own size, which rounding must not put it under. */
static void
min_rows_leaves_out_just_the_smaller_groups(void)
{
	Model model = random_model();

	for (int q = 0; q < NQUESTIONS; q++)
	{
		Question *question = random_question(&model);
		const int *order = random_permutation(question->ngroups);

		for (int i = 0; i < question->ngroups && question->query.min_rows == 0; i++)
			question->query.min_rows = question->expected[0][order[i]];
		check_answer(question);
	}
}

/* Rows count as left out once, whether their group goes alone or with its siblings. */
static void
max_left_out_bounds_the_smaller_groups(void)
{
	Model model = random_model();
	Question *question =
		question_with(&model, one_in(5) ? 0 : some_keys(&model), 1, one_in(3));
	const double *rows = question->expected[0];
	double left_out = 0;

	question->query.min_rows =
		rows[random_below(question->ngroups)] * (1 + random_fraction()) +
		random_fraction();
	for (int group = 0; group < question->ngroups; group++)
		left_out += rows[group] < question->query.min_rows ? rows[group] : 0;
	question->query.max_left_out = left_out * (1 + 1e-6);
	check_answer(question);
	question->query.max_left_out = left_out * (1 - 1e-6);
	CHECK(ask(question) == (left_out > 0 ? EDB_GROUPS_TOO_THIN : EDB_GROUPS_COMPLETE));
}

static void
a_sink_that_stops_gets_no_more(void)
{
	Model model = random_model();
	Question *question = random_question(&model);

	check_answer(question);
	if (question->nreceived == 0)
		return;
	question->limit = random_between(1, question->nreceived);
	CHECK(ask(question) == EDB_GROUPS_STOPPED);
	CHECK_EQUAL(question->nreceived, question->limit);
}

static void
ask_and_ignore(void *question)
{
	ask(question);
}

/* A backend keeps its evaluator after a query is cancelled. */
static void
an_interrupt_leaves_the_evaluator_fit(void)
{
	Model model = random_model();
	Question *question = random_question(&model);

	if (is_interrupted(ask_and_ignore, question, random_below(3)))
		check_answer(random_question(&model));
}

int
main(void)
{
	RUN(each_group_with_rows_comes_once, 250);
	RUN(layers_share_a_bucket_among_groups, 150);
	RUN(each_selection_has_its_total, 100);
	RUN(no_keys_make_one_group, 60);
	RUN(keys_in_different_cliques_combine, 60);
	RUN(min_rows_leaves_out_just_the_smaller_groups, 100);
	RUN(max_left_out_bounds_the_smaller_groups, 200);
	RUN(a_sink_that_stops_gets_no_more, 150);
	RUN(an_interrupt_leaves_the_evaluator_fit, 60);
	return finish_tests();
}
