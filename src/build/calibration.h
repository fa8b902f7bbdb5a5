/*
 * calibration.h
 *	  Finding out, while a summary is built, how wrong it tends to be.
 */
#ifndef EDB_CALIBRATION_H
#define EDB_CALIBRATION_H

#include "build/bucketing.h"
#include "domain/column.h"
#include "model/interval.h"
#include "model/quiz.h"
#include "model/sample.h"

/* Questions that the second scan counts exactly; the ranges are in their order. */
typedef struct EdbQuestions
{
	int count;
	int nranges;
	EdbQuizRange *ranges;
} EdbQuestions;

extern EdbQuestions edb_draw_questions(const EdbColumn *columns,
									   const EdbSurveyedColumn *surveyed, int ncolumns,
									   const EdbSample *sample);
extern EdbCalibration edb_mark_questions(const EdbQuestions *questions,
										 const double *truths, EdbColumn *columns,
										 const EdbPolynomial *polynomial,
										 const EdbSetModel *sets);

#endif
