/*
 * predicate.h
 *	  A WHERE clause as weights on buckets.
 */
#ifndef EDB_PREDICATE_H
#define EDB_PREDICATE_H

#include "domain/domain.h"
#include "model/evaluate.h"

extern EdbSelection edb_select_rows(const EdbDomain *domain, EdbExpression predicate);

#endif
