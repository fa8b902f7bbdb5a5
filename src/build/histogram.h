/*
 * histogram.h
 *	  Where on its scale a column has values, in bounded memory.
 *
 * There is a bin for each ordinal while they are few.  Then bins are merged
 * in pairs as often as needed.  Only bins with values exist, and each knows
 * its extremes, so an outlier costs one bin and the gap before it is certain.
 * The result does not depend on the order of the rows.
 */
#ifndef EDB_HISTOGRAM_H
#define EDB_HISTOGRAM_H

#include "domain/scale.h"
#include "model/tally.h"

typedef struct EdbBin
{
	EdbSpan span;
	double rows;
} EdbBin;

typedef struct EdbHistogram
{
	EdbScale scale;
	EdbSpan finite;
	int shift;			 /* a bin's key is its ordinals without this many bits */
	uint64 stride;		 /* their greatest common divisor */
	EdbTally *bins;		 /* of the finite values */
	EdbSpan *spans;		 /* for each of those */
	EdbTally *nonfinite; /* by ordinal */
} EdbHistogram;

extern EdbHistogram *edb_histogram_create(EdbScale scale);
extern void edb_histogram_add(EdbHistogram *histogram, int64 ordinal);
extern void edb_histogram_write(EdbWriter *writer, const EdbHistogram *histogram);
extern void edb_histogram_merge(EdbHistogram *histogram, EdbReader *reader);
extern bool edb_histogram_is_sound(const EdbHistogram *histogram, double rows);
extern bool edb_histogram_covers(const EdbHistogram *histogram, int64 ordinal);
extern void edb_sort_bins(EdbBin *bins, int count);
extern EdbBin *edb_sorted_bins(const EdbHistogram *histogram);

#endif
