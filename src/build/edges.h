/*
 * edges.h
 *	  Dividing the finite values of a number or time into ranges.
 */
#ifndef EDB_EDGES_H
#define EDB_EDGES_H

#include "build/histogram.h"
#include "domain/grid.h"

/* What the survey knows of a column's finite values; there is at least one. */
typedef struct EdbSpread
{
	EdbScale scale;
	EdbSpan extremes;
	int nbins;
	EdbBin *bins; /* in order; every value is in one */
	int npoints;
	EdbBin *points;	  /* single values in order, with their rows as far as known */
	double sure_rows; /* fewer in a point may be chance */
} EdbSpread;

/* In order.  A count of 0 means that there would have been too many. */
typedef struct EdbRanges
{
	int count;
	EdbSpan *spans;
} EdbRanges;

extern EdbRanges edb_round_ranges(const EdbSpread *spread, int count);
extern EdbRanges edb_grid_ranges(const EdbSpread *spread, const EdbGrid *grid, int limit);
extern EdbRanges edb_set_spikes_apart(const EdbSpread *spread, EdbRanges cells);
extern EdbRanges edb_equal_ranges(const EdbSpread *spread, int count);
extern EdbRanges edb_ranges_at(const EdbSpread *spread, const int64 *edges, int nedges);

#endif
