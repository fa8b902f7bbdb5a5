/*
 * column.c
 *	  How the values of a summarized column are divided among its buckets.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/builtins.h"

#include "domain/column.h"

#define LEAST_SAFE_NUMBER 1e-30

/* Checked rather than trusted, because a collation's rules can change under us. */
EdbValueOrder
edb_value_order(EdbColumn *column)
{
	EdbValueOrder order = EDB_ORDER_STRICT;
	FmgrInfo *comparator;

	if (column->order != EDB_ORDER_UNCHECKED)
		return column->order;
	comparator = edb_type_comparator(&column->type);
	for (int i = 1; i < column->nvalues && order != EDB_ORDER_BROKEN; i++)
	{
		int sign = edb_compare(&column->type, comparator, column->values[i - 1],
							   column->values[i]);

		CHECK_FOR_INTERRUPTS();
		if (sign >= 0)
			order = sign == 0 ? EDB_ORDER_WITH_TIES : EDB_ORDER_BROKEN;
	}
	column->order = order;
	return order;
}

/* The first range that ends at or after an ordinal, or nranges */
int
edb_range_reaching(const EdbColumn *column, int64 ordinal)
{
	int low = 0;
	int high = column->nranges;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (column->ranges[middle].span.last < ordinal)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/*
 * Narrows a span to the finite ordinals that values of an EDB_BY_RANGE column
 * can have.  Returns false if there are none.
 */
bool
edb_clip_to_values(const EdbColumn *column, EdbSpan *span)
{
	int64 first = Max(span->first, column->extremes.first);
	int64 last = Min(span->last, column->extremes.last);
	int64 past_stride;

	if (first > last)
		return false;

	/* The extremes are multiples of the stride, so this cannot overflow. */
	past_stride = edb_remainder(first, column->stride);
	span->first = past_stride == 0 ? first : first + (column->stride - past_stride);
	span->last = last - edb_remainder(last, column->stride);
	return span->first <= span->last;
}

/* The finite ordinals that a bucket's values can have; false if there are none. */
bool
edb_bucket_span(const EdbColumn *column, int bucket, EdbSpan *span)
{
	if (bucket < column->nranges)
	{
		*span = column->ranges[bucket].span;
		return edb_clip_to_values(column, span);
	}
	if (bucket >= column->nvalues || column->type.scale == EDB_SCALE_NONE)
		return false;
	span->first = span->last = edb_ordinal(column->type.scale, column->values[bucket]);
	return edb_is_finite(column->type.scale, span->first);
}

/*
 * The ordinals next to zero are so small that halving or casting one is an
 * error.  Gives those on one side, unless some range begins or ends among them.
 */
bool
edb_tiny_span(const EdbColumn *column, int sign, EdbSpan *span)
{
	int64 safe;
	int r;

	if (!edb_is_fractional(column->type.scale))
		return false;
	safe = edb_number_ordinal(column->type.scale, sign * LEAST_SAFE_NUMBER);
	*span = sign > 0 ? (EdbSpan){1, safe} : (EdbSpan){safe, -1};
	r = edb_range_reaching(column, span->first);
	return r < column->nranges &&
		   (column->ranges[r].span.first > span->last ||
			(column->ranges[r].span.first <= span->first &&
			 span->last <= column->ranges[r].span.last)) &&
		   column->extremes.first <= safe && safe <= column->extremes.last;
}

/* For running an expression inside a range; the largest of a tiny span stands for it all.
 */
Datum
edb_probe_value(const EdbColumn *column, int64 ordinal)
{
	EdbScale scale = column->type.scale;
	EdbSpan tiny;

	if (edb_is_fractional(scale) && ordinal != 0 && edb_is_finite(scale, ordinal) &&
		fabs(edb_ordinal_number(scale, ordinal)) < LEAST_SAFE_NUMBER &&
		edb_tiny_span(column, ordinal > 0 ? 1 : -1, &tiny))
		ordinal = ordinal > 0 ? tiny.last : tiny.first;
	return edb_ordinal_value(scale, ordinal);
}

/* The same, as a row would have it: 9.90 in a numeric(10, 2) */
Datum
edb_typed_value(const EdbColumn *column, int64 ordinal)
{
	Datum value = edb_probe_value(column, ordinal);
	Datum padded;

	if (column->type.scale != EDB_SCALE_NUMERIC ||
		edb_declared_decimals(column->typmod) < 0)
		return value;
	padded = DirectFunctionCall2(numeric_round, value,
								 Int32GetDatum(edb_declared_decimals(column->typmod)));
	return DatumGetBool(DirectFunctionCall2(numeric_eq, value, padded)) ? padded : value;
}

/* How much of a finite range a span takes up, by length */
double
edb_share_of_range(const EdbColumn *column, int r, EdbSpan span)
{
	EdbScale scale = column->type.scale;
	double unit = edb_is_fractional(scale) ? 0 : edb_extent(scale, 0, column->stride);
	EdbSpan whole;
	double length;

	if (!edb_bucket_span(column, r, &whole))
		return 0;
	span = (EdbSpan){Max(span.first, whole.first), Min(span.last, whole.last)};
	if (!edb_clip_to_values(column, &span))
		return 0;
	length = edb_extent(scale, whole.first, whole.last) + unit;
	return length > 0 ? (edb_extent(scale, span.first, span.last) + unit) / length : 1;
}
