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

/* For passing between processes; this is not the stored form. */
void
edb_tally_write(EdbWriter *writer, const EdbTally *tally)
{
	edb_put_number(writer, tally->ncells);
	edb_put_bytes(writer, tally->keys, tally->ncells * sizeof(uint64_t));
	edb_put_bytes(writer, tally->rows, tally->ncells * sizeof(double));
}

/* Adds what edb_tally_write wrote. */
void
edb_tally_merge(EdbTally *tally, EdbReader *reader)
{
	size_t ncells = edb_get_at_most(reader, UINT32_MAX);
	uint64_t *keys = edb_get_array(reader, ncells, sizeof(uint64_t));
	double *rows = edb_get_array(reader, ncells, sizeof(double));

	edb_check_interrupts();
	for (size_t cell = 0; cell < ncells; cell++)
		edb_tally_add(tally, keys[cell], rows[cell]);
	edb_free(keys);
	edb_free(rows);
}
