/*
 * tally.c
 *	  Rows for each key, with the keys numbered in order of arrival.
 *
 * This is not simplehash.h, because the model is built without the server.
 */
#include "model/tally.h"

#include <string.h>

#define MAX_SLOT_BITS 31

/* At most half the slots are in use. */
static uint32_t
capacity(const EdbTally *tally)
{
	return UINT32_C(1) << (tally->slot_bits - 1);
}

static void
resize(EdbTally *tally, int slot_bits)
{
	size_t nslots;

	if (slot_bits > MAX_SLOT_BITS)
		edb_fail_corrupt("there are too many cells");
	nslots = (size_t) 1 << slot_bits;
	tally->slot_bits = slot_bits;
	tally->keys = edb_realloc(tally->keys, capacity(tally), sizeof(uint64_t));
	tally->rows = edb_realloc(tally->rows, capacity(tally), sizeof(double));
	edb_free(tally->slots);
	tally->slots = edb_alloc(nslots, sizeof(uint32_t));
	memset(tally->slots, 0xFF, nslots * sizeof(uint32_t));
	for (uint32_t cell = 0; cell < tally->ncells; cell++)
		*edb_tally_slot(tally, tally->keys[cell]) = cell;
}

EdbTally *
edb_tally_create(uint32_t expected_cells)
{
	EdbTally *tally = edb_alloc0(1, sizeof(EdbTally));

	resize(tally, edb_bit_length(expected_cells | 15) + 1);
	return tally;
}

/* The old keys and rows can still be read, until new cells take their numbers. */
void
edb_tally_clear(EdbTally *tally)
{
	tally->ncells = 0;
	memset(tally->slots, 0xFF, sizeof(uint32_t) << tally->slot_bits);
}

void
edb_tally_free(EdbTally *tally)
{
	edb_free(tally->keys);
	edb_free(tally->rows);
	edb_free(tally->slots);
	edb_free(tally);
}

/* The key must be new. */
uint32_t
edb_tally_insert(EdbTally *tally, uint64_t key, double rows)
{
	uint32_t cell = tally->ncells;

	if (cell == capacity(tally))
		resize(tally, tally->slot_bits + 1);
	*edb_tally_slot(tally, key) = cell;
	tally->keys[cell] = key;
	tally->rows[cell] = rows;
	tally->ncells++;
	return cell;
}

/* For each cell of a tally over "from", its key in "to", which "from" must cover */
uint64_t *
edb_project_keys(const EdbSchema *schema, const EdbTally *tally, const EdbScope *from,
				 const EdbScope *to)
{
	EdbLayout source = edb_layout(schema, from);
	EdbLayout target = edb_layout(schema, to);
	uint64_t *keys = edb_alloc0(tally->ncells, sizeof(uint64_t));

	edb_check_interrupts();
	for (int f = 0; f < target.nfields; f++)
	{
		const EdbField *coarse = &target.fields[f];
		const EdbField *fine = &source.fields[edb_find_field(&source, coarse->attribute)];
		const EdbAttribute *attribute = &schema->attributes[coarse->attribute];

		for (uint32_t cell = 0; cell < tally->ncells; cell++)
			keys[cell] |= (uint64_t) edb_coarsen(attribute, fine->grouping,
												 edb_field_group(fine, tally->keys[cell]),
												 coarse->grouping)
						  << coarse->shift;
	}
	return keys;
}

/* Sums a tally into the cells of a coarser scope. */
EdbTally *
edb_tally_project(const EdbSchema *schema, const EdbTally *tally, const EdbScope *from,
				  const EdbScope *to)
{
	uint64_t *keys = edb_project_keys(schema, tally, from, to);
	EdbTally *result = edb_tally_create(tally->ncells / 4);

	for (uint32_t cell = 0; cell < tally->ncells; cell++)
		edb_tally_add(result, keys[cell], tally->rows[cell]);
	edb_free(keys);
	return result;
}

/* The bytes that the largest of some numbers takes; "all" has the bits of each. */
static int
width_of(uint64_t all)
{
	return EDB_MAX((edb_bit_length(all) + 7) / 8, 1);
}

static inline uint8_t *
put_narrow(uint8_t *bytes, uint64_t value, int width)
{
	for (int i = 0; i < width; i++)
		*bytes++ = (uint8_t) (value >> 8 * i);
	return bytes;
}

static inline uint64_t
get_narrow(const uint8_t *bytes, int width)
{
	uint64_t value = 0;

	for (int i = 0; i < width; i++)
		value |= (uint64_t) bytes[i] << 8 * i;
	return value;
}

/*
 * For passing between processes, which copies it many times; this is not the
 * stored form.  Rows that are not small whole numbers go as doubles.
 */
void
edb_tally_write(EdbWriter *writer, const EdbTally *tally)
{
	uint64_t all_keys = 0;
	uint64_t all_rows = 0;
	int key_width;
	int rows_width;
	uint8_t *bytes;
	uint8_t *next;

	for (uint32_t cell = 0; cell < tally->ncells; cell++)
	{
		double rows = tally->rows[cell];

		all_keys |= tally->keys[cell];
		all_rows |= rows >= 0 && rows <= UINT32_MAX && rows == (uint32_t) rows
						? (uint32_t) rows
						: UINT64_MAX;
	}
	key_width = width_of(all_keys);
	rows_width = width_of(all_rows);
	next = bytes = edb_alloc(tally->ncells, key_width + rows_width);
	for (uint32_t cell = 0; cell < tally->ncells; cell++)
	{
		uint64_t rows;

		if (rows_width == sizeof(double))
			memcpy(&rows, &tally->rows[cell], sizeof(double));
		else
			rows = (uint64_t) tally->rows[cell];
		next =
			put_narrow(put_narrow(next, tally->keys[cell], key_width), rows, rows_width);
	}
	edb_put_number(writer, tally->ncells);
	edb_put_bits(writer, key_width - 1, 3);
	edb_put_bits(writer, rows_width - 1, 3);
	edb_put_bytes(writer, bytes, next - bytes);
	edb_free(bytes);
}

/* Adds what edb_tally_write wrote. */
void
edb_tally_merge(EdbTally *tally, EdbReader *reader)
{
	size_t ncells =
		edb_get_at_most(reader, EDB_MIN(edb_bits_left(reader) / 16, INT32_MAX));
	int key_width = 1 + (int) edb_get_bits(reader, 3);
	int rows_width = 1 + (int) edb_get_bits(reader, 3);
	const uint8_t *bytes = edb_get_bytes(reader, ncells * (key_width + rows_width));

	edb_check_interrupts();
	if (ncells > capacity(tally))
		resize(tally, edb_bit_length(ncells) + 1);
	for (size_t cell = 0; cell < ncells; cell++, bytes += key_width + rows_width)
	{
		uint64_t bits = get_narrow(bytes + key_width, rows_width);
		double rows = (double) bits;

		if (rows_width == sizeof(double))
			memcpy(&rows, &bits, sizeof(double));
		edb_tally_add(tally, get_narrow(bytes, key_width), rows);
	}
}
