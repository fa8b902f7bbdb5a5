/*
 * interval.h
 *	  Intervals from how wrong a summary was on questions whose answers are known.
 */
#ifndef EDB_INTERVAL_H
#define EDB_INTERVAL_H

#include "model/bounds.h"

#define EDB_CONFIDENCE_LEVELS 8

/* What the error of an estimate mostly comes from */
typedef enum EdbDoubt
{
	EDB_DOUBT_OF_COMBINATIONS,
	EDB_DOUBT_OF_POINTS, /* combinations of single buckets */

	/* Two for each attribute: conditions that keep some whole buckets, and the others */
	EDB_DOUBT_WITHIN_BUCKETS,
	EDB_KINDS_OF_DOUBT = EDB_DOUBT_WITHIN_BUCKETS + 2 * EDB_MAX_ATTRIBUTES
} EdbDoubt;

/* The attribute whose buckets are in doubt, or -1 */
static inline int
edb_doubted_attribute(EdbDoubt doubt)
{
	return doubt < EDB_DOUBT_WITHIN_BUCKETS
			   ? -1
			   : ((int) doubt - EDB_DOUBT_WITHIN_BUCKETS) / 2;
}

/* All that a summary can say of a predicate by itself */
typedef struct EdbAssessment
{
	double estimate;
	EdbBounds bounds;
	EdbDoubt doubt;
} EdbAssessment;

/* With all zeros, the intervals are the bounds. */
typedef struct EdbCalibration
{
	uint8_t exponents[EDB_KINDS_OF_DOUBT];
	uint8_t errors[EDB_KINDS_OF_DOUBT][EDB_CONFIDENCE_LEVELS];
} EdbCalibration;

typedef struct EdbInterval
{
	double low;
	double high;
} EdbInterval;

/* A predicate as it is, without the buckets that it cuts, and with all of them */
typedef struct EdbReadings
{
	EdbSelection likely;
	EdbSelection sure;
	EdbSelection possible;
} EdbReadings;

extern EdbAssessment edb_assess(EdbEvaluator *evaluator, const EdbSetModel *sets,
								const EdbReadings *readings);
extern EdbCalibration edb_calibrate(const EdbAssessment *assessments,
									const double *truths, int count);
extern EdbInterval edb_interval_of(const EdbCalibration *calibration,
								   const EdbAssessment *assessment, double confidence);

#endif
