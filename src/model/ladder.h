/*
 * ladder.h
 *	  Choosing the groupings of an attribute.
 */
#ifndef EDB_LADDER_H
#define EDB_LADDER_H

#include "model/attribute.h"

#define EDB_MAX_GIVEN_GROUPINGS 4

/* Groupings that the caller knows to be meaningful, as a label for each bucket */
typedef struct EdbLabelings
{
	int count;
	const int *labels[EDB_MAX_GIVEN_GROUPINGS];
} EdbLabelings;

typedef struct EdbLadderSpec
{
	int nbuckets;
	const double *rows;	 /* roughly, for each bucket */
	bool ranged;		 /* keep neighbours together */
	bool last_is_null;	 /* the last bucket is nobody's neighbour */
	EdbLabelings steps;	 /* the last steps before single buckets, coarsest first */
	EdbLabelings cycles; /* groupings across the ladder */
} EdbLadderSpec;

extern void edb_build_ladder(EdbAttribute *attribute, const EdbLadderSpec *spec);

#endif
