/*
 * build.h
 *	  Building a summary from its source, or from histograms.
 */
#ifndef EDB_BUILD_H
#define EDB_BUILD_H

#include "utils/relcache.h"

#include "build/jobs.h"
#include "catalog/record.h"

extern void edb_build(Relation source, EdbRecord *record, StringInfo omissions);
extern void edb_build_from_counts(const List *relations, EdbRecord *record);
extern void edb_record_solution(EdbRecord *record, EdbWriter *image,
								const EdbSolution *solution);

#endif
