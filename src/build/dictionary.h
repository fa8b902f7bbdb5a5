/*
 * dictionary.h
 *	  The values of a column, or as much about them as bounded memory holds.
 */
#ifndef EDB_DICTIONARY_H
#define EDB_DICTIONARY_H

#include "build/portable.h"
#include "domain/value.h"
#include "model/tally.h"

typedef struct EdbValueSet
{
	EdbTally *rows;	  /* by fingerprint */
	EdbImage *images; /* for each of those; bytes is NULL if it was too long */
	uint32 capacity;
	Size nbytes;
} EdbValueSet;

typedef struct EdbDictionary
{
	/* Every value, with its rows, if complete.  Else at least the common ones. */
	EdbValueSet values;
	bool complete;

	/* Every value with a fingerprint up to the limit, which is a fair sample of them */
	EdbValueSet sketch;
	uint64 sketch_limit;
} EdbDictionary;

extern EdbDictionary *edb_dictionary_create(void);
extern void edb_dictionary_add(EdbDictionary *dictionary, uint64 fingerprint,
							   EdbImage image);
extern void edb_dictionary_write(EdbWriter *writer, const EdbDictionary *dictionary,
								 EdbCodec *codec);
extern void edb_dictionary_merge(EdbDictionary *dictionary, EdbReader *reader,
								 EdbCodec *codec);
extern bool edb_dictionary_is_sound(const EdbDictionary *dictionary, double rows);
extern double edb_distinct_values(const EdbDictionary *dictionary);

#endif
