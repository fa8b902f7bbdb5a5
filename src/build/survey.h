/*
 * survey.h
 *	  The first scan: each column's values, and a sample of the rows.
 */
#ifndef EDB_SURVEY_H
#define EDB_SURVEY_H

#include "build/collector.h"
#include "build/dictionary.h"
#include "build/histogram.h"

typedef struct EdbColumnSurvey
{
	double nulls;
	EdbHistogram *histogram;   /* NULL if the type has no scale */
	EdbDictionary *dictionary; /* NULL if the ordinal says it all */
	int ordinal_word;		   /* where these are in a sampled row */
	int fingerprint_word;
} EdbColumnSurvey;

/* A sampled row starts with these words. */
#define EDB_PRIORITY_WORD 0
#define EDB_NULLS_WORD 1

typedef struct EdbSurvey
{
	double rows;
	int ncolumns;
	EdbColumnSurvey *columns;

	/* The sample is the rows whose priority, a hash, is at most the limit. */
	uint64 priority_limit;
	uint32 max_sampled;
	uint32 nsampled;
	int nwords;
	uint64 *sample;
} EdbSurvey;

extern const EdbCollectorMethods edb_survey_methods;

extern EdbWriter edb_survey_specification(int ncolumns, const EdbType *types);
extern bool edb_sampled_key(const EdbSurvey *survey, uint32 row, int column,
							bool fingerprint, uint64 *key);

#endif
