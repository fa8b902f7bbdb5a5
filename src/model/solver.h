/*
 * solver.h
 *	  Finding the variables at which a network meets its statistics.
 */
#ifndef EDB_SOLVER_H
#define EDB_SOLVER_H

#include "model/network.h"

typedef struct EdbStoppingRule
{
	double tolerance; /* in rows */
	int max_sweeps;
	bool polish;	 /* go on past the tolerance, while that is next to free */
	bool suspicious; /* the statistics were not counted from one table */
} EdbStoppingRule;

typedef struct EdbFit
{
	int sweeps;
	double max_error;
	bool impossible; /* proved: no table has these statistics */
} EdbFit;

extern EdbFit edb_fit(EdbNetwork *network, const EdbStoppingRule *rule);

#endif
