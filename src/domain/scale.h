/*
 * scale.h
 *	  Numbers and times as 64-bit ordinals, which sort as the values do.
 */
#ifndef EDB_SCALE_H
#define EDB_SCALE_H

/* These numbers are part of the stored format. */
typedef enum EdbScale
{
	EDB_SCALE_NONE = 0,
	EDB_SCALE_INT2 = 1,
	EDB_SCALE_INT4 = 2,
	EDB_SCALE_INT8 = 3,
	EDB_SCALE_FLOAT4 = 4,
	EDB_SCALE_FLOAT8 = 5,
	EDB_SCALE_NUMERIC = 6,
	EDB_SCALE_DATE = 7,
	EDB_SCALE_TIME = 8,
	EDB_SCALE_TIMESTAMP = 9,
	EDB_SCALE_TIMESTAMPTZ = 10
} EdbScale;

#define EDB_LAST_SCALE EDB_SCALE_TIMESTAMPTZ

/* Both ends are included. */
typedef struct EdbSpan
{
	int64 first;
	int64 last;
} EdbSpan;

static inline bool
edb_is_time(EdbScale scale)
{
	return scale >= EDB_SCALE_DATE;
}

static inline bool
edb_is_integer(EdbScale scale)
{
	return scale >= EDB_SCALE_INT2 && scale <= EDB_SCALE_INT8;
}

static inline bool
edb_is_fractional(EdbScale scale)
{
	return scale >= EDB_SCALE_FLOAT4 && scale <= EDB_SCALE_NUMERIC;
}

/* last - first, which can exceed an int64 */
static inline uint64
edb_distance(int64 first, int64 last)
{
	return (uint64) last - (uint64) first;
}

static inline int64
edb_advance(int64 ordinal, uint64 distance)
{
	return (int64) ((uint64) ordinal + distance);
}

static inline uint64
edb_common_divisor(uint64 a, uint64 b)
{
	while (b != 0)
	{
		uint64 remainder = a % b;

		a = b;
		b = remainder;
	}
	return a;
}

extern EdbScale edb_scale_of(Oid type);
extern int64 edb_ordinal(EdbScale scale, Datum value);
extern Datum edb_ordinal_value(EdbScale scale, int64 ordinal);
extern EdbSpan edb_finite_ordinals(EdbScale scale);
extern bool edb_is_finite(EdbScale scale, int64 ordinal);
extern bool edb_is_ordinal(EdbScale scale, int64 ordinal);
extern double edb_ordinal_number(EdbScale scale, int64 ordinal);
extern int64 edb_number_ordinal(EdbScale scale, double number);
extern double edb_extent(EdbScale scale, int64 first, int64 last);

#endif
