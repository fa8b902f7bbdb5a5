/*
 * quiz.h
 *	  The true counts of many conjunctions of ranges, in one look at each row.
 */
#ifndef EDB_QUIZ_H
#define EDB_QUIZ_H

#include "model/attribute.h"

#define EDB_MAX_QUESTIONS 4096

/* Rows are in the order of their buckets, and within one in that of some key. */
typedef struct EdbPlace
{
	int bucket;
	int64_t key;
} EdbPlace;

/* Both ends are included. */
typedef struct EdbQuizRange
{
	int question;
	int attribute;
	EdbPlace first;
	EdbPlace last;
} EdbQuizRange;

typedef struct EdbQuiz EdbQuiz;

extern EdbQuiz *edb_quiz_create(const EdbSchema *schema, int nquestions,
								const EdbQuizRange *ranges, int nranges);
extern void edb_quiz_write_questions(EdbWriter *writer, int nquestions,
									 const EdbQuizRange *ranges, int nranges);
extern EdbQuiz *edb_quiz_read_questions(EdbReader *reader, const EdbSchema *schema);
extern void edb_quiz_count(EdbQuiz *quiz, const uint16_t *const *buckets,
						   const int64_t *const *keys, int nrows);
extern void edb_quiz_write_counts(EdbWriter *writer, const EdbQuiz *quiz);
extern void edb_quiz_merge_counts(EdbQuiz *quiz, EdbReader *reader);
extern const double *edb_quiz_counts(const EdbQuiz *quiz);

#endif
