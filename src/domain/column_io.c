/*
 * column_io.c
 *	  The stored form of a column's buckets.
 *
 * Integers and times are stored as differences.  All other values are stored
 * as text, the one form that survives a dump to another machine, major version
 * or encoding.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "parser/parse_coerce.h"
#include "utils/memutils.h"

#include "domain/column_io.h"
#include "domain/describe.h"
#include "domain/lexicon.h"
#include "settings.h"

#define MAX_DISTINCT_STEPS (63 * EDB_STEPS_PER_DOUBLING)

#define MAX_TRAILING_ZEROS 19

static bool
is_stored_as_text(EdbScale scale)
{
	return scale == EDB_SCALE_NONE || edb_is_fractional(scale);
}

static int
pin_stored_forms(void)
{
	int guc_level = edb_pin_text_forms();

	edb_pin_setting("lc_monetary", "C");
	return guc_level;
}

/* The name in a regclass or the like may be ambiguous, or gone; its number is not. */
static EdbType
stored_type(const EdbType *type)
{
	EdbType stored = *type;

	if (type->by_value && type->scale == EDB_SCALE_NONE &&
		IsBinaryCoercible(type->id, OIDOID))
		stored.id = OIDOID;
	return stored;
}

/* Differences between ordinals tend to repeat, and to be round. */
static void
write_difference(EdbWriter *writer, uint64 difference, uint64 *previous)
{
	int nzeros = 0;

	edb_put_bits(writer, difference != *previous, 1);
	if (difference == *previous)
		return;
	*previous = difference;
	for (; difference != 0 && difference % 10 == 0; difference /= 10)
		nzeros++;
	edb_put_number(writer, nzeros);
	edb_put_number(writer, difference);
}

static uint64
read_difference(EdbReader *reader, uint64 *previous)
{
	if (edb_get_bits(reader, 1))
	{
		uint64 nzeros = edb_get_at_most(reader, MAX_TRAILING_ZEROS);

		for (*previous = edb_get_number(reader); nzeros > 0; nzeros--)
			*previous *= 10;
	}
	return *previous;
}

static int64
checked_ordinal(EdbScale scale, int64 ordinal)
{
	if (!edb_is_ordinal(scale, ordinal))
		edb_fail_corrupt("a value is out of range for its type");
	return ordinal;
}

static void
write_values(EdbWriter *writer, const EdbType *type, const Datum *values, int count)
{
	EdbType stored = stored_type(type);
	char **texts = palloc(count * sizeof(char *));
	uint64 difference = 1;
	int64 previous = 0;

	edb_put_number(writer, count);
	for (int i = 0; i < count; i++)
	{
		if (is_stored_as_text(type->scale))
			texts[i] = edb_value_text(&stored, values[i]);
		else
		{
			int64 ordinal = edb_ordinal(type->scale, values[i]);

			write_difference(writer, edb_distance(previous, ordinal), &difference);
			previous = ordinal;
		}
	}
	if (is_stored_as_text(type->scale))
		edb_lexicon_write(writer, texts, count);
}

static Datum *
read_texts(EdbReader *reader, const EdbType *type, int count, int encoding)
{
	EdbType stored = stored_type(type);
	char **texts = edb_lexicon_read(reader, count);
	Datum *values = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
	{
		values[i] = edb_text_value(
			&stored, pg_any_to_server(texts[i], (int) strlen(texts[i]), encoding));
		pfree(texts[i]);
	}
	pfree(texts);
	return values;
}

static Datum *
read_values(EdbReader *reader, const EdbType *type, int *count, int encoding)
{
	uint64 difference = 1;
	int64 ordinal = 0;
	Datum *values;

	*count = (int) edb_get_at_most(reader, EDB_MAX_BUCKETS);
	if (is_stored_as_text(type->scale))
		return read_texts(reader, type, *count, encoding);
	values = palloc(*count * sizeof(Datum));
	for (int i = 0; i < *count; i++)
	{
		ordinal = edb_advance(ordinal, read_difference(reader, &difference));
		values[i] = edb_ordinal_value(type->scale, checked_ordinal(type->scale, ordinal));
	}
	return values;
}

/* Each range is the gap before it and its width. */
static void
write_whole_spans(EdbWriter *writer, const EdbColumn *column)
{
	uint64 gap = 0;
	uint64 width = 0;
	int64 next = 0;

	for (int r = 0; r < column->nranges; r++)
	{
		EdbSpan span = column->ranges[r].span;

		write_difference(writer, edb_distance(next, span.first), &gap);
		next = edb_advance(span.last, 1);
		write_difference(writer, edb_distance(span.first, next), &width);
	}
}

static void
read_whole_spans(EdbReader *reader, EdbColumn *column)
{
	uint64 gap = 0;
	uint64 width = 0;
	int64 next = 0;

	for (int r = 0; r < column->nranges; r++)
	{
		EdbSpan *span = &column->ranges[r].span;

		span->first = edb_advance(next, read_difference(reader, &gap));
		span->last = edb_advance(span->first, read_difference(reader, &width) - 1);
		next = edb_advance(span->last, 1);
	}
}

/* The bounds as they are shown, which are short, and whether each is included */
static void
write_fractional_spans(EdbWriter *writer, const EdbColumn *column)
{
	char **texts = palloc(2 * sizeof(char *) * column->nranges);
	int ntexts = 0;

	for (int r = 0; r < column->nranges; r++)
	{
		EdbSpan span = column->ranges[r].span;
		bool adjoins = r > 0 && column->ranges[r - 1].span.last + 1 == span.first;
		EdbBound upper = edb_upper_bound(&column->type, span.last);

		edb_put_bits(writer, adjoins, 1);
		if (!adjoins)
		{
			EdbBound lower = edb_lower_bound(&column->type, span.first);

			edb_put_bits(writer, lower.included, 1);
			texts[ntexts++] = lower.text;
		}
		edb_put_bits(writer, upper.included, 1);
		texts[ntexts++] = upper.text;
	}
	edb_lexicon_write(writer, texts, ntexts);
}

static void
read_fractional_spans(EdbReader *reader, EdbColumn *column, int encoding)
{
	bool *adjoins = palloc(column->nranges);
	int nbounds = 0;
	Datum *bounds;

	/* At first the spans hold what to add to the bounds. */
	for (int r = 0; r < column->nranges; r++)
	{
		adjoins[r] = edb_get_bits(reader, 1) && r > 0;
		if (!adjoins[r])
			column->ranges[r].span.first = edb_get_bits(reader, 1) ? 0 : 1;
		column->ranges[r].span.last = edb_get_bits(reader, 1) ? 0 : -1;
		nbounds += adjoins[r] ? 1 : 2;
	}
	bounds = read_texts(reader, &column->type, nbounds, encoding);
	for (int r = 0; r < column->nranges; r++)
	{
		EdbSpan *span = &column->ranges[r].span;

		if (adjoins[r])
			span->first = column->ranges[r - 1].span.last + 1;
		else
			span->first += edb_ordinal(column->type.scale, *bounds++);
		span->last += edb_ordinal(column->type.scale, *bounds++);
	}
	pfree(adjoins);
}

static bool
has_contents_to_store(const EdbColumn *column, int r)
{
	EdbSpan span;

	return edb_bucket_span(column, r, &span) && span.first < span.last;
}

static void
write_ranges(EdbWriter *writer, const EdbColumn *column)
{
	int64 previous_steps = 0;

	edb_put_number(writer, column->nranges);
	edb_put_signed(writer, column->extremes.first);
	edb_put_signed(writer, column->extremes.last);
	edb_put_number(writer, column->stride - 1);
	if (edb_is_fractional(column->type.scale))
		write_fractional_spans(writer, column);
	else
		write_whole_spans(writer, column);
	for (int r = 0; r < column->nranges; r++)
	{
		const EdbRange *range = &column->ranges[r];
		int64 steps =
			(int64) rint(EDB_STEPS_PER_DOUBLING * log2(Max(range->distinct, 1)));

		if (!has_contents_to_store(column, r))
			continue;
		edb_put_signed(writer, steps - previous_steps);
		previous_steps = steps;
		if (!edb_is_time(column->type.scale))
			edb_put_bits(writer, range->mean, EDB_MEAN_BITS);
	}
}

static bool
is_in_a_range(const EdbColumn *column, int64 ordinal)
{
	int r = edb_range_reaching(column, ordinal);

	return r < column->nranges && column->ranges[r].span.first <= ordinal;
}

static void
check_ranges(const EdbColumn *column)
{
	EdbScale scale = column->type.scale;

	if (!edb_is_finite(scale, column->extremes.first) ||
		!edb_is_finite(scale, column->extremes.last) ||
		column->extremes.first > column->extremes.last ||
		column->extremes.first % column->stride != 0 ||
		column->extremes.last % column->stride != 0)
		edb_fail_corrupt("the extremes of a column are impossible");
	for (int r = 0; r < column->nranges; r++)
	{
		EdbSpan span = column->ranges[r].span;

		if (checked_ordinal(scale, span.first) > checked_ordinal(scale, span.last) ||
			(r > 0 && column->ranges[r - 1].span.last >= span.first))
			edb_fail_corrupt("the ranges of a column are out of order");
	}
	if (!is_in_a_range(column, column->extremes.first) ||
		!is_in_a_range(column, column->extremes.last))
		edb_fail_corrupt("an extreme of a column is in none of its ranges");
}

static void
read_ranges(EdbReader *reader, EdbColumn *column, int encoding)
{
	uint64 steps = 0;

	column->nranges = (int) edb_get_at_most(reader, EDB_MAX_BUCKETS);
	column->ranges = palloc0(column->nranges * sizeof(EdbRange));
	column->extremes.first = edb_get_signed(reader);
	column->extremes.last = edb_get_signed(reader);
	column->stride = 1 + (int64) edb_get_at_most(reader, PG_INT64_MAX - 1);
	if (edb_is_fractional(column->type.scale))
		read_fractional_spans(reader, column, encoding);
	else
		read_whole_spans(reader, column);
	check_ranges(column);
	for (int r = 0; r < column->nranges; r++)
	{
		EdbRange *range = &column->ranges[r];

		range->distinct = 1;
		if (!has_contents_to_store(column, r))
			continue;
		steps += (uint64) edb_get_signed(reader);
		if (steps > (uint64) MAX_DISTINCT_STEPS)
			edb_fail_corrupt("a distinct count is impossible");
		range->distinct = rint(exp2((double) steps / EDB_STEPS_PER_DOUBLING));
		if (!edb_is_time(column->type.scale))
			range->mean = (uint16) edb_get_bits(reader, EDB_MEAN_BITS);
	}
}

void
edb_column_write(EdbWriter *writer, const EdbColumn *column)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "entropydb texts",
												  ALLOCSET_DEFAULT_SIZES);
	int guc_level = pin_stored_forms();
	MemoryContext caller;

	/* This also puts the writer's buffer in the caller's context. */
	edb_put_number(writer, column->type.scale);
	edb_put_number(writer, column->kind);
	edb_put_bits(writer, column->has_null, 1);

	caller = MemoryContextSwitchTo(scratch);
	if (column->kind == EDB_BY_RANGE)
		write_ranges(writer, column);
	else
		write_values(writer, &column->type, column->values, column->nvalues);
	if (column->kind == EDB_COMMON_VALUES)
	{
		edb_put_number(writer, (uint64) column->rest_distinct);
		write_values(writer, &column->type, column->witnesses, column->nwitnesses);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	edb_unpin(guc_level);
}

/* The column's type and zone are set, and all else is zero.  Texts are in "encoding". */
void
edb_column_read(EdbReader *reader, EdbColumn *column, int encoding)
{
	int guc_level = pin_stored_forms();

	if (edb_get_number(reader) != column->type.scale)
		edb_fail_corrupt("a column has another type than its values");
	column->kind = (EdbColumnKind) edb_get_at_most(reader, EDB_COMMON_VALUES);
	column->has_null = edb_get_bits(reader, 1);
	if (column->kind != EDB_BY_RANGE)
		column->values = read_values(reader, &column->type, &column->nvalues, encoding);
	else if (column->type.scale != EDB_SCALE_NONE)
		read_ranges(reader, column, encoding);
	else
		edb_fail_corrupt("a column has ranges but no scale");
	if (column->kind == EDB_COMMON_VALUES)
	{
		column->rest_distinct = (double) edb_get_number(reader);
		column->witnesses =
			read_values(reader, &column->type, &column->nwitnesses, encoding);
	}
	edb_unpin(guc_level);
}
