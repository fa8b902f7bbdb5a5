/*
 * tally.h
 *	  Rows for each key, with the keys numbered in order of arrival.
 */
#ifndef EDB_TALLY_H
#define EDB_TALLY_H

#include "model/scope.h"

#define EDB_NO_CELL UINT32_MAX

typedef struct EdbTally
{
	uint32_t ncells;
	uint64_t *keys;
	double *rows;
	uint32_t *slots; /* open addressing; a cell's number, or EDB_NO_CELL */
	int slot_bits;
} EdbTally;

extern EdbTally *edb_tally_create(uint32_t expected_cells);
extern void edb_tally_clear(EdbTally *tally);
extern void edb_tally_free(EdbTally *tally);
extern uint32_t edb_tally_insert(EdbTally *tally, uint64_t key, double rows);
extern uint64_t *edb_project_keys(const EdbSchema *schema, const EdbTally *tally,
								  const EdbScope *from, const EdbScope *to);
extern EdbTally *edb_tally_project(const EdbSchema *schema, const EdbTally *tally,
								   const EdbScope *from, const EdbScope *to);
extern void edb_tally_write(EdbWriter *writer, const EdbTally *tally);
extern void edb_tally_merge(EdbTally *tally, EdbReader *reader);

static inline uint32_t
edb_tally_home(const EdbTally *tally, uint64_t key)
{
	return (uint32_t) ((key * UINT64_C(0x9E3779B97F4A7C15)) >> (64 - tally->slot_bits));
}

static inline void
edb_tally_prefetch(const EdbTally *tally, uint64_t key)
{
	__builtin_prefetch(&tally->slots[edb_tally_home(tally, key)]);
}

/* The slot that holds the key, or the empty one where it would go */
static inline uint32_t *
edb_tally_slot(const EdbTally *tally, uint64_t key)
{
	uint32_t mask = (UINT32_C(1) << tally->slot_bits) - 1;
	uint32_t slot = edb_tally_home(tally, key);

	while (tally->slots[slot] != EDB_NO_CELL && tally->keys[tally->slots[slot]] != key)
		slot = (slot + 1) & mask;
	return &tally->slots[slot];
}

/* Returns the key's cell. */
static inline uint32_t
edb_tally_add(EdbTally *tally, uint64_t key, double rows)
{
	uint32_t cell = *edb_tally_slot(tally, key);

	if (cell == EDB_NO_CELL)
		return edb_tally_insert(tally, key, rows);
	tally->rows[cell] += rows;
	return cell;
}

#endif
