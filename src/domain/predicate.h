/*
 * predicate.h
 *	  A WHERE clause as weights on buckets.
 */
#ifndef EDB_PREDICATE_H
#define EDB_PREDICATE_H

#include "domain/formula.h"

extern EdbCases edb_select_rows(EdbInquiry *inquiry, EdbExpression predicate);

#endif
