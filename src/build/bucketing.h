/*
 * bucketing.h
 *	  Giving one column buckets that fit some number of bytes.
 */
#ifndef EDB_BUCKETING_H
#define EDB_BUCKETING_H

#include "build/bucket_request.h"
#include "build/survey.h"
#include "domain/column.h"

/* A way to keep a column, and the bytes that it and its 1D statistics would take */
typedef struct EdbBucketing
{
	EdbColumn column;
	char *resolution;
	double bytes;
} EdbBucketing;

typedef struct EdbSurveyedColumn
{
	const EdbSurvey *survey;
	int number; /* in the survey */
	EdbType type;
	pg_tz *zone;
	int max_buckets;				 /* of a number or time, unless more are requested */
	const EdbBucketRequest *request; /* or NULL */
} EdbSurveyedColumn;

extern double edb_column_bytes(const EdbColumn *column);
extern bool edb_has_ranges(const EdbSurveyedColumn *surveyed);
extern EdbBucketing edb_keep_by_value(const EdbSurveyedColumn *surveyed);
extern EdbBucketing edb_keep_by_range(const EdbSurveyedColumn *surveyed, double bytes);
extern EdbBucketing edb_keep_common_values(const EdbSurveyedColumn *surveyed,
										   double bytes);

#endif
