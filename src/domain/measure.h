/*
 * measure.h
 *	  The average of a number expression over the rows of a bucket.
 */
#ifndef EDB_MEASURE_H
#define EDB_MEASURE_H

#include "domain/formula.h"
#include "domain/memo.h"

typedef struct EdbMeasure
{
	EdbOperand operand;
	const EdbColumn *column; /* NULL if the expression reads none */
	EdbScale scale;			 /* of its result */
	EdbProbe probe;
	EdbAverages *known;
} EdbMeasure;

/* The same cases, with the weights of the expression's column changed */
typedef struct EdbWeighed
{
	EdbSelection sum;  /* times the expression */
	EdbSelection rows; /* zero where it is NULL */
	bool has_null;
	bool is_finite; /* and small enough for its sum to be */
} EdbWeighed;

extern EdbMeasure edb_begin_measure(EdbInquiry *inquiry, EdbExpression expression);
extern bool edb_measure_bucket(const EdbMeasure *measure, int bucket,
							   const EdbSpans *kept, double *average);
extern EdbWeighed edb_weigh_cases(EdbInquiry *inquiry, const EdbMeasure *measure,
								  const EdbCases *cases);
extern void edb_refuse_measure(EdbInquiry *inquiry, const EdbMeasure *measure,
							   const char *detail, const char *hint);
extern int edb_measure_decimals(const EdbMeasure *measure);
extern void edb_end_measure(EdbMeasure *measure);

#endif
