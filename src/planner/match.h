/*
 * match.h
 *	  A query's scan and aggregation as a request to a summary.
 */
#ifndef EDB_MATCH_H
#define EDB_MATCH_H

#include "nodes/pathnodes.h"

#include "planner/from.h"
#include "planner/request.h"

typedef struct EdbMatch
{
	EdbRequest request;
	List *outputs; /* the query's own expression for each column of the result */
	List *side_queries;
	const EdbRefusal *refusal; /* if no summary could answer a query of this form */
} EdbMatch;

extern bool edb_query_opts_in(const PlannerInfo *root);
extern EdbMatch edb_match_query(PlannerInfo *root, const EdbCast *cast, List *results,
								Cost exact_cost);

#endif
