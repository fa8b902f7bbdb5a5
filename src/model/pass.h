/*
 * pass.h
 *	  The inside of an evaluator, for the files that make passes with it.
 */
#ifndef EDB_PASS_H
#define EDB_PASS_H

#include "model/evaluate.h"

/* What the weights of a group's buckets include */
#define EDB_HAS_NONZERO 1
#define EDB_HAS_NON_ONE 2

typedef struct EdbFilter
{
	double *weights;					/* for each bucket */
	uint8_t *states[EDB_MAX_GROUPINGS]; /* for each group */
	uint32_t known_states;				/* bit mask of groupings */
} EdbFilter;

typedef struct EdbVisit
{
	uint64_t pending; /* weighted attributes that end in this subtree */
	bool on_path;	  /* the wanted clique is in this subtree */
	bool active;
	EdbMarginal live;
	double *message; /* for each context */
} EdbVisit;

struct EdbEvaluator
{
	const EdbPolynomial *polynomial;
	uint64_t weighted;
	EdbFilter *filters; /* for each attribute */
	EdbVisit *visits;	/* for each clique */
	uint8_t *reached;	/* for each context of any clique; all zero between uses */
	char *lists;		/* room for the live contexts and cells of all cliques */
};

extern const uint8_t *edb_group_states(EdbEvaluator *evaluator, int attribute,
									   int grouping);
extern int edb_list_live_cells(EdbEvaluator *evaluator, int wanted);

#endif
