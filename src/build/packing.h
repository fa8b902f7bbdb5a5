/*
 * packing.h
 *	  Columns of 64-bit words in few bytes, for passing between processes.
 */
#ifndef EDB_PACKING_H
#define EDB_PACKING_H

#include "model/bits.h"

/* Points into the reader's bytes, which need not be aligned. */
typedef struct EdbPackedWords
{
	uint32 count;
	uint32 ndistinct;
	const uint8 *distinct;
	const uint8 *codes; /* NULL if the words are simply listed in "distinct" */
	int code_bytes;
} EdbPackedWords;

extern void edb_pack_words(EdbWriter *writer, const uint64 *words, Size stride,
						   uint32 count);
extern EdbPackedWords edb_read_packed_words(EdbReader *reader, uint32 count);
extern uint64 edb_packed_word(const EdbPackedWords *packed, uint32 number);

#endif
