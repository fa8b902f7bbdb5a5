/*
 * wear.h
 *	  How much a source's tables have changed since a baseline, with no log to tell.
 */
#ifndef EDB_WEAR_H
#define EDB_WEAR_H

#include "maintain/members.h"

typedef struct EdbWear
{
	double rows;	/* at the baseline */
	double changed; /* by all causes */
	double lost;	/* of those, with tables that left or that a crash emptied */
	bool has_lost_member;
} EdbWear;

extern EdbBaseline *edb_take_baseline(const List *members, double rows);
extern EdbWear edb_measure_wear(const EdbBaseline *baseline, const List *members);
extern double edb_guess_wear(const List *members, double rows);

#endif
