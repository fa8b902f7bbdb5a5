/*
 * jobs.h
 *	  The arithmetic of a build, as tasks that need nothing but their input.
 */
#ifndef EDB_JOBS_H
#define EDB_JOBS_H

#include "catalog/image.h"
#include "model/counts.h"
#include "model/sample.h"

typedef enum EdbJob
{
	EDB_JOB_SEARCH,
	EDB_JOB_SOLVE,
	EDB_JOB_PAIRS,
	EDB_JOB_BOXES,
	EDB_JOB_BLOCKS,
	EDB_JOB_WHOLE
} EdbJob;

typedef struct EdbSolution
{
	EdbModelKind kind;
	const void *model; /* the stored form */
	size_t size;
	double rows;
	int64 nvariables;
	int sweeps;
	double max_error;
} EdbSolution;

/* These raise *nworkers to the number of background workers that took part. */
extern EdbTree edb_choose_statistics(const EdbSchema *schema, const EdbSample *sample,
									 double budget, int *nworkers);
extern EdbSolution edb_solve(const EdbSchema *schema, const EdbTree *tree,
							 const EdbCounts *counts, size_t budget, int *nworkers);

extern const char *edb_job_activity(EdbJob job);
extern EdbWriter edb_run_task(EdbJob job, int task, EdbReader input);

#endif
