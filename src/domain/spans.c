/*
 * spans.c
 *	  Sets of a column's values, as sorted spans of positions, and NULL.
 */
#include "postgres.h"

#include "domain/spans.h"
#include "model/runtime.h"

EdbSpans *
edb_spans_create(void)
{
	return palloc0(sizeof(EdbSpans));
}

void
edb_spans_free(EdbSpans *set)
{
	edb_free(set->spans);
	pfree(set);
}

/* Unless spans are added in order, the set must be finished before use. */
void
edb_spans_add(EdbSpans *set, int64 first, int64 last)
{
	EdbSpan *previous = set->count > 0 ? &set->spans[set->count - 1] : NULL;

	if (first > last)
		return;
	if (previous != NULL && first >= previous->first &&
		(first <= previous->last || first - 1 == previous->last))
	{
		previous->last = Max(previous->last, last);
		return;
	}
	if (set->spans == NULL || set->count == set->capacity)
	{
		set->capacity = Max(2 * set->capacity, 2);
		set->spans = edb_realloc(set->spans, set->capacity, sizeof(EdbSpan));
	}
	set->spans[set->count++] = (EdbSpan){first, last};
}

static int
compare_spans(const void *left, const void *right)
{
	const EdbSpan *a = left;
	const EdbSpan *b = right;

	return (a->first > b->first) - (a->first < b->first);
}

EdbSpans *
edb_spans_finish(EdbSpans *set)
{
	int count = set->count;

	if (count < 2)
		return set;
	qsort(set->spans, count, sizeof(EdbSpan), compare_spans);
	set->count = 0;
	for (int i = 0; i < count; i++)
		edb_spans_add(set, set->spans[i].first, set->spans[i].last);
	return set;
}

bool
edb_spans_is_empty(const EdbSpans *set)
{
	return set->count == 0 && !set->has_null;
}

/* The first span that ends at or after a position, or the count */
int
edb_span_reaching(const EdbSpans *set, int64 position)
{
	int low = 0;
	int high = set->count;

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (set->spans[middle].last < position)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool
edb_spans_contain(const EdbSpans *set, int64 position)
{
	int i = edb_span_reaching(set, position);

	return i < set->count && set->spans[i].first <= position;
}

static bool
meet(const EdbSpans *few, const EdbSpans *many)
{
	for (int i = 0; i < few->count; i++)
	{
		int j = edb_span_reaching(many, few->spans[i].first);

		if (j < many->count && many->spans[j].first <= few->spans[i].last)
			return true;
	}
	return few->has_null && many->has_null;
}

/* How much of a set lies in another; none of an empty one does. */
EdbOverlap
edb_spans_overlap(const EdbSpans *set, const EdbSpans *by)
{
	if (!(set->count < by->count ? meet(set, by) : meet(by, set)))
		return EDB_OVERLAP_NONE;
	for (int i = 0; i < set->count; i++)
	{
		int j = edb_span_reaching(by, set->spans[i].first);

		if (j == by->count || by->spans[j].first > set->spans[i].first ||
			by->spans[j].last < set->spans[i].last)
			return EDB_OVERLAP_SOME;

		/* Skips those that lie in the same span, so the smaller set bounds the time. */
		i = Max(i, edb_span_reaching(set, by->spans[j].last) - 1);
	}
	return set->has_null && !by->has_null ? EDB_OVERLAP_SOME : EDB_OVERLAP_ALL;
}

bool
edb_spans_equal(const EdbSpans *a, const EdbSpans *b)
{
	return a->has_null == b->has_null && a->count == b->count &&
		   (a->count == 0 || memcmp(a->spans, b->spans, a->count * sizeof(EdbSpan)) == 0);
}

EdbSpans *
edb_spans_unite(const List *sets)
{
	EdbSpans *result = edb_spans_create();
	ListCell *cell;

	foreach(cell, sets)
	{
		const EdbSpans *set = lfirst(cell);

		result->has_null |= set->has_null;
		for (int i = 0; i < set->count; i++)
			edb_spans_add(result, set->spans[i].first, set->spans[i].last);
	}
	return edb_spans_finish(result);
}

EdbSpans *
edb_spans_intersect(const EdbSpans *a, const EdbSpans *b)
{
	const EdbSpans *few = a->count < b->count ? a : b;
	const EdbSpans *many = few == a ? b : a;
	EdbSpans *result = edb_spans_create();

	result->has_null = a->has_null && b->has_null;
	for (int i = 0; i < few->count; i++)
	{
		EdbSpan span = few->spans[i];

		for (int j = edb_span_reaching(many, span.first);
			 j < many->count && many->spans[j].first <= span.last; j++)
			edb_spans_add(result, Max(span.first, many->spans[j].first),
						  Min(span.last, many->spans[j].last));
	}
	return result;
}

EdbSpans *
edb_spans_subtract(const EdbSpans *a, const EdbSpans *b)
{
	EdbSpans *result = edb_spans_create();
	int j = 0;

	result->has_null = a->has_null && !b->has_null;
	for (int i = 0; i < a->count; i++)
	{
		EdbSpan left = a->spans[i];
		bool used_up = false;

		for (; j < b->count && b->spans[j].first <= left.last; j++)
		{
			if (b->spans[j].first > left.first)
				edb_spans_add(result, left.first, b->spans[j].first - 1);
			used_up = b->spans[j].last >= left.last;
			if (used_up)
				break;
			left.first = Max(left.first, b->spans[j].last + 1);
		}
		if (!used_up)
			edb_spans_add(result, left.first, left.last);
	}
	return result;
}
