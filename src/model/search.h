/*
 * search.h
 *	  Choosing the cliques whose cells tell the most for their bytes.
 */
#ifndef EDB_SEARCH_H
#define EDB_SEARCH_H

#include "model/sample.h"

/* Searches that go about it differently, and can run at the same time */
#define EDB_SEARCH_STRATEGIES 2

typedef struct EdbProposal
{
	EdbTree tree;
	double error; /* expected once it is cut to the budget; see referee.c */
} EdbProposal;

extern EdbProposal edb_search(const EdbSchema *schema, const EdbSample *sample,
							  double budget, int strategy);

#endif
