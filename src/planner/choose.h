/*
 * choose.h
 *	  The best of a table's summaries for a request, or why there is none.
 */
#ifndef EDB_CHOOSE_H
#define EDB_CHOOSE_H

#include "planner/answer.h"

/* With neither, the caller may not ask, and is told nothing. */
typedef struct EdbChoice
{
	EdbAnswer *answer;
	const EdbRefusal *refusal;
	bool met_error; /* in some summary */
} EdbChoice;

extern EdbChoice edb_choose_summary(const EdbRequest *request, bool is_trial);
extern void edb_insist_if_required(Oid table, const EdbRefusal *refusal);

#endif
