/*
 * group.h
 *	  Expected rows for each combination of keys.
 */
#ifndef EDB_GROUP_H
#define EDB_GROUP_H

#include "model/evaluate.h"

/* For a bucket to which no term gives any weight */
#define EDB_NO_LABEL UINT16_MAX

/* Bounds the memory of groups that have many totals each. */
#define EDB_MAX_TOTALS ((size_t) 1 << 25)

/*
 * Buckets with the same label are one group.  Where a bucket is shared among
 * groups, each part of it is in another layer, and so in another term.
 */
typedef struct EdbGroupKey
{
	int attribute;
	int nlabels;
	int nlayers;
	const uint16_t *const *labels; /* for each layer and bucket */
} EdbGroupKey;

/* Gets a label for each key and a total for each selection; returns false to stop. */
typedef bool (*EdbGroupSink)(void *state, const int *labels, const double *totals);

typedef struct EdbGroupQuery
{
	int nkeys; /* all on different attributes */
	const EdbGroupKey *keys;

	/* The first has no negative weight, and its rows decide which groups there are. */
	int nselections;
	const EdbSelection *selections;

	double min_rows;	 /* smaller groups, and empty ones, are left out */
	double max_left_out; /* the rows that those may have between them */
	EdbGroupSink sink;
	void *sink_state;
} EdbGroupQuery;

typedef enum EdbGroupOutcome
{
	EDB_GROUPS_COMPLETE,
	EDB_GROUPS_STOPPED, /* by the sink, or at EDB_MAX_TOTALS */
	EDB_GROUPS_TOO_THIN /* max_left_out was passed */
} EdbGroupOutcome;

extern EdbGroupOutcome edb_group_rows(EdbEvaluator *evaluator,
									  const EdbGroupQuery *query);

#endif
