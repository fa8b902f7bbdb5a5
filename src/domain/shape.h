/*
 * shape.h
 *	  How an expression varies with its column, between the edges of a bucket.
 */
#ifndef EDB_SHAPE_H
#define EDB_SHAPE_H

#include "domain/operand.h"

typedef struct EdbShape
{
	bool monotone; /* it never turns back, whether it rises or falls */
	int64 slips;   /* but it may step back by so many microseconds, as at a month's end */
	bool clock;	   /* it is the column's time, on some clock */
	bool time_of_day; /* it rises through each day, and starts again */
	bool calendar;	  /* it is a field of a clock, and takes over a period to return to a
						 value */
	int64 period;	  /* it changes once in this many microseconds; 0 if at any time */
} EdbShape;

extern EdbShape edb_shape(Node *tree);
extern bool edb_buckets_within(const EdbColumn *column, int64 microseconds);

#endif
