/*
 * edges.c
 *	  Dividing the finite values of a number or time into ranges.
 *
 * Left to itself, a number is cut again and again at the roundest number that
 * separates some of its values, because people ask about round numbers.  A
 * frequent value gets a range of its own, and where the survey is sure that no
 * value lies, no range does.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "build/edges.h"
#include "domain/column.h"

/* A value is frequent if it has the rows of this many average ranges. */
#define FREQUENT_RANGES 2

/* Units are 1 and 5 times the powers of ten, numbered from 1 as unit 0. */
#define LARGEST_WHOLE_UNIT 37

/* A range, and the points in it */
typedef struct Piece
{
	EdbSpan span;
	int start;
	int end;
	double rows;
	double width;
} Piece;

typedef struct Cutter
{
	const EdbSpread *spread;
	int npieces;
	Piece *pieces;
} Cutter;

static bool
may_have_values(const EdbSpread *spread, int64 first, int64 last)
{
	int low = 0;
	int high = spread->nbins;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (spread->bins[middle].span.last < first)
			low = middle + 1;
		else
			high = middle;
	}
	return first <= last && low < spread->nbins && spread->bins[low].span.first <= last;
}

/* The largest unit that fits between two values */
static int
unit_between(EdbScale scale, int64 low, int64 high)
{
	double half = Max(edb_extent(scale, low, high), DBL_MIN);
	double digits = log10(half) + log10(2) + 1e-9;
	double exponent = floor(digits);

	return 2 * (int) exponent + (digits - exponent >= log10(5));
}

static EdbSpan
unit_cell(EdbScale scale, int unit, int64 ordinal)
{
	EdbGrid grid = {.scale = scale};

	if (edb_is_fractional(scale))
	{
		double exponent = floor(unit / 2.0);

		grid.width = Min((unit % 2 != 0 ? 5 : 1) * pow(10, exponent), 1e308);
	}
	else
	{
		unit = Max(Min(unit, LARGEST_WHOLE_UNIT), 0);
		for (grid.ticks = unit % 2 != 0 ? 5 : 1; unit >= 2; unit -= 2)
			grid.ticks *= 10;
	}
	return edb_grid_cell(&grid, ordinal);
}

static int64
point_at(const Cutter *cutter, int point)
{
	return cutter->spread->points[point].span.first;
}

/* Shrinks the span to round numbers around its points, where that loses no value. */
static Piece
make_piece(const Cutter *cutter, EdbSpan span, int start, int end)
{
	const EdbSpread *spread = cutter->spread;
	Piece piece = {.span = span, .start = start, .end = end};
	EdbSpan hull;

	if (start == end)
		return piece;
	for (int point = start; point < end; point++)
		piece.rows += spread->points[point].rows;
	hull = (EdbSpan){point_at(cutter, start), point_at(cutter, end - 1)};
	piece.width = edb_extent(spread->scale, hull.first, hull.last);
	if (end - start > 1)
	{
		int unit = unit_between(spread->scale, hull.first, hull.last);

		hull = (EdbSpan){unit_cell(spread->scale, unit, hull.first).first,
						 unit_cell(spread->scale, unit, hull.last).last};
	}
	if (hull.first > span.first && !may_have_values(spread, span.first, hull.first - 1))
		piece.span.first = hull.first;
	if (hull.last < span.last && !may_have_values(spread, hull.last + 1, span.last))
		piece.span.last = hull.last;
	return piece;
}

static void
add_piece(Cutter *cutter, EdbSpan span, int start, int end)
{
	if (may_have_values(cutter->spread, span.first, span.last))
		cutter->pieces[cutter->npieces++] = make_piece(cutter, span, start, end);
}

static void
set_frequent_values_apart(Cutter *cutter, int count)
{
	const EdbSpread *spread = cutter->spread;
	EdbSpan rest = edb_finite_ordinals(spread->scale);
	double rows = 0;
	int start = 0;

	for (int point = 0; point < spread->npoints; point++)
		rows += spread->points[point].rows;
	for (int point = 0; point < spread->npoints; point++)
	{
		int64 value = point_at(cutter, point);

		if (spread->points[point].rows * count <= FREQUENT_RANGES * rows)
			continue;
		if (value > rest.first)
			add_piece(cutter, (EdbSpan){rest.first, value - 1}, start, point);
		add_piece(cutter, (EdbSpan){value, value}, point, point + 1);
		if (value == rest.last)
			return;
		rest.first = value + 1;
		start = point + 1;
	}
	add_piece(cutter, rest, start, spread->npoints);
}

static int64
median_value(const Cutter *cutter, const Piece *piece)
{
	double rows = 0;
	int point = piece->start;

	for (; point < piece->end - 1 && rows < piece->rows / 2; point++)
		rows += cutter->spread->points[point].rows;
	return point_at(cutter, Max(point - 1, piece->start));
}

/* The roundest number with points on both sides; of several, one next to the median */
static int64
choose_edge(const Cutter *cutter, const Piece *piece)
{
	EdbScale scale = cutter->spread->scale;
	int64 low = point_at(cutter, piece->start);
	int64 high = point_at(cutter, piece->end - 1);
	int unit = unit_between(scale, low, high);
	EdbSpan cell = unit_cell(scale, unit + 1, high);

	if (cell.first > low)
		return cell.first;
	cell = unit_cell(scale, unit, median_value(cutter, piece));
	if (cell.last < high)
		return cell.last + 1;
	return cell.first > low ? cell.first : high;
}

/* Returns NULL if no piece has two points. */
static Piece *
piece_to_cut(const Cutter *cutter, bool by_width)
{
	Piece *best = NULL;
	double best_need = -1;

	for (Piece *piece = cutter->pieces; piece < cutter->pieces + cutter->npieces; piece++)
	{
		double need = by_width ? piece->rows * piece->width : piece->rows;

		if (piece->end - piece->start > 1 && need > best_need)
		{
			best = piece;
			best_need = need;
		}
	}
	return best;
}

static void
cut(Cutter *cutter, Piece *piece)
{
	Piece whole = *piece;
	int64 edge = choose_edge(cutter, piece);
	int middle = whole.start;

	while (point_at(cutter, middle) < edge)
		middle++;
	memmove(piece + 1, piece,
			(cutter->pieces + cutter->npieces++ - piece) * sizeof(Piece));
	piece[0] =
		make_piece(cutter, (EdbSpan){whole.span.first, edge - 1}, whole.start, middle);
	piece[1] = make_piece(cutter, (EdbSpan){edge, whole.span.last}, middle, whole.end);
}

/* Every other cut weighs a range by its width too, or sparse tails would get none. */
EdbRanges
edb_round_ranges(const EdbSpread *spread, int count)
{
	Cutter cutter = {.spread = spread, .pieces = palloc((count + 1) * sizeof(Piece))};
	EdbRanges ranges = {.spans = palloc((count + 1) * sizeof(EdbSpan))};
	Piece *piece;

	set_frequent_values_apart(&cutter, count);
	while (cutter.npieces < count &&
		   (piece = piece_to_cut(&cutter, cutter.npieces % 2)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		cut(&cutter, piece);
	}
	for (; ranges.count < cutter.npieces; ranges.count++)
		ranges.spans[ranges.count] = cutter.pieces[ranges.count].span;
	pfree(cutter.pieces);
	return ranges;
}

/* The cells of a grid that may have values */
EdbRanges
edb_grid_ranges(const EdbSpread *spread, const EdbGrid *grid, int limit)
{
	EdbRanges ranges = {.spans = palloc(limit * sizeof(EdbSpan))};

	for (const EdbBin *bin = spread->bins; bin < spread->bins + spread->nbins; bin++)
	{
		while (ranges.count == 0 || ranges.spans[ranges.count - 1].last < bin->span.last)
		{
			int64 free_from = ranges.count == 0 ? PG_INT64_MIN
												: ranges.spans[ranges.count - 1].last + 1;
			EdbSpan cell = edb_grid_cell(grid, Max(free_from, bin->span.first));

			CHECK_FOR_INTERRUPTS();
			if (ranges.count == limit)
			{
				pfree(ranges.spans);
				return (EdbRanges){0};
			}
			ranges.spans[ranges.count++] =
				(EdbSpan){Max(free_from, cell.first), cell.last};
		}
	}
	return ranges;
}

static void
add_if_occupied(EdbRanges *ranges, const EdbSpread *spread, int64 first, int64 last)
{
	if (may_have_values(spread, first, last))
		ranges->spans[ranges->count++] = (EdbSpan){first, last};
}

/*
 * A value with most of the rows of its cell gets a range of its own.  Among
 * times that is common: one stands for "unknown", or a midnight for its day.
 */
EdbRanges
edb_set_spikes_apart(const EdbSpread *spread, EdbRanges cells)
{
	EdbRanges ranges = {.spans = palloc(3 * sizeof(EdbSpan) * cells.count)};
	const EdbBin *point = spread->points;

	for (const EdbSpan *cell = cells.spans; cell < cells.spans + cells.count; cell++)
	{
		EdbBin peak = {0};
		double rows = 0;

		for (;
			 point < spread->points + spread->npoints && point->span.first <= cell->last;
			 point++)
		{
			rows += point->rows;
			peak = point->rows > peak.rows ? *point : peak;
		}
		if (peak.rows < spread->sure_rows || 2 * peak.rows < rows)
		{
			ranges.spans[ranges.count++] = *cell;
			continue;
		}
		add_if_occupied(&ranges, spread, cell->first, peak.span.first - 1);
		ranges.spans[ranges.count++] = peak.span;
		add_if_occupied(&ranges, spread, peak.span.first + 1, cell->last);
	}
	return ranges.count <= EDB_MAX_VALUES ? ranges : cells;
}

/* The edges ascend.  Values before the first and after the last get a range too. */
EdbRanges
edb_ranges_at(const EdbSpread *spread, const int64 *edges, int nedges)
{
	EdbRanges ranges = {.spans = palloc((nedges + 1) * sizeof(EdbSpan))};

	if (spread->extremes.first < edges[0])
		ranges.spans[ranges.count++] = (EdbSpan){spread->extremes.first, edges[0] - 1};
	for (int e = 1; e < nedges; e++)
		ranges.spans[ranges.count++] = (EdbSpan){edges[e - 1], edges[e] - 1};
	if (spread->extremes.last >= edges[nedges - 1])
		ranges.spans[ranges.count++] =
			(EdbSpan){edges[nedges - 1], spread->extremes.last};
	return ranges;
}

static int64
equal_edge(const EdbSpread *spread, uint64 number, uint64 count)
{
	EdbSpan extremes = spread->extremes;
	uint64 distance = edb_distance(extremes.first, extremes.last);
	double share = (double) number / (double) count;

	if (edb_is_fractional(spread->scale))
		return edb_number_ordinal(
			spread->scale,
			(1 - share) * edb_ordinal_number(spread->scale, extremes.first) +
				share * edb_ordinal_number(spread->scale, extremes.last));

	/* (distance + 1) * number / count, without overflow */
	return edb_advance(extremes.first, distance / count * number +
										   (distance % count + 1) * number / count);
}

/* Fewer if the extremes are too close for that many */
EdbRanges
edb_equal_ranges(const EdbSpread *spread, int count)
{
	int64 *edges = palloc(count * sizeof(int64));
	int nedges = 1;

	edges[0] = spread->extremes.first;
	for (int number = 1; number < count; number++)
	{
		int64 edge = equal_edge(spread, number, count);

		if (edge > edges[nedges - 1] && edge <= spread->extremes.last)
			edges[nedges++] = edge;
	}
	return edb_ranges_at(spread, edges, nedges);
}
