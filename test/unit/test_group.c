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

/* A query, and the rows of each combination of its labels */
typedef struct Question
{
	EdbEvaluator *evaluator;
	EdbGroupQuery query;
	EdbSelection selection;
	int ngroups;
	double *expected;
	double *received;
	int nreceived;
	int limit; /* the sink stops at this many groups, unless it is 0 */
} Question;

/* Labels that follow a grouping let a coarse clique serve the key. */
static EdbGroupKey
random_key(const EdbSchema *schema, int a)
{
	const EdbAttribute *attribute = &schema->attributes[a];
	int g = one_in(2) ? attribute->finest : random_below(attribute->ngroupings);
	const EdbGrouping *grouping = &attribute->groupings[g];
	int nlabels =
		random_between(one_in(2) ? 1 : grouping->ngroups, grouping->ngroups + 1);
	const int *order = random_permutation(grouping->ngroups + 1);
	uint16_t *labels = edb_alloc(attribute->nbuckets, sizeof(uint16_t));
	const uint16_t **layers = edb_alloc(1, sizeof(uint16_t *));

	for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
		labels[bucket] = (uint16_t) (order[grouping->group_of[bucket]] % nlabels);
	layers[0] = labels;
	return (EdbGroupKey){a, nlabels, 1, layers};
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
	CHECK_CLOSE(rows, question->expected[group]);
	CHECK_EQUAL(question->received[group], 0);
	question->received[group] = rows;
	return ++question->nreceived != question->limit;
}

static void
work_out_groups(Question *question, const Table *tuples)
{
	const EdbGroupQuery *query = &question->query;
	Table kept = selected(tuples, query->selections);

	question->expected = edb_alloc0(question->ngroups, sizeof(double));
	for (int t = 0; t < kept.ntuples; t++)
	{
		int labels[EDB_MAX_ATTRIBUTES];

		for (int k = 0; k < query->nkeys; k++)
			labels[k] =
				query->keys[k].labels[0][kept.buckets[query->keys[k].attribute][t]];
		question->expected[group_number(query, labels)] += kept.rows[t];
	}
}

static Question *
random_question(const Model *model)
{
	Question *question = edb_alloc0(1, sizeof(Question));
	int nkeys = random_between(1, model->schema.nattributes);
	const int *attributes = random_permutation(model->schema.nattributes);
	EdbGroupKey *keys = edb_alloc(nkeys, sizeof(EdbGroupKey));

	question->evaluator = model->evaluator;
	question->ngroups = 1;
	for (int k = 0; k < nkeys; k++)
	{
		keys[k] = random_key(&model->schema, attributes[k]);
		question->ngroups *= keys[k].nlabels;
	}
	question->selection = random_selection(&model->schema, NO_NEGATIVE_WEIGHTS);
	question->query = (EdbGroupQuery){.nkeys = nkeys,
									  .keys = keys,
									  .nselections = 1,
									  .selections = &question->selection,
									  .max_left_out = INFINITY,
									  .sink = receive,
									  .sink_state = question};
	work_out_groups(question, &model->expected);
	return question;
}

static bool
ask(Question *question)
{
	question->received = edb_alloc0(question->ngroups, sizeof(double));
	question->nreceived = 0;
	return edb_group_rows(question->evaluator, &question->query) == EDB_GROUPS_COMPLETE;
}

/* A group within rounding of min_rows counts as reaching it; one near that may. */
static void
check_answer(Question *question)
{
	double min_rows = question->query.min_rows;

	CHECK(ask(question));
	for (int group = 0; group < question->ngroups; group++)
	{
		double rows = question->expected[group];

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
		check_answer(random_question(&model));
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
			question->query.min_rows = question->expected[order[i]];
		check_answer(question);
	}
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
	CHECK(!ask(question));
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
	RUN(keys_in_different_cliques_combine, 60);
	RUN(min_rows_leaves_out_just_the_smaller_groups, 100);
	RUN(a_sink_that_stops_gets_no_more, 150);
	RUN(an_interrupt_leaves_the_evaluator_fit, 60);
	return finish_tests();
}
