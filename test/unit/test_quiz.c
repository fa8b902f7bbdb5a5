/*
 * test_quiz.c
 *	  A quiz against counting row by row.
 */
#include "generate.h"
#include "harness.h"
#include "host.h"
#include "model/quiz.h"
#include "random.h"

typedef struct Paper
{
	Table table;
	int64_t *keys[EDB_MAX_ATTRIBUTES]; /* NULL where ranges take whole buckets */
	int nquestions;
	int nranges;
	EdbQuizRange *ranges;
	EdbWriter written;
} Paper;

typedef struct Reading
{
	EdbReader reader;
	const EdbSchema *schema;
	EdbQuiz *quiz;
} Reading;

/* So few that rows often lie on the end of a range */
static int64_t
random_key(void)
{
	const int64_t keys[] = {INT64_MIN, INT64_MIN + 1, -1,		0, 1,
							2,		   INT64_MAX - 1, INT64_MAX};

	return keys[random_below(LENGTH(keys))];
}

static bool
is_before(EdbPlace a, EdbPlace b)
{
	return a.bucket != b.bucket ? a.bucket < b.bucket : a.key < b.key;
}

/* A few are backwards, and so empty. */
static EdbQuizRange
random_range(const Paper *paper)
{
	int a = random_below(paper->table.schema.nattributes);
	int nbuckets = paper->table.schema.attributes[a].nbuckets;
	EdbQuizRange range = {.question = random_below(paper->nquestions), .attribute = a};

	do
	{
		range.first.bucket = random_below(nbuckets);
		range.first.key = paper->keys[a] ? random_key() : INT64_MIN;
		range.last.bucket = random_below(nbuckets);
		range.last.key = paper->keys[a] ? random_key() : INT64_MAX;
	} while (is_before(range.last, range.first) && !one_in(8));
	return range;
}

static Paper
random_paper(int nrows, int nquestions)
{
	EdbSchema schema = random_schema();
	Paper paper = {.table = random_rows(&schema, nrows), .nquestions = nquestions};

	for (int a = 0; a < schema.nattributes; a++)
	{
		if (one_in(2))
			continue;
		paper.keys[a] = edb_alloc(nrows, sizeof(int64_t));
		for (int row = 0; row < nrows; row++)
			paper.keys[a][row] = random_key();
	}
	paper.nranges = random_between(0, 3 * nquestions);
	paper.ranges = edb_alloc(paper.nranges, sizeof(EdbQuizRange));
	for (int r = 0; r < paper.nranges; r++)
		paper.ranges[r] = random_range(&paper);
	edb_quiz_write_questions(&paper.written, nquestions, paper.ranges, paper.nranges);
	return paper;
}

static EdbQuiz *
quiz_of(const Paper *paper)
{
	EdbReader reader = reader_of(&paper->written);

	return edb_quiz_read_questions(&reader, &paper->table.schema);
}

static void
count_rows(EdbQuiz *quiz, const Paper *paper, int first, int count)
{
	const uint16_t *buckets[EDB_MAX_ATTRIBUTES] = {0};
	const int64_t *keys[EDB_MAX_ATTRIBUTES] = {0};

	for (int a = 0; a < paper->table.schema.nattributes; a++)
	{
		buckets[a] = paper->table.buckets[a] + first;
		keys[a] = paper->keys[a] ? paper->keys[a] + first : NULL;
	}
	edb_quiz_count(quiz, buckets, keys, count);
}

static bool
passes(const Paper *paper, int row, int question)
{
	for (int r = 0; r < paper->nranges; r++)
	{
		const EdbQuizRange *range = &paper->ranges[r];
		const int64_t *keys = paper->keys[range->attribute];
		EdbPlace place;

		if (range->question != question)
			continue;
		place =
			(EdbPlace){paper->table.buckets[range->attribute][row], keys ? keys[row] : 0};
		if (is_before(place, range->first) || is_before(range->last, place))
			return false;
	}
	return true;
}

static void
check_counts(const EdbQuiz *quiz, const Paper *paper)
{
	for (int q = 0; q < paper->nquestions; q++)
	{
		int expected = 0;

		for (int row = 0; row < paper->table.ntuples; row++)
			expected += passes(paper, row, q);
		CHECK_EQUAL(edb_quiz_counts(quiz)[q], expected);
	}
}

static void
counts_are_right_around_the_ends_of_words_and_blocks(void)
{
	const int sizes[] = {0, 1, 63, 64, 65, 511, 512, 513, 1024, 1089};

	for (int i = 0; i < LENGTH(sizes); i++)
	{
		Paper paper = random_paper(sizes[i], random_between(1, 12));
		EdbQuiz *quiz = quiz_of(&paper);

		count_rows(quiz, &paper, 0, sizes[i]);
		check_counts(quiz, &paper);
	}
}

static void
batches_of_any_size_add_up_across_workers(void)
{
	Paper paper = random_paper(random_below(1500), random_between(1, 20));
	EdbQuiz *quizzes[] = {quiz_of(&paper), quiz_of(&paper)};
	EdbWriter writer = {0};
	EdbReader reader;

	for (int first = 0, count; first < paper.table.ntuples; first += count)
	{
		count = random_between(0, paper.table.ntuples - first);
		count_rows(quizzes[random_below(2)], &paper, first, count);
	}
	edb_quiz_write_counts(&writer, quizzes[1]);
	reader = reader_of(&writer);
	edb_quiz_merge_counts(quizzes[0], &reader);
	check_counts(quizzes[0], &paper);
}

static void
read_questions(void *argument)
{
	Reading *reading = argument;

	reading->quiz = edb_quiz_read_questions(&reading->reader, reading->schema);
}

static void
merge_counts(void *argument)
{
	Reading *reading = argument;

	edb_quiz_merge_counts(reading->quiz, &reading->reader);
}

static void
input_that_is_cut_short_is_refused(void)
{
	Paper paper = random_paper(20, random_between(1, 4));
	Reading reading = {.schema = &paper.table.schema};
	EdbWriter counts = {0};

	for (size_t size = 0; size < edb_written_bytes(&paper.written); size++)
	{
		reading.reader = reader_of_prefix(&paper.written, size);
		CHECK(fails_as_corrupt(read_questions, &reading));
	}
	reading.quiz = quiz_of(&paper);
	edb_quiz_write_counts(&counts, reading.quiz);
	reading.reader = reader_of_prefix(&counts, edb_written_bytes(&counts) - 1);
	CHECK(fails_as_corrupt(merge_counts, &reading));
}

static bool
is_refused(const EdbSchema *schema, int nquestions, EdbQuizRange range)
{
	EdbWriter writer = {0};

	edb_quiz_write_questions(&writer, nquestions, &range, 1);
	return fails_as_corrupt(read_questions, &(Reading){reader_of(&writer), schema, NULL});
}

static void
numbers_out_of_range_are_refused(void)
{
	EdbSchema schema = random_schema();
	EdbPlace outside = {schema.attributes[0].nbuckets, 0};

	CHECK(!is_refused(&schema, EDB_MAX_QUESTIONS, (EdbQuizRange){0}));
	CHECK(is_refused(&schema, EDB_MAX_QUESTIONS + 1, (EdbQuizRange){0}));
	CHECK(is_refused(&schema, 0, (EdbQuizRange){0}));
	CHECK(is_refused(&schema, 1, (EdbQuizRange){.question = 1}));
	CHECK(is_refused(&schema, 1, (EdbQuizRange){.attribute = schema.nattributes}));
	CHECK(is_refused(&schema, 1, (EdbQuizRange){.first = outside}));
	CHECK(is_refused(&schema, 1, (EdbQuizRange){.last = outside}));
}

/* The sanitizers see to it that counting stays within its memory. */
static void
a_flipped_bit_is_refused_or_makes_another_quiz(void)
{
	Paper paper = random_paper(70, random_between(1, 6));
	Reading reading = {.schema = &paper.table.schema};
	int bit = random_below((int) paper.written.nbits);

	paper.written.bytes[bit / 8] ^= 1 << bit % 8;
	reading.reader = reader_of(&paper.written);
	if (!fails_as_corrupt(read_questions, &reading))
		count_rows(reading.quiz, &paper, 0, paper.table.ntuples);
	CHECK(reading.reader.position <= 8 * reading.reader.size);
}

int
main(void)
{
	RUN(counts_are_right_around_the_ends_of_words_and_blocks, 15);
	RUN(batches_of_any_size_add_up_across_workers, 60);
	RUN(input_that_is_cut_short_is_refused, 20);
	RUN(numbers_out_of_range_are_refused, 5);
	RUN(a_flipped_bit_is_refused_or_makes_another_quiz, 300);
	return finish_tests();
}
