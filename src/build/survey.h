/*
 * survey.h
 *	  The first scan: each column's values, and a sample of the rows.
 */
#ifndef EDB_SURVEY_H
#define EDB_SURVEY_H

#include "build/collector.h"
#include "build/dictionary.h"
#include "build/histogram.h"
#include "build/sampler.h"

typedef struct EdbColumnSurvey
{
	double nulls;
	EdbHistogram *histogram;   /* NULL if the type has no scale */
	EdbDictionary *dictionary; /* NULL if the ordinal says it all */
	int ordinal_word;		   /* where these are in a sampled row */
	int fingerprint_word;
} EdbColumnSurvey;

typedef struct EdbSurvey
{
	double rows;
	int ncolumns;
	EdbColumnSurvey *columns;

	EdbSampler *sampler;
	int nwords; /* in a sampled row */

	/* set by edb_finish_survey */
	uint32 nsampled;
	const uint64 *sample;
} EdbSurvey;

extern const EdbCollectorMethods edb_survey_methods;

extern EdbWriter edb_survey_specification(int ncolumns, const EdbType *types,
										  bool by_place);
extern bool edb_finish_survey(EdbSurvey *survey);
extern uint64 edb_sampled_priority(const EdbSurvey *survey, uint32 row);
extern bool edb_sampled_key(const EdbSurvey *survey, uint32 row, int column,
							bool fingerprint, uint64 *key);

#endif
