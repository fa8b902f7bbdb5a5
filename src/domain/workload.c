/*
 * workload.c
 *	  Random questions of the kinds that people ask, for measuring a summary.
 *
 * Most are conjunctions of ranges around a row, much as in Wang et al., "Are We
 * Ready For Learned Cardinality Estimation?".  Some take their values from
 * different rows, and so are often empty.  The rest are points on a few
 * columns, and conditions that are narrower than a bucket.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "domain/workload.h"

#define POINT_SHARE 0.3
#define MAX_POINT_COLUMNS 3
#define MIXED_ROWS_SHARE 0.15
#define NARROW_SHARE 0.15
#define NARROW_POINT_SHARE 0.35
#define MEAN_SHORT_WIDTH 0.1

/* Takes a random member out of a set of columns. */
static int
take_column(pg_prng_state *random, uint64 *columns)
{
	uint64 rest = *columns;
	int column;

	for (uint64 skipped = pg_prng_uint64_range(random, 0, pg_popcount64(rest) - 1);
		 skipped > 0; skipped--)
		rest &= rest - 1;
	column = pg_rightmost_one_pos64(rest);
	*columns &= ~edb_attribute_bit(column);
	return column;
}

static bool
chance(pg_prng_state *random, double probability)
{
	return pg_prng_double(random) < probability;
}

static double
range_width(pg_prng_state *random)
{
	double uniform = 1 - pg_prng_double(random);

	return chance(random, 0.5) ? uniform : -MEAN_SHORT_WIDTH * log(uniform);
}

/*
 * A point, or a range from the whole column down to a thirtieth of an average
 * bucket.  It ends at a row's value, since thresholds are set where the rows are.
 */
EdbDraw
edb_draw_narrow(pg_prng_state *random, const EdbColumn *columns, int column)
{
	EdbDraw draw = {.column = column, .below = chance(random, 0.5)};
	double fineness = pg_prng_double(random);

	if (!chance(random, NARROW_POINT_SHARE))
		draw.width = pow(30.0 * edb_value_buckets(&columns[column]), -fineness);
	return draw;
}

/* Fills in up to EDB_MAX_DRAWS conditions on some usable columns, and returns how many.
 */
int
edb_draw_question(pg_prng_state *random, const EdbColumn *columns, uint64 usable,
				  EdbDraw *draws)
{
	bool is_point = chance(random, POINT_SHARE);
	bool mixes_rows = chance(random, MIXED_ROWS_SHARE);
	int most = Min(pg_popcount64(usable), is_point ? MAX_POINT_COLUMNS : EDB_MAX_DRAWS);
	int count = (int) pg_prng_uint64_range(random, Min(most, 2), most);
	uint64 bucketed = 0;

	for (int c = 0; c < EDB_MAX_ATTRIBUTES; c++)
	{
		if ((usable & edb_attribute_bit(c)) != 0 && columns[c].kind != EDB_BY_VALUE)
			bucketed |= edb_attribute_bit(c);
	}
	if (bucketed != 0 && chance(random, NARROW_SHARE))
	{
		draws[0] = edb_draw_narrow(random, columns, take_column(random, &bucketed));
		return 1;
	}

	/* Points are mostly asked of columns with few values. */
	if (is_point && pg_popcount64(usable & ~bucketed) >= count && chance(random, 0.75))
		usable &= ~bucketed;
	for (int i = 0; i < count; i++)
	{
		int c = take_column(random, &usable);

		draws[i] =
			(EdbDraw){c, mixes_rows ? i : 0, is_point ? 0 : range_width(random), 0.5};
	}
	return count;
}

/* Returns false if the column has no finite value. */
static bool
finite_extremes(const EdbColumn *column, EdbSpan *extremes)
{
	int first = 0;
	int last = column->nvalues - 1;
	EdbSpan top;

	*extremes = column->extremes;
	if (column->kind == EDB_BY_RANGE)
		return extremes->first <= extremes->last;
	while (first <= last && !edb_bucket_span(column, first, extremes))
		first++;
	while (first <= last && !edb_bucket_span(column, last, &top))
		last--;
	if (first <= last)
		extremes->last = top.last;
	return first <= last;
}

static int64
shifted(EdbScale scale, int64 ordinal, double by)
{
	if (edb_is_fractional(scale) && by != 0)
		return edb_number_ordinal(scale, edb_ordinal_number(scale, ordinal) + by);
	return edb_advance(ordinal, by < 0 ? -(uint64) -by : (uint64) by);
}

/*
 * The ordinals of a range of some width around a value.  Returns false if the
 * condition is rather the value itself.
 */
bool
edb_span_around(const EdbColumn *column, int64 ordinal, EdbDraw draw, EdbSpan *span)
{
	EdbScale scale = column->type.scale;
	EdbSpan extremes;
	double below;
	double above;

	if (draw.width == 0 || scale == EDB_SCALE_NONE || column->kind == EDB_COMMON_VALUES ||
		!edb_is_finite(scale, ordinal) || !finite_extremes(column, &extremes))
		return false;
	extremes = (EdbSpan){Min(extremes.first, ordinal), Max(extremes.last, ordinal)};
	*span = extremes;

	/* An extent is half a length, so that it cannot overflow. */
	below = draw.width * draw.below * edb_extent(scale, extremes.first, extremes.last);
	above =
		draw.width * (1 - draw.below) * edb_extent(scale, extremes.first, extremes.last);
	if (below < edb_extent(scale, extremes.first, ordinal))
		span->first =
			Max(extremes.first, Min(ordinal, shifted(scale, ordinal, -2 * below)));
	if (above < edb_extent(scale, ordinal, extremes.last))
		span->last = Min(extremes.last, Max(ordinal, shifted(scale, ordinal, 2 * above)));
	return true;
}
