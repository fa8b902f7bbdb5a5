/*
 * allotment.h
 *	  Sharing the budget among the columns' buckets.
 */
#ifndef EDB_ALLOTMENT_H
#define EDB_ALLOTMENT_H

#include "build/bucketing.h"

extern EdbBucketing *edb_allot_buckets(const EdbSurveyedColumn *columns, int ncolumns,
									   double budget);

#endif
