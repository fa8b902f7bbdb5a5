/*
 * bits.h
 *	  Bit streams, the same on every architecture.
 *
 * A reader trusts nothing: it fails rather than read past its end.
 */
#ifndef EDB_BITS_H
#define EDB_BITS_H

#include "model/runtime.h"

/* Starts out zeroed. */
typedef struct EdbWriter
{
	uint8_t *bytes;
	size_t capacity;
	uint64_t nbits;
} EdbWriter;

typedef struct EdbReader
{
	const uint8_t *bytes;
	size_t size;
	uint64_t position; /* in bits */
} EdbReader;

/* The number of bits that hold the value; 0 for 0. */
static inline int
edb_bit_length(uint64_t value)
{
	return value == 0 ? 0 : 64 - __builtin_clzll(value);
}

extern void edb_put_bits(EdbWriter *writer, uint64_t value, int nbits);
extern void edb_put_below(EdbWriter *writer, uint64_t value, uint64_t bound);
extern void edb_put_number(EdbWriter *writer, uint64_t value);
extern void edb_put_signed(EdbWriter *writer, int64_t value);
extern void edb_put_double(EdbWriter *writer, double value);
extern void edb_put_bytes(EdbWriter *writer, const void *bytes, size_t size);
extern size_t edb_written_bytes(const EdbWriter *writer);

extern EdbReader edb_reader(const void *bytes, size_t size);
extern uint64_t edb_get_bits(EdbReader *reader, int nbits);
extern uint64_t edb_get_below(EdbReader *reader, uint64_t bound);
extern uint64_t edb_get_number(EdbReader *reader);
extern uint64_t edb_get_at_most(EdbReader *reader, uint64_t limit);
extern int64_t edb_get_signed(EdbReader *reader);
extern double edb_get_double(EdbReader *reader);
extern const void *edb_get_bytes(EdbReader *reader, size_t size);
extern void *edb_get_array(EdbReader *reader, size_t count, size_t size);
extern uint64_t edb_bits_left(const EdbReader *reader);

#endif
