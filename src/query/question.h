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

extern EdbQuestion edb_pose_question(const char *name, const char *predicate,
									 const EdbArguments *arguments, const List *columns);
extern EdbArguments edb_variadic_arguments(FunctionCallInfo fcinfo, int first);
extern EdbQuestion edb_question_of(const EdbSummary *summary, EdbExpression predicate);
extern uint64 edb_readable_columns(const EdbDomain *domain);
extern EdbAssessment edb_assess_question(const EdbQuestion *question);

#endif
