/*
 * growth.c
 *	  Giving a column buckets for the values that it has not had before.
 *
 * No old bucket is split or merged, since its rows could not be told apart
 * without a scan.  A new one only takes values that are known to have been
 * absent, so its count is exact too.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "build/bucket_request.h"
#include "maintain/growth.h"
#include "model/regroup.h"

/* A few strays get a range each, to keep rare apart from absent. */
#define MIN_NEW_RANGES 8

/* With fewer rows, a new value is not given a range to itself for being frequent. */
#define MIN_SPIKE_ROWS 8

/* Between these, a width can be rounded on any scale. */
#define MIN_USUAL_WIDTH 1e-30
#define MAX_USUAL_WIDTH 1e18

/* A value is lost in the rest if it has this many rows, and this share of all. */
#define LOST_ROWS 50
#define LOST_SHARE 0.001

EdbNovelties
edb_begin_novelties(const EdbColumn *column)
{
	bool has_ranges = column->kind == EDB_BY_RANGE;

	return (EdbNovelties){
		.column = column,
		.map = edb_bucket_map(column),
		.ordinals = has_ranges ? edb_histogram_create(column->type.scale) : NULL,
		.values = has_ranges ? NULL : edb_dictionary_create(),
		.extremes = column->extremes,
		.stride = column->stride};
}

static void
note_ordinal(EdbNovelties *novelties, int64 ordinal)
{
	if (edb_find_bucket(&novelties->map, (uint64) ordinal) == EDB_NO_BUCKET)
		edb_histogram_add(novelties->ordinals, ordinal);
	if (!edb_is_finite(novelties->column->type.scale, ordinal))
		return;
	novelties->extremes.first = Min(novelties->extremes.first, ordinal);
	novelties->extremes.last = Max(novelties->extremes.last, ordinal);
	if (novelties->stride > 1)
		novelties->stride = (int64) edb_common_divisor(
			novelties->stride, edb_remainder(ordinal, novelties->stride));
}

void
edb_note_value(EdbNovelties *novelties, NullableDatum value)
{
	const EdbType *type = &novelties->column->type;
	uint64 key;

	if (value.isnull)
	{
		novelties->nulls += !novelties->column->has_null;
		return;
	}
	key = edb_bucket_key(&novelties->map, type, value.value);
	if (novelties->ordinals != NULL)
		note_ordinal(novelties, (int64) key);
	else if (*edb_tally_slot(novelties->map.values, key) == EDB_NO_CELL)
	{
		/* Zero and minus zero are one value. */
		if (!novelties->map.by_fingerprint)
			value.value = edb_ordinal_value(type->scale, (int64) key);
		edb_dictionary_add(novelties->values, edb_mix(key),
						   edb_image(type, &value.value));
		novelties->other_rows++;
	}
}

static void
make_room(EdbRebucketed *grown, const EdbColumn *old, int nadded)
{
	grown->bucket_after = palloc(edb_column_buckets(old) * sizeof(int));
	grown->rows = palloc0((edb_column_buckets(old) + nadded + 1) * sizeof(double));
}

static void
merge_values(const EdbColumn *old, const EdbValueSet *added, EdbRebucketed *grown)
{
	const EdbType *type = &old->type;
	FmgrInfo *comparator = edb_type_comparator(type);
	EdbColumn *column = &grown->column;
	int count = (int) added->rows->ncells;
	Datum *values = palloc(count * sizeof(Datum));
	const int *order;

	for (int i = 0; i < count; i++)
		values[i] = edb_image_value(type, added->images[i]);
	order = edb_sort_order(type, values, count);
	make_room(grown, old, count);
	column->values = palloc((old->nvalues + count) * sizeof(Datum));
	column->nvalues = 0;
	column->order = EDB_ORDER_UNCHECKED;
	for (int v = 0, i = 0; v < old->nvalues || i < count; column->nvalues++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == count ||
			(v < old->nvalues &&
			 edb_compare(type, comparator, old->values[v], values[order[i]]) <= 0))
		{
			column->values[column->nvalues] = old->values[v];
			grown->bucket_after[v++] = column->nvalues;
		}
		else
		{
			column->values[column->nvalues] = values[order[i]];
			grown->rows[column->nvalues] = added->rows->rows[order[i++]];
		}
	}
}

/* Buckets that were asked for have not been made if the column had no finite value. */
static bool
grow_values(const EdbNovelties *novelties, const EdbColumnRecord *record,
			EdbRebucketed *grown)
{
	const EdbValueSet *added = &novelties->values->values;

	if (!novelties->values->complete ||
		novelties->column->nvalues + added->rows->ncells > EDB_MAX_VALUES ||
		(record->request != NULL && added->rows->ncells > 0))
		return false;
	merge_values(novelties->column, added, grown);
	return true;
}

/* A row that joins the rest is as likely to give a witness as the old rows were. */
static void
add_witnesses(const EdbNovelties *novelties, double rest_rows, EdbColumn *column)
{
	const EdbDictionary *dictionary = novelties->values;
	const EdbValueSet *others =
		dictionary->complete ? &dictionary->values : &dictionary->sketch;
	const EdbType *type = &column->type;
	int count = column->nwitnesses;
	double chance = count * Min(novelties->other_rows / Max(rest_rows, 1), 1) /
					Max(others->rows->ncells, 1);
	Datum *values = palloc((count + others->rows->ncells) * sizeof(Datum));
	EdbTally *known = edb_tally_create(count);
	const int *order;

	for (int w = 0; w < count; w++)
	{
		values[w] = column->witnesses[w];
		edb_tally_add(known, edb_mix(edb_bucket_key(&novelties->map, type, values[w])),
					  1);
	}
	for (uint32 i = 0; i < others->rows->ncells && count < EDB_MAX_VALUES; i++)
	{
		uint64 key = others->rows->keys[i];

		if (others->images[i].bytes != NULL &&
			*edb_tally_slot(known, key) == EDB_NO_CELL &&
			(double) edb_mix(key + (uint64) rest_rows) < chance * (double) PG_UINT64_MAX)
			values[count++] = edb_image_value(type, others->images[i]);
	}
	order = edb_sort_order(type, values, count);
	column->witnesses = palloc(count * sizeof(Datum));
	column->nwitnesses = count;
	for (int w = 0; w < count; w++)
		column->witnesses[w] = values[order[w]];
}

/* It may have had rows in the rest before, so a value cannot be taken out of there. */
static bool
keep_common_values(const EdbNovelties *novelties, const double *bucket_rows,
				   EdbRebucketed *grown)
{
	const EdbColumn *old = novelties->column;
	const EdbTally *others = novelties->values->values.rows;
	double least_common = old->nvalues > 0 ? INFINITY : 0;
	double rows = 0;

	make_room(grown, old, 0);
	for (int bucket = 0; bucket <= old->nvalues; bucket++)
	{
		grown->bucket_after[bucket] = bucket;
		rows += bucket_rows[bucket];
		if (bucket < old->nvalues)
			least_common = Min(least_common, bucket_rows[bucket]);
	}
	for (uint32 i = 0; i < others->ncells; i++)
	{
		if (others->rows[i] > Max(Max(LOST_ROWS, LOST_SHARE * rows), 2 * least_common))
			return false;
	}
	add_witnesses(novelties, bucket_rows[old->nvalues], &grown->column);
	return true;
}

static int
compare_extents(const void *left, const void *right)
{
	double a = *(const double *) left;
	double b = *(const double *) right;

	return (a > b) - (a < b);
}

/* As edb_extent has it, of the ranges that are not single values; 0 if there are none */
static double
median_extent(const EdbColumn *column)
{
	double *extents = palloc(column->nranges * sizeof(double));
	int count = 0;

	for (const EdbRange *range = column->ranges; range < column->ranges + column->nranges;
		 range++)
	{
		if (range->span.first < range->span.last)
			extents[count++] =
				edb_extent(column->type.scale, range->span.first, range->span.last);
	}
	qsort(extents, count, sizeof(double), compare_extents);
	return count > 0 ? extents[count / 2] : 0;
}

/* The nearest of 1, 2 and 5 times the powers of ten */
static double
round_width(double width)
{
	double power = pow(10, floor(log10(width)));
	double digit = width / power;

	return power * (digit < 1.5 ? 1 : digit < 3.5 ? 2 : digit < 7.5 ? 5 : 10);
}

/*
 * Round cells as wide as the column's usual range; none if they would be more
 * than the limit.  They have room for the values that are still to come, or a
 * rising number would get more ranges at each refresh, however few its rows.
 */
static EdbRanges
ranges_of_usual_width(const EdbColumn *old, const EdbSpread *spread, int limit)
{
	bool is_fractional = edb_is_fractional(spread->scale);
	double width = 2 * median_extent(old) + !is_fractional;
	EdbGrid grid = {.scale = spread->scale};

	if (width < MIN_USUAL_WIDTH || width > MAX_USUAL_WIDTH)
		return (EdbRanges){0};
	if (is_fractional)
		grid.width = round_width(width);
	else
		grid.ticks = (int64) round_width(width);
	return edb_grid_ranges(spread, &grid, limit);
}

static EdbRanges
propose_round_ranges(const EdbNovelties *novelties, EdbSpread spread,
					 const double *bucket_rows)
{
	const EdbColumn *old = novelties->column;
	double old_rows = 1;
	double new_rows = 0;
	EdbRanges cells;
	int count;

	for (int r = 0; r < old->nranges; r++)
		old_rows += bucket_rows[r];
	for (int bin = 0; bin < spread.nbins; bin++)
		new_rows += spread.bins[bin].rows;
	count = MIN_NEW_RANGES + (int) (old->nranges * Min(new_rows / old_rows, 1));
	cells = ranges_of_usual_width(old, &spread, count);
	if (cells.count == 0)
		return edb_round_ranges(&spread, count);
	spread.sure_rows = Max(old_rows / old->nranges, MIN_SPIKE_ROWS);
	return novelties->ordinals->shift == 0 ? edb_set_spikes_apart(&spread, cells) : cells;
}

/* Ranges for the new values as if there were no others; none if they would be too many.
 */
static EdbRanges
propose_ranges(const EdbNovelties *novelties, const EdbColumnRecord *record,
			   const EdbSpread *spread, const double *bucket_rows)
{
	const EdbColumn *old = novelties->column;
	EdbBucketRequest *request =
		record->request ? edb_parse_bucket_request(record->request, record->name,
												   &old->type, old->zone)
						: NULL;

	if (request == NULL && edb_is_time(spread->scale))
		request =
			edb_width_request(record->resolution, record->name, &old->type, old->zone);
	if (request != NULL && request->width != NULL)
		return edb_grid_ranges(spread, &request->grid, EDB_MAX_VALUES);
	return propose_round_ranges(novelties, *spread, bucket_rows);
}

typedef struct Filler
{
	const EdbSpread *spread;
	int next_bin;
	int count;
	EdbRange *ranges;
	double *rows;
} Filler;

/* Spans come in order.  A bin that a span cuts counts for both sides, as only may be. */
static void
add_if_occupied(Filler *filler, EdbSpan span, bool bins_are_values)
{
	const EdbBin *end = filler->spread->bins + filler->spread->nbins;
	double rows = 0;
	double nbins = 0;

	while (filler->next_bin < filler->spread->nbins &&
		   filler->spread->bins[filler->next_bin].span.last < span.first)
		filler->next_bin++;
	for (const EdbBin *bin = filler->spread->bins + filler->next_bin;
		 bin < end && bin->span.first <= span.last; bin++)
	{
		rows += bin->rows;
		nbins++;
	}
	if (nbins == 0)
		return;
	filler->rows[filler->count] = rows;
	filler->ranges[filler->count++] =
		(EdbRange){.span = span, .distinct = bins_are_values ? nbins : rows};
}

/* What the old ranges leave of the proposed ones */
static void
fill_gaps(Filler *filler, const EdbColumn *old, EdbRanges proposed, bool bins_are_values)
{
	for (const EdbSpan *span = proposed.spans; span < proposed.spans + proposed.count;
		 span++)
	{
		int64 first = span->first;
		bool is_covered = false;

		CHECK_FOR_INTERRUPTS();
		for (int r = edb_range_reaching(old, first);
			 r < old->nranges && old->ranges[r].span.first <= span->last && !is_covered;
			 r++)
		{
			EdbSpan taken = old->ranges[r].span;

			if (taken.first > first)
				add_if_occupied(filler, (EdbSpan){first, taken.first - 1},
								bins_are_values);
			is_covered = taken.last >= span->last;
			first = is_covered ? first : taken.last + 1;
		}
		if (!is_covered)
			add_if_occupied(filler, (EdbSpan){first, span->last}, bins_are_values);
	}
}

static int
compare_ranges(const void *left, const void *right)
{
	const EdbRange *a = left;
	const EdbRange *b = right;

	return (a->span.first > b->span.first) - (a->span.first < b->span.first);
}

static void
merge_ranges(const EdbColumn *old, const Filler *added, EdbRebucketed *grown)
{
	EdbColumn *column = &grown->column;

	make_room(grown, old, added->count);
	column->nranges = old->nranges + added->count;
	column->ranges = palloc(column->nranges * sizeof(EdbRange));
	memcpy(column->ranges, old->ranges, old->nranges * sizeof(EdbRange));
	memcpy(column->ranges + old->nranges, added->ranges, added->count * sizeof(EdbRange));
	qsort(column->ranges, column->nranges, sizeof(EdbRange), compare_ranges);
	for (int r = 0; r < old->nranges; r++)
		grown->bucket_after[r] = edb_range_reaching(column, old->ranges[r].span.first);
	for (int r = 0; r < added->count; r++)
		grown->rows[edb_range_reaching(column, added->ranges[r].span.first)] =
			added->rows[r];
}

/* Given edges leave one range for all that is below them, and one for all above. */
static EdbRanges
stretch_outer_ranges(EdbColumn *old, const EdbColumnRecord *record, EdbSpread *spread)
{
	const EdbBucketRequest *request =
		edb_parse_bucket_request(record->request, record->name, &old->type, old->zone);
	EdbRanges ranges = edb_ranges_at(spread, request->edges, request->nedges);

	old->ranges = memcpy(palloc(old->nranges * sizeof(EdbRange)), old->ranges,
						 old->nranges * sizeof(EdbRange));
	for (const EdbSpan *span = ranges.spans; span < ranges.spans + ranges.count; span++)
	{
		int r = edb_range_reaching(old, span->first);

		if (r < old->nranges && old->ranges[r].span.first <= span->last)
			old->ranges[r].span = (EdbSpan){Min(span->first, old->ranges[r].span.first),
											Max(span->last, old->ranges[r].span.last)};
	}
	return ranges;
}

static bool
grow_ranges(const EdbNovelties *novelties, const EdbColumnRecord *record,
			const double *bucket_rows, EdbRebucketed *grown)
{
	const EdbHistogram *histogram = novelties->ordinals;
	EdbColumn old = *novelties->column;
	EdbBin *bins = edb_sorted_bins(histogram);
	int nbins = (int) histogram->bins->ncells;
	EdbSpread spread = {old.type.scale, novelties->extremes, nbins, bins, nbins, bins, 0};
	EdbRanges proposed = {0};
	Filler added = {.spread = &spread};
	int most;

	if (nbins > 0)
		proposed = edb_has_given_edges(record->request)
					   ? stretch_outer_ranges(&old, record, &spread)
					   : propose_ranges(novelties, record, &spread, bucket_rows);
	if (nbins > 0 && proposed.count == 0)
		return false;
	most = proposed.count + old.nranges + (int) histogram->nonfinite->ncells;
	added.ranges = palloc(most * sizeof(EdbRange));
	added.rows = palloc0(most * sizeof(double));
	fill_gaps(&added, &old, proposed, histogram->shift == 0);
	for (uint32 i = 0; i < histogram->nonfinite->ncells; i++)
	{
		int64 ordinal = (int64) histogram->nonfinite->keys[i];

		added.ranges[added.count++] =
			(EdbRange){.span = {ordinal, ordinal}, .distinct = 1};
	}
	if (old.nranges + added.count > EDB_MAX_VALUES)
		return false;
	merge_ranges(&old, &added, grown);
	grown->column.extremes = novelties->extremes;
	grown->column.stride = novelties->stride;
	return true;
}

/* Returns false if the column has to be kept in another way now. */
bool
edb_grow_column(const EdbNovelties *novelties, const EdbColumnRecord *record,
				const double *bucket_rows, EdbRebucketed *grown)
{
	const EdbColumn *old = novelties->column;
	bool fits;

	grown->column = *old;
	if (old->kind == EDB_BY_RANGE)
		fits = grow_ranges(novelties, record, bucket_rows, grown);
	else if (edb_value_order(&grown->column) == EDB_ORDER_BROKEN)
		fits = false;
	else if (old->kind == EDB_BY_VALUE)
		fits = grow_values(novelties, record, grown);
	else
		fits = keep_common_values(novelties, bucket_rows, grown);
	if (!fits)
		return false;

	grown->column.has_null |= novelties->nulls > 0;
	grown->rows[edb_value_buckets(&grown->column)] = novelties->nulls;
	if (old->has_null)
		grown->bucket_after[edb_value_buckets(old)] = edb_value_buckets(&grown->column);
	for (int bucket = 0; bucket < edb_column_buckets(old); bucket++)
		grown->rows[grown->bucket_after[bucket]] = bucket_rows[bucket];
	return true;
}
