/*
 * bits.c
 *	  Bit streams, least significant bit first.
 */
#include "model/bits.h"

#include <string.h>

/* The most bits that one unaligned 64-bit load is sure to hold */
#define WINDOW_BITS 56

static uint64_t
low_bits(uint64_t value, int nbits)
{
	return nbits >= 64 ? value : value & ((UINT64_C(1) << nbits) - 1);
}

static void
reserve(EdbWriter *writer, size_t more_bytes)
{
	size_t needed = edb_written_bytes(writer) + more_bytes;
	size_t capacity = EDB_MAX(needed, 2 * writer->capacity + 64);

	if (writer->bytes != NULL && needed <= writer->capacity)
		return;
	writer->bytes = edb_realloc(writer->bytes, capacity, 1);
	writer->capacity = capacity;
}

void
edb_put_bits(EdbWriter *writer, uint64_t value, int nbits)
{
	reserve(writer, sizeof(value) + 1);
	while (nbits > 0)
	{
		uint8_t *byte = &writer->bytes[writer->nbits / 8];
		int used = (int) (writer->nbits % 8);
		int taken = EDB_MIN(nbits, 8 - used);

		*byte = (uint8_t) ((used > 0 ? *byte : 0) | low_bits(value, taken) << used);
		writer->nbits += taken;
		value >>= taken;
		nbits -= taken;
	}
}

/* Truncated binary: a value in [0, bound) takes log2(bound) bits, rounded either way. */
void
edb_put_below(EdbWriter *writer, uint64_t value, uint64_t bound)
{
	int nbits = edb_bit_length(bound / 2);
	uint64_t nshort = (UINT64_C(2) << nbits) - bound;

	if (value < nshort)
		edb_put_bits(writer, value, nbits);
	else
	{
		edb_put_bits(writer, (value + nshort) >> 1, nbits);
		edb_put_bits(writer, (value + nshort) & 1, 1);
	}
}

/* The length in unary, then the bits under the leading one: 0 takes one bit, 1 two. */
void
edb_put_number(EdbWriter *writer, uint64_t value)
{
	int length = edb_bit_length(value);

	edb_put_bits(writer, 0, length);
	edb_put_bits(writer, 1, 1);
	if (length > 1)
		edb_put_bits(writer, value, length - 1);
}

void
edb_put_signed(EdbWriter *writer, int64_t value)
{
	uint64_t doubled = (uint64_t) value << 1;

	edb_put_number(writer, value < 0 ? ~doubled : doubled);
}

void
edb_put_double(EdbWriter *writer, double value)
{
	uint64_t bits;

	memcpy(&bits, &value, sizeof(bits));
	edb_put_bits(writer, bits, 64);
}

/* Starts at the next whole byte. */
void
edb_put_bytes(EdbWriter *writer, const void *bytes, size_t size)
{
	size_t start = edb_written_bytes(writer);

	reserve(writer, size);
	if (size > 0)
		memcpy(writer->bytes + start, bytes, size);
	writer->nbits = 8 * (uint64_t) (start + size);
}

size_t
edb_written_bytes(const EdbWriter *writer)
{
	return (size_t) ((writer->nbits + 7) / 8);
}

EdbReader
edb_reader(const void *bytes, size_t size)
{
	return (EdbReader){.bytes = bytes, .size = size};
}

uint64_t
edb_bits_left(const EdbReader *reader)
{
	return 8 * (uint64_t) reader->size - reader->position;
}

/* At least WINDOW_BITS of what comes next, with zeros past the end. */
static inline uint64_t
peek(const EdbReader *reader)
{
	size_t start = (size_t) (reader->position / 8);
	uint64_t window = 0;

	if (reader->size - start >= sizeof(window))
		memcpy(&window, reader->bytes + start, sizeof(window));
	else if (reader->size > start)
		memcpy(&window, reader->bytes + start, reader->size - start);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	window = __builtin_bswap64(window);
#endif
	return window >> (reader->position % 8);
}

static inline uint64_t
take(EdbReader *reader, int nbits)
{
	uint64_t value = low_bits(peek(reader), nbits);

	if ((uint64_t) nbits > edb_bits_left(reader))
		edb_fail_corrupt("the data ends too soon");
	reader->position += nbits;
	return value;
}

uint64_t
edb_get_bits(EdbReader *reader, int nbits)
{
	uint64_t low;

	if (nbits <= WINDOW_BITS)
		return take(reader, nbits);
	low = take(reader, 32);
	return low | take(reader, nbits - 32) << 32;
}

uint64_t
edb_get_below(EdbReader *reader, uint64_t bound)
{
	int nbits = edb_bit_length(bound / 2);
	uint64_t nshort = (UINT64_C(2) << nbits) - bound;
	uint64_t value;

	if (bound == 0)
		edb_fail_corrupt("a choice has no alternatives");
	value = edb_get_bits(reader, nbits);
	return value < nshort ? value : (value << 1 | take(reader, 1)) - nshort;
}

uint64_t
edb_get_number(EdbReader *reader)
{
	int length = 0;

	while (take(reader, 1) == 0)
	{
		if (++length > 64)
			edb_fail_corrupt("a number is too long");
	}
	if (length == 0)
		return 0;
	return UINT64_C(1) << (length - 1) | edb_get_bits(reader, length - 1);
}

/* Reads what edb_put_number wrote, where a larger value would be unsafe to use. */
uint64_t
edb_get_at_most(EdbReader *reader, uint64_t limit)
{
	uint64_t value = edb_get_number(reader);

	if (value > limit)
		edb_fail_corrupt("a number is out of range");
	return value;
}

int64_t
edb_get_signed(EdbReader *reader)
{
	uint64_t folded = edb_get_number(reader);

	return (int64_t) (folded & 1 ? ~(folded >> 1) : folded >> 1);
}

double
edb_get_double(EdbReader *reader)
{
	uint64_t bits = edb_get_bits(reader, 64);
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

/* The result points into the stream, and is not aligned. */
const void *
edb_get_bytes(EdbReader *reader, size_t size)
{
	size_t start = (size_t) ((reader->position + 7) / 8);

	if (size > reader->size - start)
		edb_fail_corrupt("the data ends too soon");
	reader->position = 8 * (uint64_t) (start + size);
	return reader->bytes + start;
}

/* An aligned copy of an array that edb_put_bytes wrote on this machine. */
void *
edb_get_array(EdbReader *reader, size_t count, size_t size)
{
	const void *stored;

	if (count > reader->size / size)
		edb_fail_corrupt("an array is longer than the data");
	stored = edb_get_bytes(reader, count * size);
	return memcpy(edb_alloc(count, size), stored, count * size);
}
