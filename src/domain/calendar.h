/*
 * calendar.h
 *	  Grouping the buckets of a time column by the calendar.
 */
#ifndef EDB_CALENDAR_H
#define EDB_CALENDAR_H

#include "domain/column.h"
#include "model/ladder.h"

typedef enum EdbCycle
{
	EDB_HOUR_OF_DAY, /* from 0 */
	EDB_DAY_OF_WEEK	 /* from 0, which is Sunday */
} EdbCycle;

/* The label of a bucket that has no place in the cycle: NULL, or an infinity */
#define EDB_OUTSIDE_CYCLE 24

extern int *edb_cycle_labels(const EdbColumn *column, EdbCycle cycle);
extern EdbLadderSpec edb_ladder_spec(const EdbColumn *column, const double *rows);

#endif
