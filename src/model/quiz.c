/*
 * quiz.c
 *	  The true counts of many conjunctions of ranges, in one look at each row.
 *
 * The ends of the ranges divide each attribute into slots.  For a block of
 * rows, each slot gets a bit for every row that is in it or beyond.  A range
 * is then two of those bitmaps, and a question costs a few instructions for a
 * whole block.
 */
#include "model/quiz.h"

#include <stdlib.h>
#include <string.h>

#include "model/cells.h"

#define WORDS 8
#define BLOCK_ROWS (64 * WORDS)
#define MAX_RANGES (16 * EDB_MAX_QUESTIONS)

typedef struct Bitmap
{
	uint64_t words[WORDS];
} Bitmap;

/* The slots from "first" up to, but without, "end" */
typedef struct Test
{
	int question;
	int first;
	int end;
} Test;

typedef struct Axis
{
	int ntests;
	Test *tests;
	int nedges;
	EdbPlace *edges; /* in order; a row's slot is the number that it has reached */
	int *reached;	 /* for each bucket, and one past the last, by its least key */
} Axis;

struct EdbQuiz
{
	int nattributes;
	Axis *axes;
	int nquestions;
	double *counts;
	Bitmap *passing; /* for each question */
	Bitmap *beyond;	 /* for each slot of any attribute */
};

static void
write_place(EdbWriter *writer, EdbPlace place)
{
	edb_put_number(writer, place.bucket);
	edb_put_signed(writer, place.key);
}

void
edb_quiz_write_questions(EdbWriter *writer, int nquestions, const EdbQuizRange *ranges,
						 int nranges)
{
	edb_put_number(writer, nquestions);
	edb_put_number(writer, nranges);
	for (int r = 0; r < nranges; r++)
	{
		edb_put_number(writer, ranges[r].question);
		edb_put_number(writer, ranges[r].attribute);
		write_place(writer, ranges[r].first);
		write_place(writer, ranges[r].last);
	}
}

static EdbPlace
read_place(EdbReader *reader, const EdbAttribute *attribute)
{
	EdbPlace place = {.bucket = (int) edb_get_at_most(reader, attribute->nbuckets - 1)};

	place.key = edb_get_signed(reader);
	return place;
}

static EdbPlace
place_after(EdbPlace place)
{
	return place.key == INT64_MAX ? (EdbPlace){place.bucket + 1, INT64_MIN}
								  : (EdbPlace){place.bucket, place.key + 1};
}

static int
compare_places(const void *left, const void *right)
{
	const EdbPlace *a = left;
	const EdbPlace *b = right;

	if (a->bucket != b->bucket)
		return a->bucket - b->bucket;
	return (a->key > b->key) - (a->key < b->key);
}

/* The slot is known to be from "low" to "high". */
static inline int
slot_between(const Axis *axis, EdbPlace place, int low, int high)
{
	while (low < high)
	{
		int middle = (low + high) / 2;

		if (compare_places(&axis->edges[middle], &place) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static int
slot_of(const Axis *axis, EdbPlace place)
{
	return slot_between(axis, place, 0, axis->nedges);
}

static void
find_edges(Axis *axis, int attribute, const EdbQuizRange *ranges, int nranges)
{
	int count = 0;

	axis->edges = edb_alloc(2 * (size_t) nranges, sizeof(EdbPlace));
	for (const EdbQuizRange *range = ranges; range < ranges + nranges; range++)
	{
		if (range->attribute != attribute)
			continue;
		axis->edges[count++] = range->first;
		axis->edges[count++] = place_after(range->last);
	}
	qsort(axis->edges, count, sizeof(EdbPlace), compare_places);
	for (int i = 0; i < count; i++)
	{
		if (i == 0 ||
			compare_places(&axis->edges[axis->nedges - 1], &axis->edges[i]) != 0)
			axis->edges[axis->nedges++] = axis->edges[i];
	}
	axis->tests = edb_alloc(count / 2, sizeof(Test));
}

static void
init_axis(Axis *axis, int attribute, int nbuckets, const EdbQuizRange *ranges,
		  int nranges)
{
	edb_check_interrupts();
	find_edges(axis, attribute, ranges, nranges);
	axis->reached = edb_alloc((size_t) nbuckets + 1, sizeof(int));
	for (int bucket = 0; bucket <= nbuckets; bucket++)
		axis->reached[bucket] = slot_of(axis, (EdbPlace){bucket, INT64_MIN});
	for (const EdbQuizRange *range = ranges; range < ranges + nranges; range++)
	{
		if (range->attribute == attribute)
			axis->tests[axis->ntests++] =
				(Test){range->question, slot_of(axis, range->first),
					   slot_of(axis, place_after(range->last))};
	}
}

EdbQuiz *
edb_quiz_create(const EdbSchema *schema, int nquestions, const EdbQuizRange *ranges,
				int nranges)
{
	EdbQuiz *quiz = edb_alloc(1, sizeof(EdbQuiz));

	*quiz = (EdbQuiz){.nattributes = schema->nattributes,
					  .axes = edb_alloc0(schema->nattributes, sizeof(Axis)),
					  .nquestions = nquestions,
					  .counts = edb_alloc0(nquestions, sizeof(double)),
					  .passing = edb_alloc(nquestions, sizeof(Bitmap)),
					  .beyond = edb_alloc(2 * (size_t) nranges + 1, sizeof(Bitmap))};
	for (int a = 0; a < schema->nattributes; a++)
		init_axis(&quiz->axes[a], a, schema->attributes[a].nbuckets, ranges, nranges);
	return quiz;
}

EdbQuiz *
edb_quiz_read_questions(EdbReader *reader, const EdbSchema *schema)
{
	EdbQuiz *quiz;
	int nquestions = (int) edb_get_at_most(reader, EDB_MAX_QUESTIONS);
	int nranges = (int) edb_get_at_most(reader, nquestions > 0 ? MAX_RANGES : 0);
	EdbQuizRange *ranges = edb_alloc(nranges, sizeof(EdbQuizRange));

	for (EdbQuizRange *range = ranges; range < ranges + nranges; range++)
	{
		range->question = (int) edb_get_at_most(reader, nquestions - 1);
		range->attribute = (int) edb_get_at_most(reader, schema->nattributes - 1);
		range->first = read_place(reader, &schema->attributes[range->attribute]);
		range->last = read_place(reader, &schema->attributes[range->attribute]);
	}
	quiz = edb_quiz_create(schema, nquestions, ranges, nranges);
	edb_free(ranges);
	return quiz;
}

static inline __attribute__((always_inline)) void
test_axis(EdbQuiz *quiz, const Axis *axis, const uint16_t *buckets, const int64_t *keys,
		  int nrows)
{
	Bitmap *restrict beyond = quiz->beyond;
	Bitmap *restrict passing = quiz->passing;
	Bitmap later = {{0}};

	memset(beyond, 0, ((size_t) axis->nedges + 1) * sizeof(Bitmap));
	for (int row = 0; row < nrows; row++)
	{
		const int *reached = &axis->reached[buckets[row]];
		int slot = keys == NULL ? reached[0]
								: slot_between(axis, (EdbPlace){buckets[row], keys[row]},
											   reached[0], reached[1]);

		beyond[slot].words[row / 64] |= UINT64_C(1) << row % 64;
	}
	for (int slot = axis->nedges; slot >= 0; slot--)
	{
		for (int w = 0; w < WORDS; w++)
			later.words[w] |= beyond[slot].words[w];
		beyond[slot] = later;
	}
	for (int t = 0; t < axis->ntests; t++)
	{
		Test test = axis->tests[t];

		for (int w = 0; w < WORDS; w++)
			passing[test.question].words[w] &=
				beyond[test.first].words[w] & ~beyond[test.end].words[w];
	}
}

static inline __attribute__((always_inline)) void
count_blocks(EdbQuiz *quiz, const uint16_t *const *buckets, const int64_t *const *keys,
			 int nrows)
{
	for (int start = 0; start < nrows; start += BLOCK_ROWS)
	{
		int count = EDB_MIN(nrows - start, BLOCK_ROWS);
		Bitmap all = {{0}};

		for (int w = 0; 64 * w < count; w++)
			all.words[w] = UINT64_MAX >> EDB_MAX(64 * (w + 1) - count, 0);
		for (int q = 0; q < quiz->nquestions; q++)
			quiz->passing[q] = all;
		for (int a = 0; a < quiz->nattributes; a++)
			test_axis(quiz, &quiz->axes[a], buckets[a] + start,
					  keys[a] ? keys[a] + start : NULL, count);
		for (int q = 0; q < quiz->nquestions; q++)
		{
			int passed = 0;

			for (int w = 0; w < WORDS; w++)
				passed += __builtin_popcountll(quiz->passing[q].words[w]);
			quiz->counts[q] += passed;
		}
	}
}

#ifdef __x86_64__
static __attribute__((target("avx2,popcnt"))) void
count_blocks_with_avx2(EdbQuiz *quiz, const uint16_t *const *buckets,
					   const int64_t *const *keys, int nrows)
{
	count_blocks(quiz, buckets, keys, nrows);
}
#endif

/*
 * Takes a bucket and a key for each attribute and row.  The keys are NULL for an
 * attribute whose ranges take only whole buckets.
 */
void
edb_quiz_count(EdbQuiz *quiz, const uint16_t *const *buckets, const int64_t *const *keys,
			   int nrows)
{
#ifdef __x86_64__
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("popcnt"))
	{
		count_blocks_with_avx2(quiz, buckets, keys, nrows);
		return;
	}
#endif
	count_blocks(quiz, buckets, keys, nrows);
}

void
edb_quiz_write_counts(EdbWriter *writer, const EdbQuiz *quiz)
{
	for (int q = 0; q < quiz->nquestions; q++)
		edb_put_number(writer, (uint64_t) quiz->counts[q]);
}

/* Adds what edb_quiz_write_counts wrote for the same questions. */
void
edb_quiz_merge_counts(EdbQuiz *quiz, EdbReader *reader)
{
	for (int q = 0; q < quiz->nquestions; q++)
		quiz->counts[q] += (double) edb_get_at_most(reader, EDB_MAX_ROWS);
}

const double *
edb_quiz_counts(const EdbQuiz *quiz)
{
	return quiz->counts;
}
