/*
 * set_jobs.h
 *	  The arithmetic of a model of sets, as tasks for the workers.
 */
#ifndef EDB_SET_JOBS_H
#define EDB_SET_JOBS_H

#include "build/jobs.h"
#include "build/plan.h"

/* Why a model of sets has no solution; all zero if it has one. */
typedef struct EdbObstacle
{
	uint64 too_large; /* the attributes of a clique */
	bool contradiction;
	bool at_fault[EDB_MAX_SETS + EDB_MAX_ATTRIBUTES]; /* for each set */
} EdbObstacle;

/* These raise *nworkers to the number of background workers that took part. */
extern uint64 *edb_choose_pairs(const EdbSchema *schema, const EdbSample *sample,
								const EdbPlan *plan, int count, int *nworkers);
extern EdbSetModel edb_choose_all_boxes(const EdbSchema *schema, const EdbCounts *counts,
										const uint64 *sets, int nsets,
										const EdbPlan *plan, int *nworkers);
extern EdbSolution edb_solve_sets(EdbSetModel *model, EdbStoppingRule rule,
								  EdbObstacle *obstacle, int *nworkers);
extern EdbSolution edb_solve_sets_again(const EdbSetModel *model, EdbStoppingRule rule,
										int *nworkers);

extern EdbWriter edb_pairs_task(EdbReader *input, int unused);
extern EdbWriter edb_boxes_task(EdbReader *input, int set);
extern EdbWriter edb_block_task(EdbReader *input, int block);
extern EdbWriter edb_whole_task(EdbReader *input, int unused);

#endif
