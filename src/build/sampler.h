/*
 * sampler.h
 *	  A uniform sample of rows that does not depend on the order they come in.
 */
#ifndef EDB_SAMPLER_H
#define EDB_SAMPLER_H

#include "model/bits.h"

/* A row is some 64-bit words.  The first is the sampler's own, a hash. */
#define EDB_PRIORITY_WORD 0

typedef struct EdbSampler EdbSampler;
typedef bool (*EdbRowTest)(const uint64 *row, const void *context);

extern EdbSampler *edb_sampler_create(int nwords, uint32 capacity, bool by_place);
extern void edb_sampler_add(EdbSampler *sampler, uint64 *row, uint64 salt);
extern void edb_sampler_write(EdbWriter *writer, const EdbSampler *sampler);
extern void edb_sampler_merge(EdbSampler *sampler, EdbReader *reader);
extern bool edb_sampler_is_sound(const EdbSampler *sampler, double table_rows,
								 EdbRowTest is_possible, const void *context);
extern uint64 *edb_sampler_finish(EdbSampler *sampler, double table_rows, uint32 *count);

#endif
