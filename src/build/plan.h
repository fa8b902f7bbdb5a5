/*
 * plan.h
 *	  The "options" argument: which statistics to choose, and how to solve them.
 */
#ifndef EDB_PLAN_H
#define EDB_PLAN_H

#include "utils/jsonb.h"

#include "compat.h"
#include "model/methods.h"
#include "model/pairs.h"
#include "model/solver.h"

typedef struct EdbPlan
{
	EdbMethod method;
	EdbSort sort;
	EdbPairChoice pair_choice;
	int per_set;	   /* 0 if not given */
	int pairs;		   /* likewise */
	Jsonb *alignments; /* the object under "align", or NULL */
	EdbStoppingRule rule;
	const char *choosing_option; /* one that is given and is not about the solver */
} EdbPlan;

extern EdbPlan edb_parse_options(Jsonb *options);
extern int edb_parse_choice(const char *setting, const char *word,
							const char *const *choices);
extern JsonbIterator *edb_begin_object(Jsonb *json, const char *argument,
									   const char *example);
extern char *edb_next_pair(JsonbIterator **iterator, JsonbValue *value);

#endif
