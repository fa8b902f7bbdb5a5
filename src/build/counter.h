/*
 * counter.h
 *	  The second scan: the exact rows of every cell, and what is in each range.
 */
#ifndef EDB_COUNTER_H
#define EDB_COUNTER_H

#include "build/calibration.h"
#include "build/collector.h"
#include "domain/column.h"
#include "model/counts.h"

typedef struct EdbCounter EdbCounter;

extern const EdbCollectorMethods edb_counter_methods;

extern EdbWriter edb_counter_specification(const EdbColumn *columns,
										   const EdbSchema *schema,
										   const EdbCounts *scopes, uint32 max_cells,
										   const EdbQuestions *questions);
extern const EdbCounts *edb_counter_counts(const EdbCounter *counter);
extern const double *edb_counter_truths(const EdbCounter *counter);
extern void edb_describe_ranges(const EdbCounter *counter, EdbColumn *columns);

#endif
