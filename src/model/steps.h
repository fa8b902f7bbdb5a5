/*
 * steps.h
 *	  The order in which the steps of all ladders enter a tree.
 */
#ifndef EDB_STEPS_H
#define EDB_STEPS_H

#include "model/sample.h"

typedef struct EdbStep
{
	int attribute;
	int grouping;
	double rank; /* lower ranks enter first, */
	int place;	 /* and among equal ones the lower places */
} EdbStep;

extern EdbStep *edb_order_steps(const EdbSchema *schema, EdbProfiler *profiler,
								double table_rows, bool by_kinship, int *nsteps);

#endif
