/*
 * histogram.c
 *	  Where on its scale a column has values, in bounded memory.
 */
#include "postgres.h"

#include "build/collector.h"
#include "build/histogram.h"
#include "domain/column.h"

/* Once the values cannot all be kept, fewer bins are faster and tell enough. */
#define MAX_MERGED_BINS 16384

EdbHistogram *
edb_histogram_create(EdbScale scale)
{
	EdbHistogram *histogram = palloc0(sizeof(EdbHistogram));

	histogram->scale = scale;
	histogram->finite = edb_finite_ordinals(scale);
	histogram->stride = edb_is_fractional(scale);
	histogram->bins = edb_tally_create(0);
	histogram->spans = palloc((EDB_MAX_VALUES + 1) * sizeof(EdbSpan));
	histogram->nonfinite = edb_tally_create(0);
	return histogram;
}

static inline void
put_in_bin(EdbHistogram *histogram, EdbSpan span, double rows)
{
	uint32 nbins = histogram->bins->ncells;
	uint32 bin =
		edb_tally_add(histogram->bins, (uint64) (span.first >> histogram->shift), rows);

	if (bin == nbins)
		histogram->spans[bin] = span;
	else if (histogram->shift > 0)
	{
		histogram->spans[bin].first = Min(histogram->spans[bin].first, span.first);
		histogram->spans[bin].last = Max(histogram->spans[bin].last, span.last);
	}
}

/* Bins only move toward the front of "spans", so it can be reused in place. */
static void
widen_bins(EdbHistogram *histogram, int shift)
{
	EdbTally *narrow = histogram->bins;

	histogram->shift = shift;
	histogram->bins = edb_tally_create(Min(narrow->ncells, MAX_MERGED_BINS));
	for (uint32 bin = 0; bin < narrow->ncells; bin++)
		put_in_bin(histogram, histogram->spans[bin], narrow->rows[bin]);
	edb_tally_free(narrow);
}

static inline void
add_span(EdbHistogram *histogram, EdbSpan span, double rows)
{
	put_in_bin(histogram, span, rows);

	/* Bins narrower than the stride would merge nothing. */
	while (histogram->bins->ncells >
		   (histogram->shift == 0 ? EDB_MAX_VALUES : MAX_MERGED_BINS))
		widen_bins(histogram,
				   Max(histogram->shift + 1, edb_bit_length(histogram->stride) - 1));
}

void
edb_histogram_add(EdbHistogram *histogram, int64 ordinal)
{
	if (ordinal < histogram->finite.first || ordinal > histogram->finite.last)
	{
		edb_tally_add(histogram->nonfinite, (uint64) ordinal, 1);
		return;
	}
	if (histogram->stride != 1)
		histogram->stride = edb_common_divisor(
			ordinal < 0 ? edb_distance(ordinal, 0) : (uint64) ordinal, histogram->stride);
	add_span(histogram, (EdbSpan){ordinal, ordinal}, 1);
}

void
edb_histogram_write(EdbWriter *writer, const EdbHistogram *histogram)
{
	edb_tally_write(writer, histogram->nonfinite);
	edb_put_number(writer, histogram->stride);
	edb_put_number(writer, histogram->shift);
	edb_put_number(writer, histogram->bins->ncells);
	edb_put_bytes(writer, histogram->spans, histogram->bins->ncells * sizeof(EdbSpan));
	edb_put_bytes(writer, histogram->bins->rows,
				  histogram->bins->ncells * sizeof(double));
}

void
edb_histogram_merge(EdbHistogram *histogram, EdbReader *reader)
{
	int shift;
	size_t nbins;
	EdbSpan *spans;
	double *rows;

	edb_tally_merge(histogram->nonfinite, reader);
	histogram->stride = edb_common_divisor(edb_get_number(reader), histogram->stride);
	shift = (int) edb_get_at_most(reader, 63);
	if (shift > histogram->shift)
		widen_bins(histogram, shift);
	nbins = edb_get_at_most(reader, EDB_MAX_VALUES);
	spans = edb_get_array(reader, nbins, sizeof(EdbSpan));
	rows = edb_get_array(reader, nbins, sizeof(double));
	for (size_t bin = 0; bin < nbins; bin++)
		add_span(histogram, spans[bin], rows[bin]);
	pfree(spans);
	pfree(rows);
}

static bool
is_on_stride(const EdbHistogram *histogram, int64 ordinal)
{
	uint64 size = ordinal < 0 ? edb_distance(ordinal, 0) : (uint64) ordinal;

	return histogram->stride == 0 ? size == 0 : size % histogram->stride == 0;
}

/* Could it have come from this many rows that are not NULL? */
bool
edb_histogram_is_sound(const EdbHistogram *histogram, double rows)
{
	const EdbTally *nonfinite = histogram->nonfinite;

	for (uint32 bin = 0; bin < histogram->bins->ncells; bin++)
	{
		EdbSpan span = histogram->spans[bin];
		double in_bin = histogram->bins->rows[bin];

		if (in_bin == 0 || !edb_is_row_count(in_bin) || span.first > span.last ||
			span.first < histogram->finite.first || span.last > histogram->finite.last ||
			span.first >> histogram->shift != span.last >> histogram->shift ||
			!is_on_stride(histogram, span.first) || !is_on_stride(histogram, span.last))
			return false;
		rows -= in_bin;
	}
	for (uint32 i = 0; i < nonfinite->ncells; i++)
	{
		int64 ordinal = (int64) nonfinite->keys[i];

		if (nonfinite->rows[i] == 0 || !edb_is_row_count(nonfinite->rows[i]) ||
			!edb_is_ordinal(histogram->scale, ordinal) ||
			edb_is_finite(histogram->scale, ordinal))
			return false;
		rows -= nonfinite->rows[i];
	}
	return rows == 0 && (histogram->shift == 0 || histogram->bins->ncells > 0);
}

/* May one of its rows have this ordinal? */
bool
edb_histogram_covers(const EdbHistogram *histogram, int64 ordinal)
{
	uint32 bin = *edb_tally_slot(histogram->bins, (uint64) (ordinal >> histogram->shift));

	if (ordinal < histogram->finite.first || ordinal > histogram->finite.last)
		return *edb_tally_slot(histogram->nonfinite, (uint64) ordinal) != EDB_NO_CELL;
	return bin != EDB_NO_CELL && ordinal >= histogram->spans[bin].first &&
		   ordinal <= histogram->spans[bin].last;
}

static int
compare_bins(const void *left, const void *right)
{
	const EdbBin *a = left;
	const EdbBin *b = right;

	return (a->span.first > b->span.first) - (a->span.first < b->span.first);
}

void
edb_sort_bins(EdbBin *bins, int count)
{
	qsort(bins, count, sizeof(EdbBin), compare_bins);
}

EdbBin *
edb_sorted_bins(const EdbHistogram *histogram)
{
	uint32 nbins = histogram->bins->ncells;
	EdbBin *bins = palloc(nbins * sizeof(EdbBin));

	for (uint32 bin = 0; bin < nbins; bin++)
		bins[bin] = (EdbBin){histogram->spans[bin], histogram->bins->rows[bin]};
	edb_sort_bins(bins, (int) nbins);
	return bins;
}
