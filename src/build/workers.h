/*
 * workers.h
 *	  Running the tasks of a job in background workers.
 */
#ifndef EDB_WORKERS_H
#define EDB_WORKERS_H

#include "build/jobs.h"

extern void edb_run_job(EdbJob job, int ntasks, const EdbWriter *input,
						EdbReader *outputs, int *nworkers);

#endif
