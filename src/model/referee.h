/*
 * referee.h
 *	  Judging a tree by the errors that it makes on the sample.
 */
#ifndef EDB_REFEREE_H
#define EDB_REFEREE_H

#include "model/sample.h"

extern double edb_sample_error(const EdbSchema *schema, const EdbSample *sample,
							   EdbProfiler *profiler, const EdbTree *tree);

#endif
