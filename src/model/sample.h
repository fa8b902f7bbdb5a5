/*
 * sample.h
 *	  Profiles of scopes, estimated from a uniform sample of the rows.
 */
#ifndef EDB_SAMPLE_H
#define EDB_SAMPLE_H

#include "model/profile.h"

typedef struct EdbSample
{
	double table_rows;
	uint32_t nrows;
	uint16_t *buckets[EDB_MAX_ATTRIBUTES]; /* for each attribute, for each row */
} EdbSample;

typedef struct EdbProfiler EdbProfiler;

extern void edb_sample_write(EdbWriter *writer, const EdbSchema *schema,
							 const EdbSample *sample);
extern EdbSample edb_sample_read(EdbReader *reader, const EdbSchema *schema);

extern EdbProfiler *edb_profiler_create(const EdbSchema *schema, const EdbSample *sample);
extern EdbTally *edb_sample_tally(EdbProfiler *profiler, const EdbScope *scope);
extern EdbProfile edb_sample_profile(EdbProfiler *profiler, const EdbScope *base,
									 int attribute, int grouping);

#endif
