/*
 * lexicon.h
 *	  The stored form of a list of strings that is more or less sorted.
 */
#ifndef EDB_LEXICON_H
#define EDB_LEXICON_H

#include "model/bits.h"

extern void edb_lexicon_write(EdbWriter *writer, char *const *strings, int count);
extern char **edb_lexicon_read(EdbReader *reader, int count);

#endif
