/*
 * test_sample.c
 *	  Profiles of scopes, from exact counts and from a sample.
 */
#include <math.h>
#include <string.h>

#include "generate.h"
#include "harness.h"
#include "host.h"
#include "oracle.h"
#include "random.h"

/* More than the profiler keeps partitions for */
#define NQUESTIONS 30

/* Logarithms are summed in fixed point. */
#define LOG_TOLERANCE 1e-5

typedef struct Question
{
	EdbScope base;
	int attribute;
	EdbScope scope; /* the base, with that attribute as fine or finer */
} Question;

static Question
random_question(const EdbSchema *schema)
{
	Question question = {.scope = random_scope(schema)};
	int a = question.attribute = random_below(schema->nattributes);

	question.base = question.scope;
	question.base.grouping[a] = random_coarser_scope(schema, &question.scope).grouping[a];
	return question;
}

static EdbProfile
ask(EdbProfiler *profiler, const Question *question)
{
	return edb_sample_profile(profiler, &question->base, question->attribute,
							  question->scope.grouping[question->attribute]);
}

static void
check_profile(EdbProfile actual, EdbProfile expected, double tolerance)
{
	CHECK_WITHIN(actual.cells, expected.cells, tolerance);
	CHECK_WITHIN(actual.entropy, expected.entropy, tolerance);
	CHECK_WITHIN(actual.count_bits, expected.count_bits, tolerance);
}

/* At times with enough groups that the profiler counts in several batches */
static Table
random_sampled_table(void)
{
	const int nbuckets[] = {3, 40, 700, 9000};
	bool large = one_in(15);
	EdbSchema schema =
		large ? ladder_schema(LENGTH(nbuckets), nbuckets) : random_schema();

	return random_rows(&schema, large ? 2000 : (int) pow(400, random_fraction()));
}

static void
a_tally_profile_follows_the_definitions(void)
{
	EdbSchema schema = random_schema();
	Table data = random_table(&schema);
	EdbScope scope = random_scope(&schema);
	const double *rows = rows_by_cell(&data, &scope);
	double total = table_rows(&data);
	EdbProfile expected = {0};

	for (int cell = 0; cell < scope_size(&schema, &scope); cell++)
	{
		if (rows[cell] == 0)
			continue;
		expected.cells++;
		expected.entropy -= rows[cell] / total * log2(rows[cell] / total);
		expected.count_bits += log2(rows[cell]);
	}
	check_profile(edb_tally_profile(tally_table(&data, &scope)), expected, LOG_TOLERANCE);
}

static void
a_sample_of_every_row_gives_exact_profiles(void)
{
	Table data = random_sampled_table();
	EdbSample sample = table_as_sample(&data);
	EdbProfiler *profiler = edb_profiler_create(&data.schema, &sample);

	for (int q = 0; q < NQUESTIONS; q++)
	{
		Question question = random_question(&data.schema);

		check_profile(ask(profiler, &question),
					  edb_tally_profile(tally_table(&data, &question.scope)),
					  LOG_TOLERANCE);
	}
}

/* To the last bit, or a parallel scan would build a different model each time. */
static void
profiles_ignore_the_order_of_rows_and_questions(void)
{
	Table data = random_sampled_table();
	Table other_data = shuffled(&data);
	EdbSample sample = table_as_sample(&data);
	EdbSample other_sample = table_as_sample(&other_data);
	EdbProfiler *profiler;
	Question questions[NQUESTIONS];
	EdbProfile answers[NQUESTIONS];

	sample.table_rows = other_sample.table_rows = data.ntuples * random_between(1, 50);
	profiler = edb_profiler_create(&data.schema, &sample);
	for (int q = 0; q < NQUESTIONS; q++)
	{
		questions[q] = random_question(&data.schema);
		answers[q] = ask(profiler, &questions[q]);
	}
	profiler = edb_profiler_create(&data.schema, &other_sample);
	for (int q = NQUESTIONS - 1; q >= 0; q--)
		check_profile(ask(profiler, &questions[q]), answers[q], 0);
	check_profile(edb_tally_profile(tally_table(&other_data, &questions[0].scope)),
				  edb_tally_profile(tally_table(&data, &questions[0].scope)), 0);
}

static void
a_larger_table_has_at_least_the_cells_of_its_sample(void)
{
	Table data = random_sampled_table();
	EdbSample sample = table_as_sample(&data);
	EdbProfiler *profiler;

	sample.table_rows = ceil(data.ntuples * pow(1e6, random_fraction()));
	profiler = edb_profiler_create(&data.schema, &sample);
	for (int q = 0; q < NQUESTIONS; q++)
	{
		Question question = random_question(&data.schema);
		EdbProfile seen = edb_tally_profile(tally_table(&data, &question.scope));
		EdbProfile whole = ask(profiler, &question);

		CHECK(whole.cells >= seen.cells && whole.cells <= sample.table_rows * (1 + 1e-9));
		CHECK(isfinite(whole.entropy) && whole.entropy >= seen.entropy - LOG_TOLERANCE);
		CHECK(isfinite(whole.count_bits) && whole.count_bits >= 0);
	}
}

static void
samples_round_trip(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, random_below(5));
	EdbSample sample = table_as_sample(&data);
	EdbWriter writer = {0};
	EdbReader reader;
	EdbSample copy;

	sample.table_rows *= 1e10;
	edb_sample_write(&writer, &schema, &sample);
	reader = reader_of(&writer);
	copy = edb_sample_read(&reader, &schema);
	CHECK_EQUAL(copy.table_rows, sample.table_rows);
	CHECK_EQUAL(copy.nrows, sample.nrows);
	for (int a = 0; a < schema.nattributes; a++)
		CHECK(memcmp(copy.buckets[a], sample.buckets[a],
					 sample.nrows * sizeof(uint16_t)) == 0);
}

int
main(void)
{
	RUN(a_tally_profile_follows_the_definitions, 100);
	RUN(a_sample_of_every_row_gives_exact_profiles, 60);
	RUN(profiles_ignore_the_order_of_rows_and_questions, 30);
	RUN(a_larger_table_has_at_least_the_cells_of_its_sample, 30);
	RUN(samples_round_trip, 30);
	return finish_tests();
}
