/*
 * measure.h
 *	  The average of a number expression over the rows of a bucket.
 */
#ifndef EDB_MEASURE_H
#define EDB_MEASURE_H

#include "domain/domain.h"
#include "domain/spans.h"

typedef struct EdbMeasure
{
	EdbOperand operand;
	const EdbColumn *column; /* NULL if the expression reads none */
	EdbScale scale;			 /* of its result */
	EdbProbe probe;
} EdbMeasure;

extern EdbMeasure edb_begin_measure(const EdbDomain *domain, EdbExpression expression);
extern bool edb_measure_bucket(const EdbMeasure *measure, int bucket,
							   const EdbSpans *kept, double *average);
extern void edb_end_measure(EdbMeasure *measure);

#endif
