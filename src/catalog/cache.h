/*
 * cache.h
 *	  Summaries ready to answer, kept in each backend.
 */
#ifndef EDB_CACHE_H
#define EDB_CACHE_H

#include "domain/domain.h"
#include "model/evaluate.h"
#include "model/sets.h"

typedef struct EdbSummary
{
	EdbDomain domain;
	const EdbPolynomial *polynomial;
	const EdbSetModel *sets; /* NULL for a model of cells */
	EdbEvaluator *evaluator;
} EdbSummary;

extern const EdbSummary *edb_open_summary(const char *name, bool missing_ok);

#endif
