/*
 * measure.c
 *	  The average of a number expression over the rows of a bucket.
 *
 * Inside a range only the mean is known.  Its rows are taken to lie evenly on
 * each side of that, in such shares that the mean comes out.  So a linear
 * expression of a whole range is right, to the precision of the stored mean.
 */
#include "postgres.h"

#include <math.h>

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "domain/measure.h"
#include "domain/shape.h"

/* The expression is run at this many places in an even stretch. */
#define PLACES 4

/* No number of rows makes a sum of such values overflow. */
#define MAX_MAGNITUDE 1e280

static int
decimals_of(Datum number)
{
	if (numeric_is_nan(DatumGetNumeric(number)) ||
		numeric_is_inf(DatumGetNumeric(number)))
		return 0;
	return DatumGetInt32(DirectFunctionCall1(numeric_scale, number));
}

void
edb_refuse_measure(EdbInquiry *inquiry, const EdbMeasure *measure, const char *detail,
				   const char *hint)
{
	const char *spelling = edb_spelling(inquiry->domain, measure->operand.original);

	edb_refuse(inquiry,
			   (EdbRefusal){.message = psprintf("summary \"%s\" cannot add up \"%s\"",
												inquiry->domain->summary, spelling),
							.detail = detail,
							.hint = hint});
}

static void
check_answerable(EdbInquiry *inquiry, const EdbMeasure *measure)
{
	const EdbColumn *column = measure->column;
	const char *detail = "Only the common values of its column are kept.";

	if (column == NULL || column->kind == EDB_BY_VALUE)
		return;
	if (column->kind == EDB_BY_RANGE)
	{
		EdbShape shape = edb_shape(measure->operand.tree);

		if (shape.monotone || edb_buckets_within(column, shape.period))
			return;
		detail =
			"Its column is kept in buckets, so it must be an order-preserving function of "
			"that, or a calendar function no finer than the buckets.";
	}
	edb_refuse_measure(inquiry, measure, detail,
					   "Summarize the expression as a column of its own.");
}

/* A fraction from inside a range has digits that no row has. */
static bool
is_made_up(const EdbMeasure *measure)
{
	return measure->column != NULL && measure->column->kind == EDB_BY_RANGE &&
		   edb_is_fractional(measure->column->type.scale);
}

/* The digits after the point that a sum of the results so far has; -1 if there is no
 * telling. */
int
edb_measure_decimals(const EdbMeasure *measure)
{
	Node *tree = measure->operand.tree;
	int declared;

	if (measure->scale != EDB_SCALE_NUMERIC || !is_made_up(measure))
		return measure->known->decimals;
	declared = edb_declared_decimals(exprTypmod(
		IsA(tree, CoalesceExpr) ? linitial(((CoalesceExpr *) tree)->args) : tree));
	return declared < 0 ? -1 : Max(measure->known->decimals, declared);
}

/* Refuses an expression that the summary cannot add up. */
EdbMeasure
edb_begin_measure(EdbInquiry *inquiry, EdbExpression expression)
{
	const EdbDomain *domain = inquiry->domain;
	EdbMeasure measure = {.operand = edb_bind_operand(inquiry, expression),
						  .scale = edb_scale_of(exprType(expression.tree))};

	if (measure.scale == EDB_SCALE_NONE || edb_is_time(measure.scale))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("cannot add up \"%s\", which has type %s", expression.text,
							   format_type_be(exprType(expression.tree))),
						errhint("Give an expression whose result is a number.")));
	if (edb_reads_placeholder(measure.operand.tree))
		measure.column = &domain->columns[measure.operand.column];
	check_answerable(inquiry, &measure);
	measure.known = measure.column ? edb_known_averages(domain, &measure.operand)
								   : palloc0(sizeof(EdbAverages));
	measure.probe = edb_probe(edb_create_probe_context(), measure.operand.tree);
	return measure;
}

void
edb_end_measure(EdbMeasure *measure)
{
	FreeExprContext(measure->probe.context, true);
}

/* *is_null is first the value's, and then the result's. */
static double
result_for(const EdbMeasure *measure, Datum value, bool *is_null)
{
	bool value_is_null = *is_null;
	Datum result = edb_run_probe(&measure->probe, value, is_null);

	if (*is_null)
		return 0;
	if (measure->scale == EDB_SCALE_NUMERIC)
	{
		if (!is_made_up(measure) || value_is_null)
			measure->known->decimals = Max(measure->known->decimals, decimals_of(result));
		return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, result));
	}
	if (measure->scale == EDB_SCALE_FLOAT8)
		return DatumGetFloat8(result);
	if (measure->scale == EDB_SCALE_FLOAT4)
		return DatumGetFloat4(result);
	return (double) edb_ordinal(measure->scale, result);
}

/* Sets *is_null if the result is, and else leaves it. */
static double
result_at(const EdbMeasure *measure, int64 ordinal, bool *is_null)
{
	bool result_is_null = false;
	double result =
		result_for(measure, edb_probe_value(measure->column, ordinal), &result_is_null);

	*is_null |= result_is_null;
	return result;
}

/* A place between two possible values stands for some of each. */
static double
result_within(const EdbMeasure *measure, EdbSpan span, double share, bool *is_null)
{
	EdbScale scale = measure->column->type.scale;
	uint64 stride = measure->column->stride;
	uint64 nstrides = edb_distance(span.first, span.last) / stride;
	double place = share * (double) nstrides;
	uint64 before =
		place < (double) nstrides ? Min((uint64) place, nstrides - 1) : nstrides - 1;
	double beyond = Min(place - (double) before, 1);

	if (edb_is_fractional(scale))
	{
		int64 ordinal = edb_number_ordinal(
			scale, (1 - share) * edb_ordinal_number(scale, span.first) +
					   share * edb_ordinal_number(scale, span.last));

		return result_at(measure, Max(Min(ordinal, span.last), span.first), is_null);
	}
	return (1 - beyond) *
			   result_at(measure, edb_advance(span.first, before * stride), is_null) +
		   beyond * result_at(measure, edb_advance(span.first, (before + 1) * stride),
							  is_null);
}

/* The average over a span whose mean lies at some share of the way through it */
static double
average_over(const EdbMeasure *measure, EdbSpan span, double mean, bool *is_null)
{
	double average = 0;

	if (span.first == span.last)
		return result_at(measure, span.first, is_null);
	if (measure->probe.state == NULL)
		return (1 - mean) * edb_ordinal_number(measure->scale, span.first) +
			   mean * edb_ordinal_number(measure->scale, span.last);
	for (int i = 0; i < PLACES; i++)
	{
		double along = (i + 0.5) / PLACES;

		average +=
			(1 - mean) / PLACES * result_within(measure, span, mean * along, is_null);
		average += mean / PLACES *
				   result_within(measure, span, mean + (1 - mean) * along, is_null);
	}
	return average;
}

/* What is left of a range that is cut is taken to be even, as it is in counting. */
static double
range_average(const EdbMeasure *measure, int r, const EdbSpans *kept, bool *is_null)
{
	const EdbColumn *column = measure->column;
	double mean = edb_is_time(column->type.scale)
					  ? 0.5
					  : column->ranges[r].mean / (double) EDB_MAX_MEAN;
	double average = 0;
	double total = 0;
	EdbSpan whole;

	if (!edb_bucket_span(column, r, &whole))
		return result_at(measure, column->ranges[r].span.first, is_null);
	if (kept == NULL)
		return average_over(measure, whole, mean, is_null);
	for (int i = edb_span_reaching(kept, whole.first);
		 i < kept->count && kept->spans[i].first <= whole.last; i++)
	{
		EdbSpan part = {Max(whole.first, kept->spans[i].first),
						Min(whole.last, kept->spans[i].last)};
		double size;

		if (!edb_clip_to_values(column, &part))
			continue;
		if (part.first == whole.first && part.last == whole.last)
			return average_over(measure, whole, mean, is_null);
		size = (double) edb_distance(part.first, part.last) + (double) column->stride;
		total += size;
		average += size * average_over(measure, part, 0.5, is_null);
	}
	*is_null |= total == 0;
	return average / Max(total, 1);
}

static bool
work_out_average(const EdbMeasure *measure, int bucket, const EdbSpans *kept,
				 double *average)
{
	const EdbColumn *column = measure->column;
	bool is_null = column == NULL || bucket == edb_value_buckets(column);
	MemoryContext caller;

	ResetExprContext(measure->probe.context);
	caller = MemoryContextSwitchTo(measure->probe.context->ecxt_per_tuple_memory);
	if (is_null)
		*average = result_for(measure, (Datum) 0, &is_null);
	else if (column->kind == EDB_BY_VALUE)
		*average = result_for(measure, column->values[bucket], &is_null);
	else
		*average = range_average(measure, bucket, kept, &is_null);
	MemoryContextSwitchTo(caller);
	return !is_null;
}

static bool
is_cut(const EdbColumn *column, int bucket, const EdbSpans *kept)
{
	EdbSpan span;

	return kept != NULL && bucket < column->nranges &&
		   edb_bucket_span(column, bucket, &span) &&
		   edb_spans_overlap(&(EdbSpans){.count = 1, .spans = &span}, kept) !=
			   EDB_OVERLAP_ALL;
}

/*
 * Returns false if the expression is NULL there.  "kept" has the positions
 * that the predicate leaves of the column, or is NULL for all.
 */
bool
edb_measure_bucket(const EdbMeasure *measure, int bucket, const EdbSpans *kept,
				   double *average)
{
	EdbAverages *known = measure->known;

	if (measure->column == NULL || is_cut(measure->column, bucket, kept))
		return work_out_average(measure, bucket, kept, average);
	if (known->states[bucket] == EDB_AVERAGE_UNKNOWN)
		known->states[bucket] =
			work_out_average(measure, bucket, NULL, &known->values[bucket])
				? EDB_AVERAGE_KNOWN
				: EDB_AVERAGE_NULL;
	*average = known->values[bucket];
	return known->states[bucket] == EDB_AVERAGE_KNOWN;
}

static void
weigh_term(const EdbMeasure *measure, const EdbCases *cases, int t, EdbWeighed *weighed,
		   EdbTerm *sum, EdbTerm *rows)
{
	int c = measure->operand.column;
	int nbuckets = edb_column_buckets(measure->column);
	const EdbTerm *term = &cases->selection.terms[t];
	EdbRun all = {0, nbuckets - 1, 1};
	EdbWeights weights = edb_weights_on(term, c)
							 ? *edb_weights_on(term, c)
							 : (EdbWeights){.attribute = c, .nruns = 1, .runs = &all};
	EdbRun *sum_runs = palloc(nbuckets * sizeof(EdbRun));
	EdbRun *row_runs = palloc(nbuckets * sizeof(EdbRun));
	int count = 0;

	for (const EdbRun *run = weights.runs; run < weights.runs + weights.nruns; run++)
	{
		for (int bucket = run->first; bucket <= run->last; bucket++)
		{
			double average;

			if (!edb_measure_bucket(measure, bucket, cases->boxes[t].sets[c], &average))
			{
				weighed->has_null = true;
				continue;
			}
			weighed->is_finite &= fabs(run->weight * average) < MAX_MAGNITUDE;
			sum_runs[count] = (EdbRun){bucket, bucket, run->weight * average};
			row_runs[count++] = (EdbRun){bucket, bucket, run->weight};
		}
	}
	*sum = edb_term_with(term, (EdbWeights){c, count, sum_runs, weights.layer});
	*rows = edb_term_with(term, (EdbWeights){c, count, row_runs, weights.layer});
}

/* The expression must read a column. */
EdbWeighed
edb_weigh_cases(EdbInquiry *inquiry, const EdbMeasure *measure, const EdbCases *cases)
{
	int nterms = cases->selection.nterms;
	EdbTerm *sums = palloc(nterms * sizeof(EdbTerm));
	EdbTerm *rows = palloc(nterms * sizeof(EdbTerm));
	EdbWeighed weighed = {{nterms, sums}, {nterms, rows}, .is_finite = true};
	EdbEffort effort = 0;

	if (!edb_spend_effort(&effort, (int64) nterms * edb_column_buckets(measure->column)))
		edb_refuse_complexity(inquiry);
	for (int t = 0; t < nterms && inquiry->refusal == NULL; t++)
		weigh_term(measure, cases, t, &weighed, &sums[t], &rows[t]);
	return weighed;
}
