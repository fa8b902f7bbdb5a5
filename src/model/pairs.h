/*
 * pairs.h
 *	  Picking the pairs of attributes that get statistics, by chi-squared.
 */
#ifndef EDB_PAIRS_H
#define EDB_PAIRS_H

#include "model/sample.h"

typedef enum EdbPairChoice
{
	EDB_BY_CORRELATION,
	EDB_BY_COVER
} EdbPairChoice;

typedef struct EdbPair
{
	uint64_t attributes;
	double chi_squared;
} EdbPair;

extern EdbPair *edb_rank_pairs(const EdbSchema *schema, const EdbSample *sample,
							   int *npairs);
extern void edb_pick_pairs(const EdbPair *ranked, int nranked, EdbPairChoice choice,
						   int count, uint64_t *picked);

#endif
