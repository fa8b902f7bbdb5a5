/*
 * drift.h
 *	  Whether changed rows tie columns together in ways that a model cannot hold.
 */
#ifndef EDB_DRIFT_H
#define EDB_DRIFT_H

#include "model/amend.h"

typedef struct EdbDriftWatch EdbDriftWatch;

typedef struct EdbDrift
{
	double share; /* of the changed rows, those that the model misplaces */
	int first;	  /* the attributes for which that is the most */
	int second;
} EdbDrift;

/* Models before and after an amendment */
typedef struct EdbVersions
{
	const EdbPolynomial *before;
	const EdbPolynomial *after;
	const EdbSetModel *sets; /* after; NULL for a model of cells */
} EdbVersions;

extern EdbDriftWatch *edb_watch_drift(const EdbMove *growth, double *const *bucket_rows,
									  const uint64_t *sets, int nsets);
extern void edb_watch_row(EdbDriftWatch *watch, const int *buckets, int sign);
extern EdbDrift edb_measure_drift(const EdbDriftWatch *watch,
								  const EdbAmendment *amendment, EdbVersions versions);

#endif
