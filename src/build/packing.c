/*
 * packing.c
 *	  Columns of 64-bit words in few bytes, for passing between processes.
 *
 * The server copies the state of an aggregate some eight times on its way from
 * a worker.  Most columns of a sample have few values, and go as small codes.
 */
#include "postgres.h"

#include "build/packing.h"
#include "model/tally.h"

#define MAX_DISTINCT 16384

static int
code_bytes(uint32 ndistinct)
{
	return (edb_bit_length(Max(ndistinct, 1) - 1) + 7) / 8;
}

static void
write_plain(EdbWriter *writer, const uint64 *words, Size stride, uint32 count)
{
	edb_put_number(writer, 0);
	for (uint32 i = 0; i < count; i++)
		edb_put_bytes(writer, &words[i * stride], sizeof(uint64));
}

/* Takes "count" words that lie "stride" words apart. */
void
edb_pack_words(EdbWriter *writer, const uint64 *words, Size stride, uint32 count)
{
	EdbTally *distinct = edb_tally_create(0);
	uint8 *codes = palloc((Size) 2 * count); /* all low bytes, and then all high ones */

	for (uint32 i = 0; i < count && distinct->ncells <= MAX_DISTINCT; i++)
	{
		uint32 code = edb_tally_add(distinct, words[i * stride], 0);

		codes[i] = (uint8) code;
		codes[count + i] = (uint8) (code >> 8);
	}
	if (count == 0 || distinct->ncells > MAX_DISTINCT)
		write_plain(writer, words, stride, count);
	else
	{
		edb_put_number(writer, distinct->ncells);
		edb_put_bytes(writer, distinct->keys, distinct->ncells * sizeof(uint64));
		edb_put_bytes(writer, codes, (Size) code_bytes(distinct->ncells) * count);
	}
	edb_tally_free(distinct);
	pfree(codes);
}

EdbPackedWords
edb_read_packed_words(EdbReader *reader, uint32 count)
{
	uint32 ndistinct = (uint32) edb_get_at_most(reader, MAX_DISTINCT);
	EdbPackedWords packed = {.count = count,
							 .ndistinct = ndistinct ? ndistinct : count,
							 .code_bytes = code_bytes(ndistinct)};

	if (count > 0)
		packed.distinct = edb_get_bytes(reader, packed.ndistinct * sizeof(uint64));
	if (ndistinct > 0)
		packed.codes = edb_get_bytes(reader, (Size) packed.code_bytes * count);
	return packed;
}

uint64
edb_packed_word(const EdbPackedWords *packed, uint32 number)
{
	uint32 code = packed->codes ? 0 : number;
	uint64 word;

	for (int i = 0; packed->codes != NULL && i < packed->code_bytes; i++)
		code |= (uint32) packed->codes[i * packed->count + number] << (8 * i);
	if (code >= packed->ndistinct)
		edb_fail_corrupt("a code stands for no word");
	memcpy(&word, packed->distinct + code * sizeof(uint64), sizeof(word));
	return word;
}
