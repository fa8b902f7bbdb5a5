/*
 * calendar.c
 *	  Grouping the buckets of a time column by the calendar.
 *
 * What happens in a table often follows the hour of the day or the day of the
 * week.  A clique that can name those needs far fewer cells than one that
 * has to learn the pattern again for every date.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datetime.h"

#include "domain/calendar.h"

#define HOURS_PER_QUARTER_DAY 6
#define SATURDAY 6

/* With fewer turns than this, a cycle is no cheaper than the ladder. */
#define MIN_TURNS 3

/* The period of some hours that a moment is in, on the wall clock */
static int64
period_of(const EdbColumn *column, int64 ordinal, int hours)
{
	EdbWallTime wall = edb_wall_time(column->type.scale, column->zone, ordinal);

	return wall.day * (HOURS_PER_DAY / hours) +
		   wall.microsecond / (hours * USECS_PER_HOUR);
}

/*
 * The period of each bucket, or PG_INT64_MAX where it has no finite value.
 * Returns NULL unless every bucket lies within one period.
 */
static int64 *
bucket_periods(const EdbColumn *column, int hours)
{
	int nbuckets = edb_column_buckets(column);
	int64 *periods = palloc(nbuckets * sizeof(int64));

	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		EdbSpan span;

		CHECK_FOR_INTERRUPTS();
		periods[bucket] = PG_INT64_MAX;
		if (!edb_bucket_span(column, bucket, &span))
			continue;
		periods[bucket] = period_of(column, span.first, hours);
		if (period_of(column, span.last, hours) != periods[bucket])
			return NULL;
	}
	return periods;
}

/* Returns NULL if the buckets do not follow the cycle. */
int *
edb_cycle_labels(const EdbColumn *column, EdbCycle cycle)
{
	int nbuckets = edb_column_buckets(column);
	EdbScale scale = column->type.scale;
	int64 *periods;
	int *labels;

	if (!edb_is_time(scale) || scale == EDB_SCALE_TIME ||
		(scale == EDB_SCALE_DATE && cycle == EDB_HOUR_OF_DAY))
		return NULL;
	periods = bucket_periods(column, cycle == EDB_HOUR_OF_DAY ? 1 : HOURS_PER_DAY);
	if (periods == NULL)
		return NULL;
	labels = palloc(nbuckets * sizeof(int));
	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		if (periods[bucket] == PG_INT64_MAX)
			labels[bucket] = EDB_OUTSIDE_CYCLE;
		else if (cycle == EDB_HOUR_OF_DAY)
			labels[bucket] = (int) edb_remainder(periods[bucket], HOURS_PER_DAY);
		else
			labels[bucket] =
				(int) edb_remainder(periods[bucket] + SATURDAY, SATURDAY + 1);
	}
	pfree(periods);
	return labels;
}

/*
 * Adds periods of some hours as a step, if that at least halves the groups.
 * Returns how many there are, or 0 if the buckets are longer.
 */
static int
add_period_step(EdbLadderSpec *spec, const EdbColumn *column, int hours, int finer_groups)
{
	int64 *periods = bucket_periods(column, hours);
	int *labels = palloc0(spec->nbuckets * sizeof(int));
	int ngroups;

	if (periods == NULL)
		return 0;
	for (int bucket = 1; bucket < spec->nbuckets; bucket++)
		labels[bucket] = labels[bucket - 1] + (periods[bucket] != periods[bucket - 1] ||
											   periods[bucket] == PG_INT64_MAX);
	ngroups = labels[spec->nbuckets - 1] + 1;
	if (ngroups >= MIN_TURNS && 2 * ngroups <= finer_groups)
		spec->steps.labels[spec->steps.count++] = labels;
	return ngroups;
}

static void
add_hours_of_day(EdbLadderSpec *spec, const EdbColumn *column)
{
	int *hours = edb_cycle_labels(column, EDB_HOUR_OF_DAY);
	int *quarters = palloc(spec->nbuckets * sizeof(int));
	int *pairs = palloc(spec->nbuckets * sizeof(int));

	if (hours == NULL)
		return;
	for (int bucket = 0; bucket < spec->nbuckets; bucket++)
	{
		quarters[bucket] = hours[bucket] / HOURS_PER_QUARTER_DAY;
		pairs[bucket] = hours[bucket] / 2;
	}
	spec->cycles.labels[spec->cycles.count++] = quarters;
	spec->cycles.labels[spec->cycles.count++] = pairs;
	spec->cycles.labels[spec->cycles.count++] = hours;
}

/* Adds the steps and cycles that the column's buckets allow, if it is a time. */
static void
add_calendar(EdbLadderSpec *spec, const EdbColumn *column)
{
	int *weekdays = edb_cycle_labels(column, EDB_DAY_OF_WEEK);
	int ndays;

	if (weekdays == NULL)
		return;
	ndays = add_period_step(spec, column, HOURS_PER_DAY, spec->nbuckets);
	if (ndays < MIN_TURNS)
		return;
	if (spec->steps.count > 0)
		add_period_step(spec, column, HOURS_PER_QUARTER_DAY, spec->nbuckets);
	add_hours_of_day(spec, column);
	if (ndays >= MIN_TURNS * (SATURDAY + 1))
		spec->cycles.labels[spec->cycles.count++] = weekdays;
}

/* The rows are those of each bucket, roughly. */
EdbLadderSpec
edb_ladder_spec(const EdbColumn *column, const double *rows)
{
	EdbLadderSpec spec = {.nbuckets = edb_column_buckets(column),
						  .rows = rows,
						  .ranged = column->type.scale != EDB_SCALE_NONE,
						  .last_is_null = column->has_null};

	add_calendar(&spec, column);
	return spec;
}
