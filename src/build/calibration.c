/*
 * calibration.c
 *	  Finding out, while a summary is built, how wrong it tends to be.
 *
 * Questions are drawn around rows of the sample, counted in the second scan,
 * and then put to the finished model.  They play no part in choosing it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "build/bucket_map.h"
#include "build/calibration.h"
#include "domain/axis.h"
#include "domain/workload.h"

#define NQUESTIONS 700

/* Each bucketed column also gets its own, which take no pass over the model. */
#define QUESTIONS_PER_COLUMN 200

/* A model of millions of cells or boxes is asked fewer, so that they take about as long.
 */
#define MIN_QUESTIONS 150
#define MAX_CELLS_TIMES_QUESTIONS 1e9

typedef struct Drawer
{
	const EdbColumn *columns;
	const EdbSurveyedColumn *surveyed;
	const EdbSample *sample;
	pg_prng_state random;
	int ncentres;
	uint32 *centres; /* rows of the sample */
} Drawer;

static int
compare_priorities(const void *left, const void *right, void *survey)
{
	uint64 a = edb_sampled_priority(survey, *(const uint32 *) left);
	uint64 b = edb_sampled_priority(survey, *(const uint32 *) right);

	return (a > b) - (a < b);
}

/* The order of the sample's rows depends on the scan; that of their priorities does not.
 */
static void
choose_centres(Drawer *drawer)
{
	const EdbSurvey *survey = drawer->surveyed->survey;
	uint64 limit = PG_UINT64_MAX / Max(survey->nsampled / (4 * NQUESTIONS), 1);

	drawer->centres = palloc(survey->nsampled * sizeof(uint32));
	for (uint32 row = 0; row < survey->nsampled; row++)
	{
		if (edb_sampled_priority(survey, row) <= limit)
			drawer->centres[drawer->ncentres++] = row;
	}
	qsort_arg(drawer->centres, drawer->ncentres, sizeof(uint32), compare_priorities,
			  unconstify(EdbSurvey *, survey));
}

static uint32
draw_centre(Drawer *drawer)
{
	return drawer
		->centres[pg_prng_uint64_range(&drawer->random, 0, drawer->ncentres - 1)];
}

/* How many of a column's values lie below an ordinal */
static int
values_below(const EdbColumn *column, int64 ordinal)
{
	int low = 0;
	int high = column->nvalues;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (edb_ordinal(column->type.scale, column->values[middle]) < ordinal)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static EdbQuizRange
range_for(const Drawer *drawer, int question, EdbDraw draw, uint32 row)
{
	const EdbColumn *column = &drawer->columns[draw.column];
	const EdbSurveyedColumn *surveyed = &drawer->surveyed[draw.column];
	int bucket = drawer->sample->buckets[draw.column][row];
	EdbQuizRange range = {
		question, draw.column, {bucket, PG_INT64_MIN}, {bucket, PG_INT64_MAX}};
	bool in_rest = column->kind == EDB_COMMON_VALUES && bucket == column->nvalues;
	uint64 key;
	EdbSpan span;

	if (!edb_sampled_key(surveyed->survey, row, surveyed->number,
						 in_rest && edb_needs_fingerprints(column->type.scale), &key))
		return range;
	if (!edb_span_around(column, (int64) key, draw, &span))
		span = (EdbSpan){(int64) key, (int64) key};
	if (column->kind == EDB_BY_RANGE)
	{
		range.first = (EdbPlace){edb_range_reaching(column, span.first), span.first};
		range.last = (EdbPlace){edb_range_reaching(column, span.last), span.last};
	}
	else if (in_rest)
		range.first.key = range.last.key = span.first;
	else if (span.first < span.last)
	{
		range.first.bucket = values_below(column, span.first);
		range.last.bucket =
			(span.last == PG_INT64_MAX ? column->nvalues
									   : values_below(column, span.last + 1)) -
			1;
	}
	return range;
}

static void
add_narrow_questions(Drawer *drawer, EdbQuestions *questions, int ncolumns)
{
	int nbucketed = 0;

	for (int c = 0; c < ncolumns; c++)
		nbucketed += drawer->columns[c].kind != EDB_BY_VALUE;
	for (int c = 0; c < ncolumns; c++)
	{
		if (drawer->columns[c].kind == EDB_BY_VALUE)
			continue;
		for (int left =
				 Min(QUESTIONS_PER_COLUMN, (EDB_MAX_QUESTIONS - NQUESTIONS) / nbucketed);
			 left > 0; left--)
		{
			EdbDraw draw = edb_draw_narrow(&drawer->random, drawer->columns, c);

			questions->ranges[questions->nranges++] =
				range_for(drawer, questions->count++, draw, draw_centre(drawer));
		}
	}
}

/* Some take whole buckets, so that the errors of combinations are seen by themselves. */
static void
add_question(Drawer *drawer, EdbQuestions *questions, int ncolumns)
{
	EdbDraw draws[EDB_MAX_DRAWS];
	int count =
		edb_draw_question(&drawer->random, drawer->columns,
						  PG_UINT64_MAX >> (EDB_MAX_ATTRIBUTES - ncolumns), draws);
	uint32 own = draw_centre(drawer);

	for (int i = 0; i < count; i++)
	{
		EdbQuizRange range = range_for(drawer, questions->count, draws[i],
									   draws[i].row == 0 ? own : draw_centre(drawer));
		const EdbColumn *column = &drawer->columns[range.attribute];

		if (count > 1 && questions->count % 3 == 0 &&
			range.first.bucket < column->nranges)
		{
			range.first.key = column->ranges[range.first.bucket].span.first;
			range.last.key = column->ranges[range.last.bucket].span.last;
		}
		questions->ranges[questions->nranges++] = range;
	}
	questions->count++;
}

EdbQuestions
edb_draw_questions(const EdbColumn *columns, const EdbSurveyedColumn *surveyed,
				   int ncolumns, const EdbSample *sample)
{
	Drawer drawer = {.columns = columns, .surveyed = surveyed, .sample = sample};
	EdbQuestions questions = {
		.ranges = palloc(sizeof(EdbQuizRange) *
						 (NQUESTIONS * EDB_MAX_DRAWS + EDB_MAX_QUESTIONS))};

	pg_prng_seed(&drawer.random, 0);
	choose_centres(&drawer);
	if (drawer.ncentres == 0)
		return questions;
	add_narrow_questions(&drawer, &questions, ncolumns);
	for (int i = 0; i < NQUESTIONS; i++)
	{
		CHECK_FOR_INTERRUPTS();
		add_question(&drawer, &questions, ncolumns);
	}
	return questions;
}

/* The same weights that the range would get as a condition */
static EdbWeights
weights_for(EdbColumn *column, const EdbQuizRange *range, EdbRounding rounding)
{
	EdbSpans *set = edb_spans_create();
	EdbAxis axis;

	edb_axis_init(&axis, column);
	if (range->first.bucket == edb_value_buckets(column))
		set->has_null = true;
	else if (column->kind == EDB_BY_RANGE)
	{
		edb_spans_add(set, range->first.key, range->last.key);
		edb_axis_name_if_lone(&axis, set);
	}
	else
	{
		/* A value of the rest would be named, and so have the first position after these.
		 */
		axis.nnamed = range->first.bucket == column->nvalues;
		edb_spans_add(set, range->first.bucket, range->last.bucket);
	}
	return edb_axis_weights(&axis, range->attribute,
							edb_axis_round(&axis, set, rounding));
}

static EdbSelection
selection_for(EdbColumn *columns, const EdbQuizRange *ranges, int count,
			  EdbRounding rounding)
{
	EdbWeights *weights = palloc(count * sizeof(EdbWeights));
	EdbTerm *term = palloc(sizeof(EdbTerm));
	EdbSelection selection = {1, term};

	*term = (EdbTerm){count, weights};
	for (int i = 0; i < count; i++)
	{
		weights[i] = weights_for(&columns[ranges[i].attribute], &ranges[i], rounding);
		if (weights[i].nruns == 0)
			selection.nterms = 0;
	}
	return selection;
}

static int
affordable_questions(const EdbPolynomial *polynomial)
{
	double ncells = 1;

	for (int c = 0; c < polynomial->tree.ncliques; c++)
		ncells += polynomial->factors[c].ncells;
	return (int) Min(Max(MAX_CELLS_TIMES_QUESTIONS / ncells, MIN_QUESTIONS), NQUESTIONS);
}

EdbCalibration
edb_mark_questions(const EdbQuestions *questions, const double *truths,
				   EdbColumn *columns, const EdbPolynomial *polynomial,
				   const EdbSetModel *sets)
{
	int count = Max(questions->count - NQUESTIONS + affordable_questions(polynomial), 0);
	EdbAssessment *assessments = palloc(count * sizeof(EdbAssessment));
	EdbEvaluator *evaluator = edb_evaluator_create(polynomial);
	const EdbQuizRange *ranges = questions->ranges;

	for (int q = 0; q < count; q++)
	{
		int n = 0;

		while (ranges + n < questions->ranges + questions->nranges &&
			   ranges[n].question == q)
			n++;
		assessments[q] =
			edb_assess(evaluator, sets,
					   &(EdbReadings){selection_for(columns, ranges, n, EDB_ROUND_NOT),
									  selection_for(columns, ranges, n, EDB_ROUND_IN),
									  selection_for(columns, ranges, n, EDB_ROUND_OUT)});
		ranges += n;
	}
	return edb_calibrate(assessments, truths, count);
}
