/*
 * side_query.h
 *	  Running the small side of a join exactly.
 */
#ifndef EDB_SIDE_QUERY_H
#define EDB_SIDE_QUERY_H

#include "nodes/pathnodes.h"

#include "join/tree.h"
#include "planner/request.h"

/* A query that is not planned yet, and the request that will get its rows */
typedef struct EdbSideQuery
{
	const EdbJoinSide *side;
	List *fields; /* as the outer query has them */
	EdbSideRequest *request;
} EdbSideQuery;

extern EdbSideQuery *edb_side_query(const EdbJoinSide *side, EdbSideRequest *request);
extern const EdbRefusal *edb_check_side_query(PlannerInfo *root,
											  const EdbSideQuery *query, Cost exact_cost);
extern Param *edb_plan_side_query(PlannerInfo *root, const EdbSideQuery *query);

#endif
