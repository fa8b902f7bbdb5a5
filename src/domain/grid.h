/*
 * grid.h
 *	  Regular cells on a scale: multiples of a width, or units of the calendar.
 */
#ifndef EDB_GRID_H
#define EDB_GRID_H

#include "pgtime.h"

#include "domain/scale.h"

/* One of ticks, width and months is positive. */
typedef struct EdbGrid
{
	EdbScale scale;
	int64 ticks;  /* ordinals, on integer and time scales */
	double width; /* on fractional scales */
	int months;
	pg_tz *zone; /* whose clock a timestamptz is read on */
} EdbGrid;

/* A time as a clock on the wall shows it */
typedef struct EdbWallTime
{
	int64 day; /* since 2000-01-01 */
	int64 microsecond;
} EdbWallTime;

static inline int64
edb_floor_divide(int64 dividend, int64 divisor)
{
	return dividend / divisor - (dividend % divisor < 0);
}

/* Never negative */
static inline int64
edb_remainder(int64 dividend, int64 divisor)
{
	int64 remainder = dividend % divisor;

	return remainder < 0 ? remainder + divisor : remainder;
}

extern EdbWallTime edb_wall_time(EdbScale scale, pg_tz *zone, int64 ordinal);
extern EdbSpan edb_grid_cell(const EdbGrid *grid, int64 ordinal);

#endif
