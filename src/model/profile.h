/*
 * profile.h
 *	  What a clique would tell, and what it would cost.
 *
 * Both follow from the profiles of its scope and its separator, which come
 * from a sample while statistics are chosen, and from exact counts after.
 */
#ifndef EDB_PROFILE_H
#define EDB_PROFILE_H

#include "model/tally.h"
#include "model/tree.h"

/* How the whole table's rows spread over the cells of a scope */
typedef struct EdbProfile
{
	double entropy;	   /* bits for each row */
	double cells;	   /* those that are not empty */
	double count_bits; /* the sum over them of log2(rows) */
} EdbProfile;

typedef struct EdbAppraisal
{
	double doubt; /* what the model leaves unknown about a row, in weighted bits */
	double bytes;
} EdbAppraisal;

extern EdbProfile edb_tally_profile(const EdbTally *tally);
extern EdbAppraisal edb_appraise(const EdbSchema *schema, const EdbClique *clique,
								 const EdbProfile *separator, const EdbProfile *scope,
								 double contrast);

#endif
