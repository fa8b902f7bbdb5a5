/*
 * answer.h
 *	  One summary's answer to a request, row by row.
 */
#ifndef EDB_ANSWER_H
#define EDB_ANSWER_H

#include "catalog/cache.h"
#include "domain/groups.h"
#include "join/join.h"
#include "maintain/staleness.h"
#include "planner/aggregates.h"
#include "planner/request.h"

typedef struct EdbAnswer
{
	const EdbSummary *summary;
	EdbStaleness staleness;
	const EdbRequest *request;
	EdbInquiry inquiry;
	EdbJoinKey join_key; /* if the request has one */
	EdbTotals totals;
	EdbAggregate *aggregates;
	List *joined;	   /* the names of the summaries of its sides, as String nodes */
	EdbGroups *groups; /* for each grouping set */

	/* the next row */
	int set;
	Size group;
} EdbAnswer;

extern EdbAnswer *edb_prepare_answer(const EdbSummary *summary, const EdbRequest *request,
									 const List *sides, bool is_trial);
extern EdbSide *edb_answer_as_side(EdbAnswer *answer, const EdbLink *link, bool is_trial);
extern double edb_most_groups(const EdbAnswer *answer);
extern const EdbRefusal *edb_compute_answer(EdbAnswer *answer);
extern void edb_rewind_answer(EdbAnswer *answer);
extern bool edb_next_row(EdbAnswer *answer, Datum *values, bool *nulls);

#endif
