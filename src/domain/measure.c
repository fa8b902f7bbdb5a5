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

#include "domain/measure.h"
#include "domain/shape.h"

/* The expression is run at this many places in an even stretch. */
#define PLACES 4

static void
check_answerable(const EdbDomain *domain, const EdbMeasure *measure)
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
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("summary \"%s\" cannot add up \"%s\"", domain->summary,
						   measure->operand.text),
					errdetail("%s", detail),
					errhint("Summarize the expression as a column of its own.")));
}

/* Raises an error for an expression that the summary cannot add up. */
EdbMeasure
edb_begin_measure(const EdbDomain *domain, EdbExpression expression)
{
	EdbMeasure measure = {.operand =
							  edb_bind_operand(domain, expression.text, expression.tree),
						  .scale = edb_scale_of(exprType(expression.tree))};

	if (measure.scale == EDB_SCALE_NONE || edb_is_time(measure.scale))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("cannot add up \"%s\", which has type %s", expression.text,
							   format_type_be(exprType(expression.tree))),
						errhint("Give an expression whose result is a number.")));
	if (edb_reads_placeholder(measure.operand.tree))
		measure.column = &domain->columns[measure.operand.column];
	check_answerable(domain, &measure);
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
	Datum result = edb_run_probe(&measure->probe, value, is_null);

	if (*is_null)
		return 0;
	if (measure->scale == EDB_SCALE_NUMERIC)
		return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, result));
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
		result_for(measure, edb_ordinal_value(measure->column->type.scale, ordinal),
				   &result_is_null);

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

/*
 * Returns false if the expression is NULL there.  "kept" has the positions
 * that the predicate leaves of the column, or is NULL for all.
 */
bool
edb_measure_bucket(const EdbMeasure *measure, int bucket, const EdbSpans *kept,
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
