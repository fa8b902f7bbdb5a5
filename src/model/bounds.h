/*
 * bounds.h
 *	  The fewest and the most rows that the statistics leave possible.
 */
#ifndef EDB_BOUNDS_H
#define EDB_BOUNDS_H

#include "model/evaluate.h"
#include "model/sets.h"

typedef struct EdbBounds
{
	double at_least;
	double at_most;
} EdbBounds;

extern EdbBounds edb_bounds(EdbEvaluator *evaluator, const EdbSetModel *sets,
							const EdbSelection *sure, const EdbSelection *possible);
extern EdbBounds edb_set_bounds(const EdbSetModel *model, const EdbTerm *term);

#endif
