/*
 * spans.h
 *	  Sets of a column's values, as sorted spans of positions, and NULL.
 *
 * A position is an ordinal in a column kept by range, and otherwise the number
 * of a value.  Sets are not changed once they are finished.
 */
#ifndef EDB_SPANS_H
#define EDB_SPANS_H

#include "nodes/pg_list.h"

#include "domain/scale.h"

typedef struct EdbSpans
{
	bool has_null;
	int count;
	int capacity;
	EdbSpan *spans; /* in order, with gaps between them */
} EdbSpans;

typedef enum EdbOverlap
{
	EDB_OVERLAP_NONE,
	EDB_OVERLAP_SOME,
	EDB_OVERLAP_ALL
} EdbOverlap;

extern EdbSpans *edb_spans_create(void);
extern void edb_spans_add(EdbSpans *set, int64 first, int64 last);
extern EdbSpans *edb_spans_finish(EdbSpans *set);
extern void edb_spans_free(EdbSpans *set);

extern bool edb_spans_is_empty(const EdbSpans *set);
extern bool edb_spans_contain(const EdbSpans *set, int64 position);
extern int edb_span_reaching(const EdbSpans *set, int64 position);
extern EdbOverlap edb_spans_overlap(const EdbSpans *set, const EdbSpans *by);
extern bool edb_spans_equal(const EdbSpans *a, const EdbSpans *b);
extern EdbSpans *edb_spans_unite(const List *sets);
extern EdbSpans *edb_spans_intersect(const EdbSpans *a, const EdbSpans *b);
extern EdbSpans *edb_spans_subtract(const EdbSpans *a, const EdbSpans *b);

#endif
