/*
 * scale.c
 *	  Numbers and times as 64-bit ordinals, which sort as the values do.
 *
 * Integers and times are their own ordinals, and floats use their bits.  A
 * numeric of at most 15 digits has an even ordinal of its own; the longer ones
 * between two such neighbours share the odd ordinal between theirs.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "domain/scale.h"

#define FLOAT4_INFINITY INT64CONST(0x7F800000)
#define FLOAT8_INFINITY INT64CONST(0x7FF0000000000000)

#define NUMERIC_DIGITS 15
#define SMALLEST_MANTISSA INT64CONST(100000000000000)
#define MANTISSAS (9 * SMALLEST_MANTISSA)
#define EXPONENT_LIMIT 2000
#define NUMERIC_INFINITY (2 + MANTISSAS * 4 * EXPONENT_LIMIT)

EdbScale
edb_scale_of(Oid type)
{
	/* No built-in type is a domain, and writers come here at each statement. */
	switch (type < FirstGenbkiObjectId ? type : getBaseType(type))
	{
		case INT2OID:
			return EDB_SCALE_INT2;
		case INT4OID:
			return EDB_SCALE_INT4;
		case INT8OID:
			return EDB_SCALE_INT8;
		case FLOAT4OID:
			return EDB_SCALE_FLOAT4;
		case FLOAT8OID:
			return EDB_SCALE_FLOAT8;
		case NUMERICOID:
			return EDB_SCALE_NUMERIC;
		case DATEOID:
			return EDB_SCALE_DATE;
		case TIMEOID:
			return EDB_SCALE_TIME;
		case TIMESTAMPOID:
			return EDB_SCALE_TIMESTAMP;
		case TIMESTAMPTZOID:
			return EDB_SCALE_TIMESTAMPTZ;
		default:
			return EDB_SCALE_NONE;
	}
}

static int64
float4_ordinal(float4 value)
{
	float4 magnitude = fabsf(value);
	int32 bits;

	memcpy(&bits, &magnitude, sizeof(bits));
	if (isnan(value))
		return FLOAT4_INFINITY + 1;
	return value < 0 ? -bits : bits;
}

static float4
ordinal_float4(int64 ordinal)
{
	int32 bits = (int32) Abs(ordinal);
	float4 magnitude;

	memcpy(&magnitude, &bits, sizeof(bits));
	if (ordinal > FLOAT4_INFINITY)
		return get_float4_nan();
	return ordinal < 0 ? -magnitude : magnitude;
}

static int64
float8_ordinal(float8 value)
{
	float8 magnitude = fabs(value);
	int64 bits;

	memcpy(&bits, &magnitude, sizeof(bits));
	if (isnan(value))
		return FLOAT8_INFINITY + 1;
	return value < 0 ? -bits : bits;
}

static float8
ordinal_float8(int64 ordinal)
{
	int64 bits = Abs(ordinal);
	float8 magnitude;

	memcpy(&magnitude, &bits, sizeof(bits));
	if (ordinal > FLOAT8_INFINITY)
		return get_float8_nan();
	return ordinal < 0 ? -magnitude : magnitude;
}

/* Takes an unsigned number as numeric_out prints it. */
static int64
decimal_ordinal(const char *digits)
{
	int exponent = (int) strcspn(digits, ".") - 1;
	int ndigits = 0;
	int64 mantissa = 0;
	bool has_more = false;

	for (const char *digit = digits; *digit != '\0' && !has_more; digit++)
	{
		if (*digit == '.')
			continue;
		if (ndigits == 0 && *digit == '0')
			exponent--;
		else if (ndigits++ < NUMERIC_DIGITS)
			mantissa = 10 * mantissa + (*digit - '0');
		else
			has_more = *digit != '0';
	}
	if (ndigits == 0)
		return 0;
	if (exponent < -EXPONENT_LIMIT)
		return 1;
	if (exponent >= EXPONENT_LIMIT)
		return NUMERIC_INFINITY - 1;
	for (; ndigits < NUMERIC_DIGITS; ndigits++)
		mantissa *= 10;
	return 2 +
		   2 * ((exponent + EXPONENT_LIMIT) * MANTISSAS + mantissa - SMALLEST_MANTISSA) +
		   has_more;
}

static int64
numeric_ordinal(Datum value)
{
	char *text = DatumGetCString(DirectFunctionCall1(numeric_out, value));
	bool negative = text[0] == '-';
	int64 magnitude;

	if (text[0] == 'N')
		magnitude = NUMERIC_INFINITY + 1;
	else if (text[negative] == 'I')
		magnitude = NUMERIC_INFINITY;
	else
		magnitude = decimal_ordinal(text + negative);
	pfree(text);
	return negative ? -magnitude : magnitude;
}

/* A finite ordinal as mantissa * 10^exponent; an odd one is halfway to the next. */
static int64
ordinal_mantissa(int64 ordinal, int *exponent)
{
	int64 rank = Abs(ordinal) / 2 - 1;
	int64 mantissa = rank < 0 ? 0 : rank % MANTISSAS + SMALLEST_MANTISSA;

	*exponent = (int) (Max(rank, 0) / MANTISSAS) - EXPONENT_LIMIT - NUMERIC_DIGITS;
	mantissa = 10 * mantissa + 5 * (Abs(ordinal) % 2);
	if (mantissa == 0)
		*exponent = 0;
	for (; mantissa != 0 && mantissa % 10 == 0; mantissa /= 10)
		++*exponent;
	return ordinal < 0 ? -mantissa : mantissa;
}

static Datum
ordinal_numeric(int64 ordinal)
{
	char text[MAXINT8LEN + 16];
	int exponent;

	if (ordinal > NUMERIC_INFINITY)
		strlcpy(text, "NaN", sizeof(text));
	else if (Abs(ordinal) == NUMERIC_INFINITY)
		strlcpy(text, ordinal < 0 ? "-Infinity" : "Infinity", sizeof(text));
	else
	{
		int64 mantissa = ordinal_mantissa(ordinal, &exponent);

		snprintf(text, sizeof(text), INT64_FORMAT "e%d", mantissa, exponent);
	}
	return DirectFunctionCall3(numeric_in, CStringGetDatum(text),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

int64
edb_ordinal(EdbScale scale, Datum value)
{
	switch (scale)
	{
		case EDB_SCALE_INT2:
			return DatumGetInt16(value);
		case EDB_SCALE_INT4:
		case EDB_SCALE_DATE:
			return DatumGetInt32(value);
		case EDB_SCALE_FLOAT4:
			return float4_ordinal(DatumGetFloat4(value));
		case EDB_SCALE_FLOAT8:
			return float8_ordinal(DatumGetFloat8(value));
		case EDB_SCALE_NUMERIC:
			return numeric_ordinal(value);
		default:
			return DatumGetInt64(value);
	}
}

Datum
edb_ordinal_value(EdbScale scale, int64 ordinal)
{
	switch (scale)
	{
		case EDB_SCALE_INT2:
			return Int16GetDatum((int16) ordinal);
		case EDB_SCALE_INT4:
		case EDB_SCALE_DATE:
			return Int32GetDatum((int32) ordinal);
		case EDB_SCALE_FLOAT4:
			return Float4GetDatum(ordinal_float4(ordinal));
		case EDB_SCALE_FLOAT8:
			return Float8GetDatum(ordinal_float8(ordinal));
		case EDB_SCALE_NUMERIC:
			return ordinal_numeric(ordinal);
		default:
			return Int64GetDatum(ordinal);
	}
}

EdbSpan
edb_finite_ordinals(EdbScale scale)
{
	switch (scale)
	{
		case EDB_SCALE_INT2:
			return (EdbSpan){PG_INT16_MIN, PG_INT16_MAX};
		case EDB_SCALE_INT4:
			return (EdbSpan){PG_INT32_MIN, PG_INT32_MAX};
		case EDB_SCALE_FLOAT4:
			return (EdbSpan){1 - FLOAT4_INFINITY, FLOAT4_INFINITY - 1};
		case EDB_SCALE_FLOAT8:
			return (EdbSpan){1 - FLOAT8_INFINITY, FLOAT8_INFINITY - 1};
		case EDB_SCALE_NUMERIC:
			return (EdbSpan){1 - NUMERIC_INFINITY, NUMERIC_INFINITY - 1};
		case EDB_SCALE_DATE:
			return (EdbSpan){DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE,
							 DATE_END_JULIAN - POSTGRES_EPOCH_JDATE - 1};
		case EDB_SCALE_TIME:
			return (EdbSpan){0, USECS_PER_DAY};
		case EDB_SCALE_TIMESTAMP:
		case EDB_SCALE_TIMESTAMPTZ:
			return (EdbSpan){MIN_TIMESTAMP, END_TIMESTAMP - 1};
		default:
			return (EdbSpan){PG_INT64_MIN, PG_INT64_MAX};
	}
}

/* Neither an infinity nor NaN */
bool
edb_is_finite(EdbScale scale, int64 ordinal)
{
	EdbSpan finite = edb_finite_ordinals(scale);

	return ordinal >= finite.first && ordinal <= finite.last;
}

/* Does any value have this ordinal? */
bool
edb_is_ordinal(EdbScale scale, int64 ordinal)
{
	EdbSpan finite = edb_finite_ordinals(scale);

	if (edb_is_fractional(scale))
		return ordinal >= finite.first - 1 && ordinal <= finite.last + 2;
	if (scale == EDB_SCALE_DATE && DATE_NOT_FINITE(ordinal))
		return true;
	if (scale >= EDB_SCALE_TIMESTAMP && TIMESTAMP_NOT_FINITE(ordinal))
		return true;
	return edb_is_finite(scale, ordinal);
}

/* The value of a finite ordinal, as nearly as a finite double can say */
double
edb_ordinal_number(EdbScale scale, int64 ordinal)
{
	double number;
	int exponent;

	switch (scale)
	{
		case EDB_SCALE_FLOAT4:
			return ordinal_float4(ordinal);
		case EDB_SCALE_FLOAT8:
			return ordinal_float8(ordinal);
		case EDB_SCALE_NUMERIC:
			number = (double) ordinal_mantissa(ordinal, &exponent);
			number =
				exponent < 0 ? number / pow(10, -exponent) : number * pow(10, exponent);
			return Max(Min(number, DBL_MAX), -DBL_MAX);
		default:
			return (double) ordinal;
	}
}

/*
 * The ordinal of a number on a fractional scale.  Rounding to 15 digits first
 * makes 3 * 0.1 the same as 0.3.
 */
int64
edb_number_ordinal(EdbScale scale, double number)
{
	EdbSpan finite = edb_finite_ordinals(scale);
	char text[32];
	int64 ordinal;

	snprintf(text, sizeof(text), "%.*g", DBL_DIG, number);
	if (scale == EDB_SCALE_NUMERIC)
		ordinal =
			numeric_ordinal(DirectFunctionCall1(float8_numeric, Float8GetDatum(number)));
	else if (scale == EDB_SCALE_FLOAT4)
		ordinal = float4_ordinal(strtof(text, NULL));
	else
		ordinal = float8_ordinal(strtod(text, NULL));
	return Max(Min(ordinal, finite.last), finite.first);
}

/* Half the difference of two finite values; the whole might overflow. */
double
edb_extent(EdbScale scale, int64 first, int64 last)
{
	if (edb_is_fractional(scale))
		return edb_ordinal_number(scale, last) / 2 - edb_ordinal_number(scale, first) / 2;
	return (double) edb_distance(first, last) / 2;
}
