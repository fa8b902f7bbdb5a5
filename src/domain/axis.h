/*
 * axis.h
 *	  A column as one predicate sees it: positions, and their weights.
 *
 * In a column kept by range, positions are ordinals.  Otherwise they number
 * the column's values; after the common values come those of the rest that the
 * predicate names, and then the witnesses, which stand for all the others.
 */
#ifndef EDB_AXIS_H
#define EDB_AXIS_H

#include "nodes/pg_list.h"

#include "domain/column.h"
#include "domain/spans.h"
#include "model/evaluate.h"

/* What becomes of a bucket that a set has only part of */
typedef enum EdbRounding
{
	EDB_ROUND_NOT,
	EDB_ROUND_IN, /* it is left out */
	EDB_ROUND_OUT /* it is taken whole */
} EdbRounding;

typedef struct EdbAxis
{
	EdbColumn *column;
	EdbSpans *everything;

	/*
	 * Values that the predicate asks for one by one.  Each is taken to be in
	 * the table, with an even share of its bucket.
	 */
	EdbSpans *named_ordinals; /* EDB_BY_RANGE */
	int nnamed;				  /* EDB_COMMON_VALUES */
	Datum *named_values;
	List *new_values; /* named since edb_axis_settle */
} EdbAxis;

static inline int
edb_first_witness(const EdbAxis *axis)
{
	return axis->column->nvalues + axis->nnamed;
}

extern void edb_axis_init(EdbAxis *axis, EdbColumn *column);
extern void edb_axis_name_value(EdbAxis *axis, Datum value);
extern void edb_axis_name_span(EdbAxis *axis, EdbSpan span);
extern void edb_axis_name_if_lone(EdbAxis *axis, const EdbSpans *set);
extern bool edb_axis_settle(EdbAxis *axis);
extern Datum edb_axis_value(const EdbAxis *axis, int64 position);
extern EdbSpans *edb_axis_round(const EdbAxis *axis, EdbSpans *set, EdbRounding rounding);
extern EdbWeights edb_axis_weights(const EdbAxis *axis, int attribute,
								   const EdbSpans *set);

#endif
