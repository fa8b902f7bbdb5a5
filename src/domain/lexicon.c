/*
 * lexicon.c
 *	  The stored form of a list of strings that is more or less sorted.
 *
 * Each string is what it keeps of the one before, and then its own bytes,
 * numbered among the bytes that the list uses at all.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "domain/lexicon.h"

#define NBYTES 256

/* Keeps a few bits from standing for any amount of memory */
#define MAX_SHARED_PREFIX 255

static size_t
shared_prefix(const char *a, const char *b)
{
	size_t length = 0;

	while (length < MAX_SHARED_PREFIX && a[length] != '\0' && a[length] == b[length])
		length++;
	return length;
}

/* Sets the symbol of each byte in use, and returns how many there are. */
static int
write_alphabet(EdbWriter *writer, char *const *strings, int count, int *symbol_of)
{
	bool used[NBYTES] = {0};
	int nsymbols = 0;
	int previous = 0;

	for (int i = 0; i < count; i++)
	{
		for (const char *byte = strings[i]; *byte != '\0'; byte++)
			used[(uint8) *byte] = true;
	}
	for (int byte = 1; byte < NBYTES; byte++)
	{
		if (!used[byte])
			continue;
		edb_put_number(writer, byte - previous);
		symbol_of[byte] = nsymbols++;
		previous = byte;
	}
	edb_put_number(writer, 0);
	return nsymbols;
}

static int
read_alphabet(EdbReader *reader, char *byte_of)
{
	int nsymbols = 0;
	int byte = 0;
	int gap;

	while ((gap = (int) edb_get_at_most(reader, NBYTES - 1 - byte)) != 0)
	{
		byte += gap;
		byte_of[nsymbols++] = (char) byte;
	}
	return nsymbols;
}

void
edb_lexicon_write(EdbWriter *writer, char *const *strings, int count)
{
	int symbol_of[NBYTES];
	int nsymbols = write_alphabet(writer, strings, count, symbol_of);
	const char *previous = "";

	for (int i = 0; i < count; i++)
	{
		size_t length = strlen(strings[i]);
		size_t previous_length = strlen(previous);
		size_t shared = shared_prefix(previous, strings[i]);

		CHECK_FOR_INTERRUPTS();
		edb_put_number(writer, Min(previous_length, MAX_SHARED_PREFIX) - shared);
		edb_put_signed(writer, (int64) length - (int64) previous_length);
		for (size_t at = shared; at < length; at++)
			edb_put_below(writer, symbol_of[(uint8) strings[i][at]], Max(nsymbols, 2));
		previous = strings[i];
	}
}

char **
edb_lexicon_read(EdbReader *reader, int count)
{
	char byte_of[NBYTES] = {0};
	int nsymbols = read_alphabet(reader, byte_of);
	char **strings = edb_alloc(count, sizeof(char *));
	uint64 length = 0;

	for (int i = 0; i < count; i++)
	{
		uint64 most_shared = Min(length, MAX_SHARED_PREFIX);
		uint64 shared = most_shared - edb_get_at_most(reader, most_shared);

		CHECK_FOR_INTERRUPTS();
		length += (uint64) edb_get_signed(reader);
		if (length < shared || length - shared > edb_bits_left(reader))
			edb_fail_corrupt("a string has an impossible length");
		strings[i] = palloc(length + 1);
		if (i > 0)
			memcpy(strings[i], strings[i - 1], shared);
		for (uint64 at = shared; at < length; at++)
			strings[i][at] = byte_of[edb_get_below(reader, Max(nsymbols, 2))];
		strings[i][length] = '\0';
	}
	return strings;
}
