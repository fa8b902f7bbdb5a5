/*
 * scan.h
 *	  The plan node that answers from a summary.
 */
#ifndef EDB_SCAN_NODE_H
#define EDB_SCAN_NODE_H

#include "nodes/extensible.h"

#include "compat.h"
#include "planner/answer.h"

#define EDB_SCAN_NAME "EntropyDB"

typedef enum EdbScanPhase
{
	EDB_SCAN_UNDECIDED,
	EDB_SCAN_PREPARED,
	EDB_SCAN_FROM_SUMMARY,
	EDB_SCAN_EXACT
} EdbScanPhase;

typedef struct EdbScanState
{
	CustomScanState custom;
	EdbRequest request;
	List *parameters;			 /* an ExprState for each of the request's */
	Bitmapset *inner_parameters; /* those that other parts of the plan supply */
	bool is_inside_parallel;	 /* in a function that a parallel query calls */
	int flags;					 /* for starting the exact plan */

	EdbScanPhase phase;
	MemoryContext context; /* of the answer */
	EdbAnswer *answer;
	PlanState *exact; /* once it has been needed */

	/* for EXPLAIN */
	char *summary; /* the latest to answer, or else the planner's choice; may be NULL */
	List *joined;  /* as in EdbAnswer */
	TimestampTz built_at;
	EdbStaleness staleness;
	char *reason; /* for the latest exact run */
	char *detail; /* or NULL */
	int64 nestimates;
	int64 nexact_runs;
} EdbScanState;

extern const CustomScanMethods edb_scan_methods;

extern List *edb_scan_private(const EdbRequest *request, const EdbAnswer *answer);
extern void edb_explain_scan(CustomScanState *node, List *ancestors,
							 ExplainState *explain);

#endif
