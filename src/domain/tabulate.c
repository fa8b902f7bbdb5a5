/*
 * tabulate.c
 *	  The values of an expression throughout its column, as labels on buckets.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"

#include "domain/steady.h"
#include "domain/tabulate.h"

/* An expression that takes more steps to cross a range follows the column too closely. */
#define MAX_STEPS_IN_RANGE 8

#define FIRST_CAPACITY 16

/* Until the values are sorted, a label is the number of a value's image. */
#define NULL_LABEL (EDB_NO_LABEL - 1)

/* Ordinals that follow each other, and have one label */
typedef struct Stretch
{
	EdbSpan span;
	int label;
	bool follows_change; /* rather than a gap or the edge of what was asked for */
} Stretch;

typedef struct Tabulator
{
	const EdbColumn *column;
	EdbType type;
	EdbProbe probe;
	EdbTabulation *table;
	int cut_capacity;
	EdbTally *images; /* by fingerprint */
	Datum *values;	  /* for each of those */
	uint32 value_capacity;
	bool gave_up;

	/* EDB_BY_RANGE */
	EdbSteadiness *steadiness;
	Stretch stretch; /* the latest */
} Tabulator;

uint16 *
edb_blank_labels(const EdbColumn *column)
{
	Size size = edb_column_buckets(column) * sizeof(uint16);

	return memset(palloc(size), 0xFF, size);
}

static int
label_for(Tabulator *tabulator, Datum value, bool is_null)
{
	uint32 count = tabulator->images->ncells;
	uint32 label;

	CHECK_FOR_INTERRUPTS();
	value = edb_run_probe(&tabulator->probe, value, &is_null);
	if (is_null || tabulator->gave_up)
		return NULL_LABEL;
	label = edb_tally_add(tabulator->images,
						  edb_fingerprint(edb_image(&tabulator->type, &value)), 0);
	if (label == count)
	{
		if (count == tabulator->value_capacity)
		{
			tabulator->value_capacity *= 2;
			tabulator->values =
				edb_realloc(tabulator->values, tabulator->value_capacity, sizeof(Datum));
		}
		tabulator->values[label] =
			datumCopy(value, tabulator->type.by_value, tabulator->type.length);
		tabulator->gave_up = label == NULL_LABEL;
	}
	ResetExprContext(tabulator->probe.context);
	return (int) label;
}

static int
label_at(Tabulator *tabulator, int64 ordinal)
{
	MemoryContext caller =
		MemoryContextSwitchTo(tabulator->probe.context->ecxt_per_tuple_memory);
	Datum value = edb_typed_value(tabulator->column, ordinal);

	MemoryContextSwitchTo(caller);
	return label_for(tabulator, value, false);
}

static void
add_cut(Tabulator *tabulator, EdbCut cut)
{
	EdbTabulation *table = tabulator->table;

	if (table->ncuts == tabulator->cut_capacity)
	{
		tabulator->cut_capacity = 2 * tabulator->cut_capacity + 16;
		table->cuts = edb_realloc(table->cuts, tabulator->cut_capacity, sizeof(EdbCut));
	}
	table->cuts[table->ncuts++] = cut;
}

static bool
are_equal(const Tabulator *tabulator, int label, int other)
{
	if (label == other || label == NULL_LABEL || other == NULL_LABEL)
		return label == other;
	return edb_compare(&tabulator->type, edb_type_comparator(&tabulator->type),
					   tabulator->values[label], tabulator->values[other]) == 0;
}

static bool
is_sliver(const EdbColumn *column, EdbSpan span)
{
	int r = edb_range_reaching(column, span.first);

	return span.last <= column->ranges[r].span.last &&
		   edb_share_of_range(column, r, span) < 1 - EDB_NEGLIGIBLE_SHARE;
}

/* The span starts in range r, at a possible value. */
static void
add_stretch(Tabulator *tabulator, int r, EdbSpan span, int label, bool touches_last)
{
	const EdbColumn *column = tabulator->column;
	uint16 *labels = tabulator->table->labels;
	Stretch *last = &tabulator->stretch;
	bool changes =
		last->label == EDB_NO_LABEL || !are_equal(tabulator, last->label, label);

	edb_clip_to_values(column, &span);
	if (changes && labels[r] != EDB_NO_LABEL)
		add_cut(tabulator, (EdbCut){r, label, span.first});
	for (; r < column->nranges && column->ranges[r].span.first <= span.last; r++)
	{
		if (labels[r] == EDB_NO_LABEL)
			labels[r] = (uint16) label;
	}

	if (touches_last && !changes)
		last->span.last = span.last;
	else
	{
		if (touches_last && last->follows_change)
			tabulator->table->has_sliver |= is_sliver(column, last->span);
		*last = (Stretch){span, label, touches_last};
	}
}

/* Moves the start of a span to a possible value.  Returns its range, or -1 for none. */
static int
skip_to_value(const EdbColumn *column, EdbSpan *span)
{
	for (int r = edb_range_reaching(column, span->first);
		 r < column->nranges && column->ranges[r].span.first <= span->last; r++)
	{
		EdbSpan part = {Max(span->first, column->ranges[r].span.first),
						Min(span->last, column->ranges[r].span.last)};

		if (edb_clip_to_values(column, &part))
		{
			span->first = part.first;
			return r;
		}
	}
	return -1;
}

static int64
steady_until(const Tabulator *tabulator, EdbSpan span)
{
	MemoryContext caller =
		MemoryContextSwitchTo(tabulator->probe.context->ecxt_per_tuple_memory);
	int64 last = edb_steady_until(tabulator->steadiness, span);

	MemoryContextSwitchTo(caller);
	return last;
}

static void
tabulate_finite(Tabulator *tabulator, EdbSpan span)
{
	const EdbColumn *column = tabulator->column;
	int previous = -1;
	int nsteps = 0;
	int r;

	if (!edb_clip_to_values(column, &span))
		return;
	while (!tabulator->gave_up && (r = skip_to_value(column, &span)) >= 0)
	{
		int64 last = steady_until(tabulator, span);
		int64 edge = column->ranges[r].span.first;
		bool touches_last =
			previous >= 0 && (tabulator->stretch.span.last >= edge ||
							  column->ranges[r - 1].span.last == edge - 1);

		add_stretch(tabulator, r, (EdbSpan){span.first, last},
					label_at(tabulator, span.first), touches_last);
		nsteps = r == previous ? nsteps + 1 : 1;
		tabulator->gave_up |= nsteps > MAX_STEPS_IN_RANGE;
		if (last == span.last)
			break;
		previous = r;
		span.first = last + 1;
	}
}

static void
tabulate_ranges(Tabulator *tabulator, Node *tree, const EdbSpans *positions)
{
	const EdbColumn *column = tabulator->column;

	tabulator->steadiness = edb_steadiness(column, tabulator->probe.context, tree);
	tabulator->stretch.label = EDB_NO_LABEL;
	tabulator->gave_up = edb_reads_unknown_digits(tabulator->steadiness);
	for (int i = 0; i < positions->count; i++)
		tabulate_finite(tabulator, positions->spans[i]);
	for (int r = 0; r < column->nranges; r = edb_next_outer_range(column, r))
	{
		int64 ordinal = column->ranges[r].span.first;

		if (!edb_is_finite(column->type.scale, ordinal) &&
			edb_spans_contain(positions, ordinal))
			tabulator->table->labels[r] = (uint16) label_at(tabulator, ordinal);
	}
}

static void
tabulate_values(Tabulator *tabulator, const EdbSpans *positions)
{
	const EdbColumn *column = tabulator->column;

	for (const EdbSpan *span = positions->spans;
		 span < positions->spans + positions->count; span++)
	{
		for (int64 v = span->first; v <= span->last && v < column->nvalues; v++)
			tabulator->table->labels[v] =
				(uint16) label_for(tabulator, column->values[v], false);
	}
}

/* Gives one label to the values that are equal, as GROUP BY would. */
static void
sort_labels(const Tabulator *tabulator)
{
	EdbTabulation *table = tabulator->table;
	int count = (int) tabulator->images->ncells;
	int *order = edb_sort_order(&tabulator->type, tabulator->values, count);
	uint16 *sorted = palloc(count * sizeof(uint16));
	Datum *values = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == 0 || !are_equal(tabulator, order[i - 1], order[i]))
			values[table->nvalues++] = tabulator->values[order[i]];
		sorted[order[i]] = (uint16) (table->nvalues - 1);
	}
	table->values = values;
	for (uint16 *label = table->labels;
		 label < table->labels + edb_column_buckets(tabulator->column); label++)
	{
		if (*label != EDB_NO_LABEL)
			*label = *label == NULL_LABEL ? (uint16) table->nvalues : sorted[*label];
	}
	for (EdbCut *cut = table->cuts; cut < table->cuts + table->ncuts; cut++)
		cut->label = cut->label == NULL_LABEL ? table->nvalues : sorted[cut->label];
	pfree(sorted);
	pfree(order);
}

/*
 * Runs an operand, whose type has an order, at the given positions alone; those
 * of a rest are passed over.  Returns NULL if it changes too often in a range.
 */
EdbTabulation *
edb_tabulate(const EdbColumn *column, Node *tree, const EdbSpans *positions)
{
	Tabulator tabulator = {.column = column,
						   .type = edb_type(exprType(tree), exprCollation(tree)),
						   .probe = edb_probe(edb_create_probe_context(), tree),
						   .table = palloc0(sizeof(EdbTabulation)),
						   .images = edb_tally_create(0),
						   .values = palloc(FIRST_CAPACITY * sizeof(Datum)),
						   .value_capacity = FIRST_CAPACITY};

	tabulator.table->labels = edb_blank_labels(column);
	if (column->kind == EDB_BY_RANGE)
		tabulate_ranges(&tabulator, tree, positions);
	else
		tabulate_values(&tabulator, positions);
	if (positions->has_null && column->has_null)
		tabulator.table->labels[edb_value_buckets(column)] =
			(uint16) label_for(&tabulator, (Datum) 0, true);
	FreeExprContext(tabulator.probe.context, true);
	if (tabulator.gave_up)
		return NULL;
	sort_labels(&tabulator);
	edb_tally_free(tabulator.images);
	pfree(tabulator.values);
	return tabulator.table;
}
