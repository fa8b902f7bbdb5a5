/*
 * inquiry.h
 *	  One question to a summary, and why it cannot be answered.
 *
 * A refusal is noted rather than raised, since the planner's answer to one is
 * to run the query exactly.  What is computed after it is harmless but void.
 */
#ifndef EDB_INQUIRY_H
#define EDB_INQUIRY_H

#include "domain/axis.h"
#include "domain/domain.h"

/* Rounding can make a cut of this size where a bucket ends anyway. */
#define EDB_NEGLIGIBLE_SHARE 1e-9

typedef struct EdbRefusal
{
	int sqlstate; /* 0 for "feature not supported" */
	const char *message;
	const char *detail; /* or NULL */
	const char *hint;
	const char *text; /* the user's, if "part" has a place in it */
	const Node *part;
} EdbRefusal;

typedef struct EdbInquiry
{
	const EdbDomain *domain;
	EdbEvaluator *evaluator;
	bool stands_for_query;	   /* so nothing may be finer than the buckets */
	EdbRounding rounding;	   /* for the bounds */
	uint64 columns;			   /* bit mask of those that it reads */
	double guessed;			   /* adds up the shares of rows that lie in cut buckets */
	const EdbRefusal *refusal; /* the first */
} EdbInquiry;

extern const EdbRefusal *edb_refusal(EdbRefusal refusal);
extern const EdbRefusal *edb_copy_refusal(const EdbRefusal *refusal);
extern void edb_refuse(EdbInquiry *inquiry, EdbRefusal refusal);
extern void edb_raise_refusal(const EdbRefusal *refusal);
extern const char *edb_spelling(const EdbDomain *domain, EdbExpression expression);
extern const double *edb_bucket_rows(const EdbInquiry *inquiry, int column);
extern bool edb_may_guess(EdbInquiry *inquiry, double guessed_rows, double rows);

#endif
