/*
 * column.h
 *	  How the values of a summarized column are divided among its buckets.
 *
 * Buckets come in the order of their values.  Then comes the rest, if the
 * column has one, and last NULL, if it has that.
 */
#ifndef EDB_COLUMN_H
#define EDB_COLUMN_H

#include "domain/grid.h"
#include "domain/value.h"
#include "model/attribute.h"

/* These numbers are part of the stored format. */
typedef enum EdbColumnKind
{
	EDB_BY_VALUE = 0,	  /* a bucket for each value */
	EDB_BY_RANGE = 1,	  /* a bucket for each range of a number or time */
	EDB_COMMON_VALUES = 2 /* a bucket for each common value, and one for the rest */
} EdbColumnKind;

/* Leaves room for the rest, NULL, the infinities and NaN */
#define EDB_MAX_VALUES (EDB_MAX_BUCKETS - 5)

/* A range's distinct count is stored as its logarithm, in these steps to a doubling. */
#define EDB_STEPS_PER_DOUBLING 8

/* It is an estimate; this close to all possible values, all are there. */
#define EDB_DENSE_SHARE 0.8

#define EDB_MEAN_BITS 16
#define EDB_MAX_MEAN ((1 << EDB_MEAN_BITS) - 1)

typedef struct EdbRange
{
	EdbSpan span;
	double distinct; /* estimated */
	uint16 mean;	 /* how far through the occupied span, out of EDB_MAX_MEAN */
} EdbRange;

typedef enum EdbValueOrder
{
	EDB_ORDER_UNCHECKED,
	EDB_ORDER_STRICT,
	EDB_ORDER_WITH_TIES,
	EDB_ORDER_BROKEN /* the collation has changed since the build */
} EdbValueOrder;

typedef struct EdbColumn
{
	EdbType type;
	int32 typmod;
	EdbColumnKind kind;
	bool has_null;
	pg_tz *zone; /* whose days and hours the buckets of a timestamptz follow */

	/* EDB_BY_VALUE and EDB_COMMON_VALUES */
	int nvalues;
	Datum *values;
	EdbValueOrder order; /* see edb_value_order */

	/* EDB_COMMON_VALUES: some of the rest, which stand for it in comparisons */
	double rest_distinct;
	int nwitnesses;
	Datum *witnesses;

	/* EDB_BY_RANGE: no value lies between two ranges */
	int nranges;
	EdbRange *ranges;
	EdbSpan extremes; /* of the finite values */
	int64 stride;	  /* divides every finite ordinal; 1 on fractional scales */
} EdbColumn;

/* The buckets but for NULL's, which is the next */
static inline int
edb_value_buckets(const EdbColumn *column)
{
	return column->nvalues + column->nranges + (column->kind == EDB_COMMON_VALUES);
}

static inline int
edb_column_buckets(const EdbColumn *column)
{
	return edb_value_buckets(column) + column->has_null;
}

/* Steps through the ranges that could be an infinity or NaN, which lie at the ends. */
static inline int
edb_next_outer_range(const EdbColumn *column, int r)
{
	return r == 0 ? Max(1, column->nranges - 2) : r + 1;
}

extern EdbValueOrder edb_value_order(EdbColumn *column);
extern int edb_range_reaching(const EdbColumn *column, int64 ordinal);
extern bool edb_clip_to_values(const EdbColumn *column, EdbSpan *span);
extern bool edb_bucket_span(const EdbColumn *column, int bucket, EdbSpan *span);
extern bool edb_tiny_span(const EdbColumn *column, int sign, EdbSpan *span);
extern Datum edb_probe_value(const EdbColumn *column, int64 ordinal);
extern Datum edb_typed_value(const EdbColumn *column, int64 ordinal);
extern double edb_share_of_range(const EdbColumn *column, int r, EdbSpan span);

#endif
