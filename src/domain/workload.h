/*
 * workload.h
 *	  Random questions of the kinds that people ask, for measuring a summary.
 */
#ifndef EDB_WORKLOAD_H
#define EDB_WORKLOAD_H

#include "common/pg_prng.h"

#include "domain/column.h"

/* A condition on one column, around its value in some row of the table */
typedef struct EdbDraw
{
	int column;
	int row;	  /* 0 for the question's own; else the number of another, from 1 */
	double width; /* as a share of the column's extent; 0 for the value itself */
	double below; /* the share of that width that lies below the value */
} EdbDraw;

#define EDB_MAX_DRAWS 12

extern int edb_draw_question(pg_prng_state *random, const EdbColumn *columns,
							 uint64 usable, EdbDraw *draws);
extern EdbDraw edb_draw_narrow(pg_prng_state *random, const EdbColumn *columns,
							   int column);
extern bool edb_span_around(const EdbColumn *column, int64 ordinal, EdbDraw draw,
							EdbSpan *span);

#endif
