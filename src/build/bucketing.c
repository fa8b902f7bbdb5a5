/*
 * bucketing.c
 *	  Giving one column buckets that fit some number of bytes.
 *
 * However few the bytes, a column gets enough buckets to be of some use.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/timestamp.h"

#include "build/bucketing.h"
#include "domain/column_io.h"

#define MIN_RANGES 32
#define MAX_ROUND_RANGES 4096
#define MAX_RANGES_UNDER_AN_HOUR 4096

#define MIN_WITNESSES 8
#define MAX_WITNESSES 512
#define MIN_COMMON_VALUES 8

/* A value is common if it has this many times the rows of an average rarer one. */
#define COMMON_RATIO 1.5

/* Fewer sightings in a sample are too likely to be chance. */
#define MIN_SIGHTINGS 8

/* What a bucket takes in the model beyond its count, and a range's distinct count */
#define RANGED_BUCKET_BITS 4
#define OTHER_BUCKET_BITS 8
#define DISTINCT_BITS 3

static const struct
{
	char *name;
	int64 microseconds;
	int months;
} time_units[] = {{"1 millisecond", 1000, 0},
				  {"1 second", USECS_PER_SEC, 0},
				  {"1 minute", USECS_PER_MINUTE, 0},
				  {"5 minutes", 5 * USECS_PER_MINUTE, 0},
				  {"15 minutes", 15 * USECS_PER_MINUTE, 0},
				  {"1 hour", USECS_PER_HOUR, 0},
				  {"6 hours", 6 * USECS_PER_HOUR, 0},
				  {"1 day", USECS_PER_DAY, 0},
				  {"1 month", 0, 1},
				  {"3 months", 0, 3},
				  {"1 year", 0, MONTHS_PER_YEAR},
				  {"10 years", 0, 10 * MONTHS_PER_YEAR},
				  {"100 years", 0, 100 * MONTHS_PER_YEAR},
				  {"10000 years", 0, 10000 * MONTHS_PER_YEAR},
				  {"1000000 years", 0, 1000000 * MONTHS_PER_YEAR}};

static const EdbColumnSurvey *
findings(const EdbSurveyedColumn *surveyed)
{
	return &surveyed->survey->columns[surveyed->number];
}

/* An empty table's column still needs a bucket. */
static EdbColumn
empty_column(const EdbSurveyedColumn *surveyed, EdbColumnKind kind)
{
	return (EdbColumn){.type = surveyed->type,
					   .kind = kind,
					   .has_null =
						   findings(surveyed)->nulls > 0 || surveyed->survey->rows == 0,
					   .zone = surveyed->zone};
}

/* The stored size of the buckets alone, before the ranges' contents are known */
double
edb_column_bytes(const EdbColumn *column)
{
	EdbWriter writer = {0};

	edb_column_write(&writer, column);
	pfree(writer.bytes);
	return ((double) writer.nbits + DISTINCT_BITS * column->nranges) / 8;
}

static EdbBucketing
with_size(const EdbSurveyedColumn *surveyed, EdbColumn column, char *resolution)
{
	double nbuckets = edb_column_buckets(&column);
	double bits =
		log2(1 + surveyed->survey->rows / nbuckets) +
		(column.type.scale == EDB_SCALE_NONE ? OTHER_BUCKET_BITS : RANGED_BUCKET_BITS);

	return (EdbBucketing){column, resolution,
						  edb_column_bytes(&column) + nbuckets * bits / 8};
}

static Datum *
sorted_values(const EdbType *type, const Datum *values, int count)
{
	int *order = edb_sort_order(type, values, count);
	Datum *sorted = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
		sorted[i] = values[order[i]];
	pfree(order);
	return sorted;
}

/* Takes infinitely many bytes if the survey does not have all the values. */
EdbBucketing
edb_keep_by_value(const EdbSurveyedColumn *surveyed)
{
	const EdbDictionary *dictionary = findings(surveyed)->dictionary;
	const EdbHistogram *histogram = findings(surveyed)->histogram;
	EdbColumn column = empty_column(surveyed, EDB_BY_VALUE);
	EdbScale scale = column.type.scale;
	Datum *values;

	if (dictionary
			? !dictionary->complete || dictionary->values.rows->ncells > EDB_MAX_VALUES
			: histogram->shift > 0)
		return (EdbBucketing){.bytes = INFINITY};
	values = palloc(EDB_MAX_BUCKETS * sizeof(Datum));
	if (dictionary != NULL)
	{
		for (uint32 i = 0; i < dictionary->values.rows->ncells; i++)
			values[column.nvalues++] =
				edb_image_value(&column.type, dictionary->values.images[i]);
	}
	else
	{
		for (uint32 i = 0; i < histogram->bins->ncells; i++)
			values[column.nvalues++] =
				edb_ordinal_value(scale, histogram->spans[i].first);
		for (uint32 i = 0; i < histogram->nonfinite->ncells; i++)
			values[column.nvalues++] =
				edb_ordinal_value(scale, (int64) histogram->nonfinite->keys[i]);
	}
	column.values = sorted_values(&column.type, values, column.nvalues);
	pfree(values);
	return with_size(surveyed, column, "each value");
}

/* Numerics that differ only after many digits share their ordinals, and so have none. */
bool
edb_has_ranges(const EdbSurveyedColumn *surveyed)
{
	const EdbDictionary *dictionary = findings(surveyed)->dictionary;
	const EdbHistogram *histogram = findings(surveyed)->histogram;
	bool has_long_numerics = false;

	if (histogram == NULL || histogram->bins->ncells == 0)
		return false;
	if (dictionary == NULL || histogram->shift > 0)
		return true;
	for (uint32 i = 0; i < histogram->bins->ncells; i++)
		has_long_numerics |= histogram->spans[i].first % 2 != 0;
	return !has_long_numerics ||
		   edb_distinct_values(dictionary) < 2.0 * histogram->bins->ncells;
}

/* How often the sample has each ordinal or fingerprint */
static EdbTally *
tally_sample(const EdbSurveyedColumn *surveyed, bool fingerprints)
{
	EdbTally *tally = edb_tally_create(0);
	uint64 key;

	for (uint32 row = 0; row < surveyed->survey->nsampled; row++)
	{
		if (edb_sampled_key(surveyed->survey, row, surveyed->number, fingerprints, &key))
			edb_tally_add(tally, key, 1);
	}
	return tally;
}

/* The sample says where the rows are, and the ends of the bins add what it missed. */
static void
add_sampled_points(EdbSpread *spread, const EdbSurveyedColumn *surveyed)
{
	EdbTally *seen = tally_sample(surveyed, false);
	double rows_per_sighting = surveyed->survey->rows / surveyed->survey->nsampled;

	for (int bin = 0; bin < spread->nbins; bin++)
	{
		edb_tally_add(seen, (uint64) spread->bins[bin].span.first, 0);
		edb_tally_add(seen, (uint64) spread->bins[bin].span.last, 0);
	}
	spread->points = palloc(seen->ncells * sizeof(EdbBin));
	spread->npoints = 0;
	spread->sure_rows = MIN_SIGHTINGS * rows_per_sighting;
	for (uint32 i = 0; i < seen->ncells; i++)
	{
		int64 ordinal = (int64) seen->keys[i];

		if (edb_is_finite(spread->scale, ordinal))
			spread->points[spread->npoints++] =
				(EdbBin){{ordinal, ordinal}, Max(seen->rows[i] * rows_per_sighting, 1)};
	}
	edb_sort_bins(spread->points, spread->npoints);
	edb_tally_free(seen);
}

static EdbSpread
spread_of(const EdbSurveyedColumn *surveyed)
{
	const EdbHistogram *histogram = findings(surveyed)->histogram;
	EdbBin *bins = edb_sorted_bins(histogram);
	int nbins = (int) histogram->bins->ncells;

	return (EdbSpread){surveyed->type.scale,
					   {bins[0].span.first, bins[nbins - 1].span.last},
					   nbins,
					   bins,
					   nbins,
					   bins,
					   MIN_SIGHTINGS};
}

/* Adds a range for each infinity and NaN. */
static EdbBucketing
with_ranges(const EdbSurveyedColumn *surveyed, const EdbSpread *spread, EdbRanges ranges,
			char *resolution)
{
	const EdbHistogram *histogram = findings(surveyed)->histogram;
	EdbColumn column = empty_column(surveyed, EDB_BY_RANGE);
	EdbBin *bins = palloc((ranges.count + histogram->nonfinite->ncells) * sizeof(EdbBin));

	for (int r = 0; r < ranges.count; r++)
		bins[column.nranges++].span = ranges.spans[r];
	for (uint32 i = 0; i < histogram->nonfinite->ncells; i++)
	{
		int64 ordinal = (int64) histogram->nonfinite->keys[i];

		bins[column.nranges++].span = (EdbSpan){ordinal, ordinal};
	}
	edb_sort_bins(bins, column.nranges);
	column.ranges = palloc0(column.nranges * sizeof(EdbRange));
	for (int r = 0; r < column.nranges; r++)
		column.ranges[r].span = bins[r].span;
	column.extremes = spread->extremes;
	column.stride = histogram->stride == 0 || histogram->stride > PG_INT64_MAX
						? 1
						: (int64) histogram->stride;
	return with_size(surveyed, column, resolution);
}

/* The shortest unit of the calendar that fits */
static EdbBucketing
keep_by_calendar(const EdbSurveyedColumn *surveyed, const EdbSpread *spread, double bytes)
{
	int64 tick = spread->scale == EDB_SCALE_DATE ? USECS_PER_DAY : 1;

	for (size_t u = 0; u < lengthof(time_units); u++)
	{
		int64 length = time_units[u].microseconds;
		EdbGrid grid = {spread->scale, length / tick, 0, time_units[u].months,
						surveyed->zone};
		EdbBucketing result;
		EdbRanges ranges;

		if (grid.months == 0 && grid.ticks == 0)
			continue;
		ranges = edb_grid_ranges(
			spread, &grid,
			grid.months == 0 && length < USECS_PER_HOUR
				? Min(MAX_RANGES_UNDER_AN_HOUR, surveyed->max_buckets)
				: (int) Max(Min(bytes, surveyed->max_buckets), MIN_RANGES));
		if (ranges.count == 0)
			continue;
		result = with_ranges(surveyed, spread, edb_set_spikes_apart(spread, ranges),
							 time_units[u].name);
		if (result.bytes <= bytes || ranges.count <= MIN_RANGES)
			return result;
	}
	elog(ERROR, "no unit of time is long enough");
}

/* Shrinks a number of things in proportion to how far they overshot. */
static int
fewer(int count, double took, double bytes, int minimum)
{
	return Max((int) (count * 0.95 * Max(bytes, 0) / took), minimum);
}

/* Only if edb_has_ranges.  A request is met whatever it takes. */
EdbBucketing
edb_keep_by_range(const EdbSurveyedColumn *surveyed, double bytes)
{
	EdbSpread spread = spread_of(surveyed);
	int count = (int) Max(Min(bytes / 4, Min(MAX_ROUND_RANGES, surveyed->max_buckets)),
						  MIN_RANGES);

	if (surveyed->request != NULL)
	{
		char *resolution;
		EdbRanges ranges = edb_requested_ranges(surveyed->request, &spread, &resolution);

		return with_ranges(surveyed, &spread, ranges, resolution);
	}
	if (findings(surveyed)->histogram->shift > 0)
		add_sampled_points(&spread, surveyed);
	if (edb_is_time(spread.scale))
		return keep_by_calendar(surveyed, &spread, bytes);
	for (;;)
	{
		EdbBucketing result = with_ranges(
			surveyed, &spread, edb_round_ranges(&spread, count), "round edges");

		if (result.bytes <= bytes || count == MIN_RANGES)
			return result;
		count = fewer(count, result.bytes, bytes, MIN_RANGES);
	}
}

typedef struct Candidate
{
	double rows;
	uint64 fingerprint;
	EdbImage image;
} Candidate;

static int
compare_candidates(const void *left, const void *right)
{
	const Candidate *a = left;
	const Candidate *b = right;

	if (a->rows != b->rows)
		return a->rows > b->rows ? -1 : 1;
	return (a->fingerprint > b->fingerprint) - (a->fingerprint < b->fingerprint);
}

/*
 * Returns how many values are common, with the most common first.  The counts
 * of an incomplete dictionary depend on the order of the rows; the sample's do
 * not.
 */
static int
find_common_values(const EdbSurveyedColumn *surveyed, Candidate **result)
{
	const EdbDictionary *dictionary = findings(surveyed)->dictionary;
	const EdbTally *known = dictionary->values.rows;
	const EdbTally *seen = dictionary->complete ? known : tally_sample(surveyed, true);
	double scale =
		dictionary->complete ? 1 : surveyed->survey->rows / surveyed->survey->nsampled;
	double rows = surveyed->survey->rows - findings(surveyed)->nulls;
	double distinct = edb_distinct_values(dictionary);
	Candidate *candidates = *result = palloc(seen->ncells * sizeof(Candidate));
	int count = 0;

	for (uint32 i = 0; i < seen->ncells; i++)
	{
		uint32 cell = *edb_tally_slot(known, seen->keys[i]);

		if (cell != EDB_NO_CELL && (scale == 1 || seen->rows[i] >= MIN_SIGHTINGS))
			candidates[count++] = (Candidate){seen->rows[i] * scale, seen->keys[i],
											  dictionary->values.images[cell]};
	}
	qsort(candidates, count, sizeof(Candidate), compare_candidates);
	for (int i = 0; i < count; i++)
	{
		rows -= candidates[i].rows;
		if (i == EDB_MAX_VALUES ||
			candidates[i].rows < COMMON_RATIO * rows / Max(distinct - i - 1, 1))
			return i;
	}
	return count;
}

static Datum *
candidate_values(const EdbType *type, const Candidate *candidates, int count)
{
	Datum *values = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
		values[i] = edb_image_value(type, candidates[i].image);
	return sorted_values(type, values, count);
}

/* Evenly spaced through the sketch's values that are not common */
static void
choose_witnesses(EdbColumn *column, const EdbValueSet *sketch, const Candidate *common,
				 int wanted)
{
	EdbTally *is_common = edb_tally_create(column->nvalues);
	Candidate *others = palloc(sketch->rows->ncells * sizeof(Candidate));
	int nothers = 0;
	Datum *values;

	for (int i = 0; i < column->nvalues; i++)
		edb_tally_add(is_common, common[i].fingerprint, 1);
	for (uint32 i = 0; i < sketch->rows->ncells; i++)
	{
		if (sketch->images[i].bytes != NULL &&
			*edb_tally_slot(is_common, sketch->rows->keys[i]) == EDB_NO_CELL)
			others[nothers++].image = sketch->images[i];
	}
	values = candidate_values(&column->type, others, nothers);
	column->nwitnesses = Min(wanted, nothers);
	column->witnesses = palloc(column->nwitnesses * sizeof(Datum));
	for (int w = 0; w < column->nwitnesses; w++)
		column->witnesses[w] = values[(2 * w + 1) * nothers / (2 * column->nwitnesses)];
	edb_tally_free(is_common);
}

EdbBucketing
edb_keep_common_values(const EdbSurveyedColumn *surveyed, double bytes)
{
	const EdbDictionary *dictionary = findings(surveyed)->dictionary;
	Candidate *common;
	int ncommon = find_common_values(surveyed, &common);
	int nwitnesses = (int) Max(Min(bytes / 64, MAX_WITNESSES), MIN_WITNESSES);
	int min_common = Min(ncommon, MIN_COMMON_VALUES);

	for (ncommon = (int) Max(Min(ncommon, bytes / 2), min_common);;)
	{
		EdbColumn column = empty_column(surveyed, EDB_COMMON_VALUES);
		EdbBucketing result;

		column.nvalues = ncommon;
		column.values = candidate_values(&column.type, common, ncommon);
		column.rest_distinct = Max(edb_distinct_values(dictionary) - ncommon, 1);
		choose_witnesses(&column, &dictionary->sketch, common, nwitnesses);
		result = with_size(surveyed, column, "common values");
		if (result.bytes <= bytes ||
			(ncommon == min_common && nwitnesses == MIN_WITNESSES))
			return result;
		ncommon = fewer(ncommon, result.bytes, bytes, min_common);
		nwitnesses = fewer(nwitnesses, result.bytes, bytes, MIN_WITNESSES);
	}
}
