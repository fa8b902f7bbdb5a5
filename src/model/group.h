/*
 * group.h
 *	  Expected rows for each combination of keys.
 */
#ifndef EDB_GROUP_H
#define EDB_GROUP_H

#include "model/evaluate.h"

/* Buckets with the same label are one group. */
typedef struct EdbGroupKey
{
	int attribute;
	int nlabels;
	const uint16_t *labels; /* for each bucket */
} EdbGroupKey;

/* Gets a label for each key, and returns false to stop. */
typedef bool (*EdbGroupSink)(void *state, const int *labels, double rows);

typedef struct EdbGroupQuery
{
	int nkeys; /* at least one, all on different attributes */
	const EdbGroupKey *keys;
	const EdbSelection *selection; /* with no negative weight */
	double min_rows;			   /* smaller groups, and empty ones, are left out */
	EdbGroupSink sink;
	void *sink_state;
} EdbGroupQuery;

/* Returns false if the sink stopped it. */
extern bool edb_group_rows(EdbEvaluator *evaluator, const EdbGroupQuery *query);

#endif
