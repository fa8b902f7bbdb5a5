/*
 * doubt.h
 *	  Where the solution of a condition on ranges is only likely to be right.
 */
#ifndef EDB_DOUBT_H
#define EDB_DOUBT_H

#include "domain/condition.h"

extern EdbSpans *edb_doubtful_ordinals(const EdbCondition *condition,
									   const EdbComparison *comparison);

#endif
