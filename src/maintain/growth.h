/*
 * growth.h
 *	  Giving a column buckets for the values that it has not had before.
 */
#ifndef EDB_GROWTH_H
#define EDB_GROWTH_H

#include "build/bucket_map.h"
#include "build/dictionary.h"
#include "build/histogram.h"
#include "catalog/record.h"

/* What the inserted rows bring to one column */
typedef struct EdbNovelties
{
	const EdbColumn *column;
	EdbBucketMap map;
	double nulls;			/* if there is no bucket for them */
	EdbHistogram *ordinals; /* that lie in no range */
	EdbDictionary *values;	/* that have no bucket of their own */
	double other_rows;		/* with those values */
	EdbSpan extremes;
	int64 stride;
} EdbNovelties;

/* A column with other buckets than before */
typedef struct EdbRebucketed
{
	EdbColumn column;
	int *bucket_after; /* for each old bucket, or EDB_GONE */
	double *rows;	   /* for each bucket; after growth, only roughly */
} EdbRebucketed;

extern EdbNovelties edb_begin_novelties(const EdbColumn *column);
extern void edb_note_value(EdbNovelties *novelties, NullableDatum value);
extern bool edb_grow_column(const EdbNovelties *novelties, const EdbColumnRecord *record,
							const double *bucket_rows, EdbRebucketed *grown);

#endif
