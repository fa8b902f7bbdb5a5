/*
 * jobs.h
 *	  The arithmetic of a build, as tasks that need nothing but their input.
 */
#ifndef EDB_JOBS_H
#define EDB_JOBS_H

#include "model/counts.h"
#include "model/sample.h"

typedef enum EdbJob
{
	EDB_JOB_SEARCH,
	EDB_JOB_SOLVE
} EdbJob;

typedef struct EdbSolution
{
	const void *model; /* the stored form */
	size_t size;
	double rows;
	int64 nvariables;
	double max_error;
} EdbSolution;

/* These raise *nworkers to the number of background workers that took part. */
extern EdbTree edb_choose_statistics(const EdbSchema *schema, const EdbSample *sample,
									 double budget, int *nworkers);
extern EdbSolution edb_solve(const EdbSchema *schema, const EdbCountedTree *counted,
							 size_t budget, int *nworkers);

extern EdbWriter edb_run_task(EdbJob job, int task, EdbReader input);

#endif
