/*
 * axis.c
 *	  A column as one predicate sees it: positions, and their weights.
 *
 * Weights add up: sets that share no position never get more than a whole
 * bucket between them, and a set and its complement get just that.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "domain/axis.h"

typedef struct Runs
{
	int count;
	int capacity;
	EdbRun *runs;
} Runs;

/* A rest whose values were too long to keep still needs one position. */
static int
witness_positions(const EdbColumn *column)
{
	return column->kind == EDB_COMMON_VALUES ? Max(column->nwitnesses, 1) : 0;
}

static EdbSpans *
all_positions(const EdbAxis *axis)
{
	const EdbColumn *column = axis->column;
	EdbSpans *set = edb_spans_create();

	set->has_null = column->has_null;
	if (column->kind != EDB_BY_RANGE)
	{
		edb_spans_add(set, 0, edb_first_witness(axis) + witness_positions(column) - 1);
		return set;
	}

	/* An infinity or NaN has a range of its own, at one end. */
	edb_spans_add(set, column->extremes.first, column->extremes.last);
	for (int r = 0; r < column->nranges; r = edb_next_outer_range(column, r))
	{
		EdbSpan span = column->ranges[r].span;

		if (!edb_is_finite(column->type.scale, span.first))
			edb_spans_add(set, span.first, span.last);
	}
	return edb_spans_finish(set);
}

void
edb_axis_init(EdbAxis *axis, EdbColumn *column)
{
	*axis = (EdbAxis){.column = column, .named_ordinals = edb_spans_create()};
	axis->everything = all_positions(axis);
}

/* The value must last as long as the axis. */
void
edb_axis_name_value(EdbAxis *axis, Datum value)
{
	Datum *boxed;

	if (axis->named_values != NULL)
		return;
	boxed = palloc(sizeof(Datum));
	*boxed = value;
	axis->new_values = lappend(axis->new_values, boxed);
}

/* Names the value in a span, if it holds just one. */
void
edb_axis_name_span(EdbAxis *axis, EdbSpan span)
{
	if (edb_clip_to_values(axis->column, &span) && span.first == span.last)
		edb_spans_add(axis->named_ordinals, span.first, span.last);
}

/* Names the finite value in a set, if it holds just one. */
void
edb_axis_name_if_lone(EdbAxis *axis, const EdbSpans *set)
{
	EdbSpan extremes = axis->column->extremes;
	int i = edb_span_reaching(set, extremes.first);

	if (i < set->count &&
		(i + 1 == set->count || set->spans[i + 1].first > extremes.last))
		edb_axis_name_span(axis, set->spans[i]);
}

static bool
is_common(EdbColumn *column, FmgrInfo *comparator, Datum value)
{
	bool is_sorted = edb_value_order(column) != EDB_ORDER_BROKEN;
	int low = 0;
	int high = column->nvalues;

	while (low < high)
	{
		int middle = is_sorted ? (low + high) / 2 : low;
		int order = edb_compare(&column->type, comparator, column->values[middle], value);

		if (order == 0)
			return true;
		if (order < 0 || !is_sorted)
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

/*
 * Makes the named values usable.  Returns true if that has added positions,
 * so that the sets made so far are void.
 */
bool
edb_axis_settle(EdbAxis *axis)
{
	const EdbType *type = &axis->column->type;
	int count = list_length(axis->new_values);
	FmgrInfo *comparator;
	Datum *values;
	int *order;

	edb_spans_finish(axis->named_ordinals);
	if (count == 0)
		return false;
	comparator = edb_type_comparator(type);
	values = palloc(count * sizeof(Datum));
	for (int i = 0; i < count; i++)
		values[i] = *(Datum *) list_nth(axis->new_values, i);
	order = edb_sort_order(type, values, count);
	axis->named_values = palloc(count * sizeof(Datum));
	for (int i = 0; i < count; i++)
	{
		Datum value = values[order[i]];

		CHECK_FOR_INTERRUPTS();
		if ((i == 0 || edb_compare(type, comparator, values[order[i - 1]], value) != 0) &&
			!is_common(axis->column, comparator, value))
			axis->named_values[axis->nnamed++] = value;
	}
	axis->new_values = NIL;
	axis->everything = all_positions(axis);
	return axis->nnamed > 0;
}

Datum
edb_axis_value(const EdbAxis *axis, int64 position)
{
	const EdbColumn *column = axis->column;

	if (column->kind == EDB_BY_RANGE)
		return edb_probe_value(column, position);
	if (position < column->nvalues)
		return column->values[position];
	if (position < edb_first_witness(axis))
		return axis->named_values[position - column->nvalues];
	return column->witnesses[position - edb_first_witness(axis)];
}

static void
add_run(Runs *runs, int first, int last, double weight)
{
	if (first > last || weight <= 0)
		return;
	if (runs->count == runs->capacity)
	{
		runs->capacity = 2 * runs->capacity + 4;
		runs->runs = edb_realloc(runs->runs, runs->capacity, sizeof(EdbRun));
	}
	runs->runs[runs->count++] = (EdbRun){first, last, Min(weight, 1)};
}

/* How many of a set's positions lie in a span */
static double
count_within(const EdbSpans *set, EdbSpan span)
{
	double count = 0;

	for (int i = edb_span_reaching(set, span.first);
		 i < set->count && set->spans[i].first <= span.last; i++)
		count += 1 + (double) edb_distance(Max(span.first, set->spans[i].first),
										   Min(span.last, set->spans[i].last));
	return count;
}

/* Named values get an even share each, and the others split what remains by size. */
static double
share(double named_kept, double named, double distinct, double size_kept, double size)
{
	double each = 1 / (size > 0 ? Max(distinct, named) : named);

	if (named_kept == named && size_kept == size)
		return 1;
	if (size <= 0)
		return named_kept * each;
	return named_kept * each + (1 - named * each) * size_kept / size;
}

static void
add_value_runs(Runs *runs, const EdbAxis *axis, const EdbSpans *set)
{
	const EdbColumn *column = axis->column;
	int first_witness = edb_first_witness(axis);
	int nwitnesses = witness_positions(column);

	for (int i = 0; i < set->count; i++)
		add_run(runs, (int) set->spans[i].first,
				(int) Min(set->spans[i].last, column->nvalues - 1), 1);
	if (column->kind == EDB_COMMON_VALUES)
		add_run(runs, column->nvalues, column->nvalues,
				share(axis->nnamed == 0 ? 0
										: count_within(set, (EdbSpan){column->nvalues,
																	  first_witness - 1}),
					  axis->nnamed, Max(column->rest_distinct, 1),
					  count_within(
						  set, (EdbSpan){first_witness, first_witness + nwitnesses - 1}),
					  nwitnesses));
}

/* Measured up to the next ordinal, so that the lengths of neighbours add up */
static double
length_of(EdbScale scale, EdbSpan span)
{
	return edb_extent(scale, span.first,
					  Min(span.last + 1, edb_finite_ordinals(scale).last));
}

/* The size of a clipped span, less its named values: a length, or a number of values */
static double
unnamed_size(const EdbAxis *axis, EdbSpan span, bool by_length)
{
	uint64 nstrides = edb_distance(span.first, span.last) / axis->column->stride;

	if (by_length)
		return length_of(axis->column->type.scale, span);
	return (double) nstrides + 1 - count_within(axis->named_ordinals, span);
}

/* The share of a range's rows that a set keeps */
static double
range_weight(const EdbAxis *axis, int r, const EdbSpans *set)
{
	const EdbColumn *column = axis->column;
	double distinct = column->ranges[r].distinct;
	double named_kept = 0;
	double size_kept = 0;
	double named;
	double size;
	bool by_length;
	EdbSpan whole;

	if (!edb_bucket_span(column, r, &whole))
		return edb_spans_contain(set, column->ranges[r].span.first);
	by_length = edb_is_fractional(column->type.scale) && whole.first < whole.last &&
				length_of(column->type.scale, whole) > 0;
	for (int i = edb_span_reaching(set, whole.first);
		 i < set->count && set->spans[i].first <= whole.last; i++)
	{
		EdbSpan kept = {Max(whole.first, set->spans[i].first),
						Min(whole.last, set->spans[i].last)};

		if (!edb_clip_to_values(column, &kept))
			continue;
		if (kept.first == whole.first && kept.last == whole.last)
			return 1;
		named_kept += count_within(axis->named_ordinals, kept);
		size_kept += unnamed_size(axis, kept, by_length);
	}
	named = count_within(axis->named_ordinals, whole);
	size = unnamed_size(axis, whole, by_length);
	if (!by_length && distinct >= EDB_DENSE_SHARE * (size + named))
		distinct = size + named;
	return share(named_kept, named, distinct, size_kept, size);
}

/* Only the ranges at the two ends of a span can be cut. */
static void
add_range_runs(Runs *runs, const EdbAxis *axis, const EdbSpans *set)
{
	const EdbColumn *column = axis->column;
	int next = 0;

	for (int i = 0; i < set->count; i++)
	{
		int first = edb_range_reaching(column, set->spans[i].first);
		int last =
			Min(edb_range_reaching(column, set->spans[i].last), column->nranges - 1);

		if (first >= next && first <= last)
			add_run(runs, first, first, range_weight(axis, first, set));
		add_run(runs, first + 1, last - 1, 1);
		if (last > first)
			add_run(runs, last, last, range_weight(axis, last, set));
		next = last + 1;
	}
}

EdbWeights
edb_axis_weights(const EdbAxis *axis, int attribute, const EdbSpans *set)
{
	const EdbColumn *column = axis->column;
	Runs runs = {0};

	if (column->kind == EDB_BY_RANGE)
		add_range_runs(&runs, axis, set);
	else
		add_value_runs(&runs, axis, set);
	if (set->has_null && column->has_null)
		add_run(&runs, edb_value_buckets(column), edb_value_buckets(column), 1);
	return (EdbWeights){.attribute = attribute, .nruns = runs.count, .runs = runs.runs};
}

/* The positions of every bucket in which a set has a possible value */
static EdbSpans *
touched_buckets(const EdbAxis *axis, const EdbSpans *set)
{
	const EdbColumn *column = axis->column;
	EdbSpans *touched = edb_spans_create();

	touched->has_null = set->has_null;
	for (int i = 0; i < set->count; i++)
	{
		EdbSpan span = set->spans[i];

		edb_spans_add(touched, span.first, span.last);
		if (column->kind == EDB_COMMON_VALUES && span.last >= column->nvalues)
			edb_spans_add(touched, column->nvalues,
						  edb_first_witness(axis) + witness_positions(column) - 1);
		if (column->kind == EDB_BY_RANGE && edb_clip_to_values(column, &span))
		{
			EdbSpan first = column->ranges[edb_range_reaching(column, span.first)].span;
			EdbSpan last = column->ranges[edb_range_reaching(column, span.last)].span;

			edb_spans_add(touched, Min(first.first, span.first),
						  last.first <= span.last ? last.last : span.last);
		}
	}
	return edb_spans_finish(touched);
}

/* A set that has all or none of the possible values of each bucket */
EdbSpans *
edb_axis_round(const EdbAxis *axis, EdbSpans *set, EdbRounding rounding)
{
	if (rounding == EDB_ROUND_NOT || axis->column->kind == EDB_BY_VALUE)
		return set;
	if (rounding == EDB_ROUND_OUT)
		return touched_buckets(axis, set);
	return edb_spans_subtract(
		set, touched_buckets(axis, edb_spans_subtract(axis->everything, set)));
}
