/*
 * grid.c
 *	  Regular cells on a scale: multiples of a width, or units of the calendar.
 */
#include "postgres.h"

#include <math.h>

#include "common/int.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"

#include "domain/grid.h"

/* Cells of days are counted from 2001-01-01, a Monday, so that weeks are ISO weeks. */
#define ORIGIN_DAY 366
#define ORIGIN_YEAR 2000

/* What the zone's clocks are ahead of UTC at a moment, in microseconds */
static int64
zone_offset(pg_tz *zone, TimestampTz moment)
{
	struct pg_tm tm;
	fsec_t fraction;
	int seconds_west;

	if (timestamp2tm(moment, &seconds_west, &tm, &fraction, NULL, zone) != 0)
		return 0;
	return -seconds_west * USECS_PER_SEC;
}

/* The ordinal must be finite. */
EdbWallTime
edb_wall_time(EdbScale scale, pg_tz *zone, int64 ordinal)
{
	if (scale == EDB_SCALE_DATE)
		return (EdbWallTime){ordinal, 0};
	if (scale == EDB_SCALE_TIMESTAMPTZ)
		ordinal += zone_offset(zone, ordinal);
	return (EdbWallTime){edb_floor_divide(ordinal, USECS_PER_DAY),
						 edb_remainder(ordinal, USECS_PER_DAY)};
}

/* The first moment at which a zone's clocks show a time */
static int64
moment_of(pg_tz *zone, Timestamp wall)
{
	struct pg_tm tm;
	fsec_t fraction;
	int64 earlier;

	if (!IS_VALID_TIMESTAMP(wall) ||
		timestamp2tm(wall, NULL, &tm, &fraction, NULL, NULL) != 0)
		return wall;

	/* The server reads a time that the clocks repeat as the second of the two. */
	earlier = wall - zone_offset(zone, wall - USECS_PER_DAY);
	if (earlier + zone_offset(zone, earlier) == wall)
		return earlier;
	return wall + DetermineTimeZoneOffset(&tm, zone) * USECS_PER_SEC;
}

/* The multiples of "ticks" around an ordinal, counted from "origin" */
static EdbSpan
tick_cell(int64 ordinal, int64 origin, int64 ticks)
{
	int64 into = edb_remainder(
		edb_remainder(ordinal, ticks) - edb_remainder(origin, ticks), ticks);
	EdbSpan cell;

	if (pg_sub_s64_overflow(ordinal, into, &cell.first))
		cell.first = PG_INT64_MIN;
	if (pg_add_s64_overflow(ordinal, ticks - into - 1, &cell.last))
		cell.last = PG_INT64_MAX;
	return cell;
}

/* The first day of a month, clamped to one past the days that a scale has */
static int64
month_start(int64 month, EdbSpan days)
{
	int64 year = ORIGIN_YEAR + edb_floor_divide(month, MONTHS_PER_YEAR);
	int64 day;

	if (year <= JULIAN_MINYEAR)
		return days.first;
	if (year >= JULIAN_MAXYEAR)
		return days.last + 1;
	day = date2j((int) year, 1 + (int) edb_remainder(month, MONTHS_PER_YEAR), 1) -
		  POSTGRES_EPOCH_JDATE;
	return Min(day, days.last + 1);
}

/* In the ordinals of a date, or of a timestamp without time zone */
static EdbSpan
month_cell(const EdbGrid *grid, int64 day)
{
	int64 per_day = grid->scale == EDB_SCALE_DATE ? 1 : USECS_PER_DAY;
	EdbSpan finite = edb_finite_ordinals(grid->scale);
	EdbSpan days = {finite.first / per_day, finite.last / per_day};
	EdbSpan months;
	int year;
	int month;
	int day_of_month;

	j2date((int) (Max(day, days.first) + POSTGRES_EPOCH_JDATE), &year, &month,
		   &day_of_month);
	months = tick_cell((int64) (year - ORIGIN_YEAR) * MONTHS_PER_YEAR + month - 1, 0,
					   grid->months);
	return (EdbSpan){month_start(months.first, days) * per_day,
					 month_start(months.last + 1, days) * per_day - 1};
}

static EdbSpan
time_cell(const EdbGrid *grid, int64 ordinal)
{
	int64 per_day = grid->scale == EDB_SCALE_DATE ? 1 : USECS_PER_DAY;
	int64 origin = grid->scale == EDB_SCALE_TIME ? 0 : ORIGIN_DAY * per_day;
	int64 offset =
		grid->scale == EDB_SCALE_TIMESTAMPTZ ? zone_offset(grid->zone, ordinal) : 0;
	EdbSpan cell;

	/* An hour that the clocks repeat is two cells, not one long one. */
	if (grid->months == 0 &&
		(grid->scale != EDB_SCALE_TIMESTAMPTZ || grid->ticks <= USECS_PER_HOUR))
		return tick_cell(ordinal, origin - offset, grid->ticks);

	if (grid->months > 0)
		cell = month_cell(grid, edb_floor_divide(ordinal + offset, per_day));
	else
		cell = tick_cell(ordinal + offset, origin, grid->ticks);
	if (grid->scale == EDB_SCALE_TIMESTAMPTZ && cell.last < PG_INT64_MAX)
		cell = (EdbSpan){moment_of(grid->zone, cell.first),
						 moment_of(grid->zone, cell.last + 1) - 1};
	return cell;
}

static EdbSpan
fractional_cell(const EdbGrid *grid, int64 ordinal)
{
	double multiple = floor(edb_ordinal_number(grid->scale, ordinal) / grid->width);

	if (isinf(multiple))
		return (EdbSpan){ordinal, ordinal};

	/* The division may have rounded across an edge. */
	if (edb_number_ordinal(grid->scale, multiple * grid->width) > ordinal)
		multiple--;
	else if (edb_number_ordinal(grid->scale, (multiple + 1) * grid->width) <= ordinal)
		multiple++;
	return (EdbSpan){edb_number_ordinal(grid->scale, multiple * grid->width),
					 edb_number_ordinal(grid->scale, (multiple + 1) * grid->width) - 1};
}

/* The cell always holds the ordinal, which must be finite, and nothing infinite. */
EdbSpan
edb_grid_cell(const EdbGrid *grid, int64 ordinal)
{
	EdbSpan finite = edb_finite_ordinals(grid->scale);
	EdbSpan cell;

	if (edb_is_time(grid->scale))
		cell = time_cell(grid, ordinal);
	else if (edb_is_fractional(grid->scale))
		cell = fractional_cell(grid, ordinal);
	else
		cell = tick_cell(ordinal, 0, grid->ticks);
	return (EdbSpan){Max(Min(cell.first, ordinal), finite.first),
					 Min(Max(cell.last, ordinal), finite.last)};
}
