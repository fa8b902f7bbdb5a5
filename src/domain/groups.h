/*
 * groups.h
 *	  The groups that some keys make, with their totals.
 */
#ifndef EDB_GROUPS_H
#define EDB_GROUPS_H

#include "domain/layers.h"

/* The selections have been split by the layers of the keys; see EdbGroupQuery. */
typedef struct EdbGroupRequest
{
	const EdbKeys *keys;
	const List *chosen; /* the numbers of the keys to group by */
	int nselections;
	const EdbSelection *selections;
	double min_rows;
	double max_left_out;
	Size max_groups;
} EdbGroupRequest;

typedef struct EdbGroups
{
	EdbGroupOutcome outcome; /* stopped if there are too many */
	Size count;
	uint16 *labels; /* for each group and chosen key */
	double *totals; /* for each group and selection */
} EdbGroups;

extern EdbGroups edb_find_groups(const EdbInquiry *inquiry,
								 const EdbGroupRequest *request);
extern double edb_tidy_rows(double rows);

#endif
