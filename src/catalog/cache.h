/*
 * cache.h
 *	  Summaries ready to answer, kept in each backend.
 */
#ifndef EDB_CACHE_H
#define EDB_CACHE_H

#include "datatype/timestamp.h"

#include "domain/domain.h"
#include "model/interval.h"

typedef struct EdbSummary
{
	EdbDomain domain;
	TimestampTz built_at;
	const EdbPolynomial *polynomial;
	const EdbSetModel *sets; /* NULL for a model of cells */
	EdbEvaluator *evaluator;
	EdbCalibration calibration;
} EdbSummary;

extern uint64 edb_catalog_changes(void);
extern const EdbSummary *edb_open_summary(const char *name, bool missing_ok);
extern const EdbSummary *edb_open_summary_of(Oid source, const char *name);

#endif
