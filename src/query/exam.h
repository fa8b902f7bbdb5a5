/*
 * exam.h
 *	  Random predicates on a summary's source, with their true and estimated counts.
 */
#ifndef EDB_EXAM_H
#define EDB_EXAM_H

#include "catalog/cache.h"

#define EDB_EXAM_CONFIDENCE 0.95

typedef struct EdbExamQuestion
{
	char *predicate;
	uint64 columns; /* bit mask */
	EdbAssessment assessment;
	EdbInterval interval;
	int64 truth;
} EdbExamQuestion;

typedef struct EdbExam
{
	int64 rows; /* of the source as it is now */
	int count;
	EdbExamQuestion *questions;
} EdbExam;

extern EdbExam edb_examine(const EdbSummary *summary, uint64 columns, int count);

#endif
