/*
 * question.h
 *	  What every function that asks a summary starts with.
 */
#ifndef EDB_QUESTION_H
#define EDB_QUESTION_H

#include "catalog/cache.h"
#include "domain/groups.h"

typedef struct EdbQuestion
{
	const EdbSummary *summary;
	EdbInquiry inquiry;
	EdbExpression predicate;
	EdbCases cases;
	int nexpressions;
	EdbExpression *expressions; /* such as group keys */
} EdbQuestion;

extern EdbQuestion edb_pose_question(const char *summary, const char *predicate,
									 const EdbArguments *arguments, const List *columns);
extern EdbAssessment edb_assess_question(const EdbQuestion *question);

#endif
