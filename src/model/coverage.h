/*
 * coverage.h
 *	  How much a model's statistics leave to assumption.
 */
#ifndef EDB_COVERAGE_H
#define EDB_COVERAGE_H

#include "model/polynomial.h"
#include "model/sets.h"

extern double edb_uncovered_share(const EdbPolynomial *polynomial,
								  const EdbSetModel *sets, uint64_t attributes);

#endif
