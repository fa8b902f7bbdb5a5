/*
 * named_sets.h
 *	  Column sets that the user names or counts: their size, and their solution.
 */
#ifndef EDB_NAMED_SETS_H
#define EDB_NAMED_SETS_H

#include "build/set_jobs.h"
#include "catalog/record.h"
#include "compat.h"

typedef struct EdbNamedSets
{
	const EdbSchema *schema;
	const List *columns; /* EdbColumnRecords, for messages */
	EdbPlan plan;
	int nsets;
	const uint64 *sets;
} EdbNamedSets;

extern void edb_pick_sets(EdbNamedSets *named, const EdbSample *sample, int *nworkers);
extern void edb_check_set_sizes(const EdbNamedSets *named, const EdbSample *sample);
extern void edb_refuse_clique(const EdbNamedSets *named, uint64 clique)
	pg_attribute_noreturn();
extern EdbCounts edb_counts_for_sets(const EdbNamedSets *named);
extern EdbSolution edb_solve_named_sets(const EdbNamedSets *named,
										const EdbCounts *counts, double room,
										int *nworkers);

#endif
