/*
 * sampler.c
 *	  A uniform sample of rows that does not depend on the order they come in.
 *
 * A row is kept if its hash is under a limit, which falls as the sample fills.
 * A hash of its values gives the same sample for any copy of the table, but
 * takes equal rows all or none.  That does no harm if every distinct row fits,
 * or if few rows are equal.  For other tables there is a second sample, whose
 * hash includes the row's place.
 */
#include "postgres.h"

#include <math.h>

#include "build/packing.h"
#include "build/sampler.h"
#include "domain/value.h"
#include "model/tally.h"

/* A sample by value will do if a row has no more copies than this on average, */
#define MAX_MEAN_COPIES 1.5

/* and it has missed no row that makes up this share of the table. */
#define MAX_MISSED_SHARE 0.02

#define LOOKAHEAD 16

/* The rows whose priority is at most the limit; priorities are never 0. */
typedef struct Store
{
	uint64 limit;
	uint32 count;
	uint64 *rows;
	EdbTally *copies; /* of each row, by priority; NULL if equal rows are kept apart */
} Store;

struct EdbSampler
{
	Size nwords;
	uint32 capacity;
	bool has_places;
	Store by_value;
	Store by_place;
};

/* Without "by_place" there is no second sample, which takes as long as the first. */
EdbSampler *
edb_sampler_create(int nwords, uint32 capacity, bool by_place)
{
	EdbSampler *sampler = palloc(sizeof(EdbSampler));
	Size size = ((Size) capacity + 1) * nwords;

	*sampler =
		(EdbSampler){.nwords = nwords,
					 .capacity = capacity,
					 .has_places = by_place,
					 .by_value = {PG_UINT64_MAX, 0, edb_alloc(size, sizeof(uint64)),
								  edb_tally_create(0)},
					 .by_place = {by_place ? PG_UINT64_MAX : 0, 0,
								  edb_alloc(by_place ? size : 0, sizeof(uint64)), NULL}};
	return sampler;
}

static void
lower_limit(const EdbSampler *sampler, Store *store, uint64 limit)
{
	uint32 count = store->count;

	if (limit >= store->limit)
		return;
	store->limit = limit;
	store->count = 0;
	if (store->copies != NULL)
		edb_tally_clear(store->copies);
	for (uint32 i = 0; i < count; i++)
	{
		const uint64 *row = store->rows + i * sampler->nwords;

		if (store->copies != NULL && i + LOOKAHEAD < count)
			edb_tally_prefetch(store->copies,
							   row[LOOKAHEAD * sampler->nwords + EDB_PRIORITY_WORD]);
		if (row[EDB_PRIORITY_WORD] > limit)
			continue;
		if (store->copies != NULL)
			edb_tally_insert(store->copies, row[EDB_PRIORITY_WORD],
							 store->copies->rows[i]);
		memmove(store->rows + store->count++ * sampler->nwords, row,
				sampler->nwords * sizeof(uint64));
	}
}

static inline void
offer(const EdbSampler *sampler, Store *store, uint64 *row, uint64 hash, double copies)
{
	row[EDB_PRIORITY_WORD] = hash | 1;
	if (row[EDB_PRIORITY_WORD] > store->limit ||
		(store->copies != NULL &&
		 edb_tally_add(store->copies, row[EDB_PRIORITY_WORD], copies) < store->count))
		return;
	memcpy(store->rows + store->count++ * sampler->nwords, row,
		   sampler->nwords * sizeof(uint64));
	while (store->count > sampler->capacity)
		lower_limit(sampler, store, store->limit / 4 * 3);
}

static inline uint64
hash_values(const EdbSampler *sampler, const uint64 *row)
{
	uint64 hash = 0;

	/* A sum lets the words be mixed side by side. */
	for (Size word = EDB_PRIORITY_WORD + 1; word < sampler->nwords; word++)
		hash += edb_mix(row[word] + word * UINT64CONST(0x9E3779B97F4A7C15));
	return hash;
}

/* The salt tells equal rows apart. */
void
edb_sampler_add(EdbSampler *sampler, uint64 *row, uint64 salt)
{
	uint64 hash = hash_values(sampler, row);

	offer(sampler, &sampler->by_value, row, hash, 1);
	if (sampler->by_place.limit > 0)
		offer(sampler, &sampler->by_place, row, edb_mix(hash + salt), 1);
}

/* A priority by value need not be sent. */
static Size
first_sent_word(const Store *store)
{
	return EDB_PRIORITY_WORD + (store->copies != NULL);
}

static void
write_store(EdbWriter *writer, const EdbSampler *sampler, const Store *store)
{
	edb_put_number(writer, store->limit);
	edb_put_number(writer, store->count);
	for (Size word = first_sent_word(store); word < sampler->nwords; word++)
		edb_pack_words(writer, store->rows + word, sampler->nwords, store->count);
	for (uint32 i = 0; store->copies != NULL && i < store->count; i++)
		edb_put_number(writer, (uint64) store->copies->rows[i] - 1);
}

void
edb_sampler_write(EdbWriter *writer, const EdbSampler *sampler)
{
	write_store(writer, sampler, &sampler->by_value);
	write_store(writer, sampler, &sampler->by_place);
}

static void
merge_store(EdbSampler *sampler, Store *store, EdbReader *reader)
{
	EdbPackedWords *words = palloc(sampler->nwords * sizeof(EdbPackedWords));
	uint64 *row = palloc(sampler->nwords * sizeof(uint64));
	uint32 count;

	lower_limit(sampler, store, edb_get_number(reader));
	count = (uint32) edb_get_at_most(reader, sampler->capacity);
	for (Size word = first_sent_word(store); word < sampler->nwords; word++)
		words[word] = edb_read_packed_words(reader, count);
	for (uint32 i = 0; i < count; i++)
	{
		for (Size word = first_sent_word(store); word < sampler->nwords; word++)
			row[word] = edb_packed_word(&words[word], i);
		if (store->copies != NULL)
			offer(sampler, store, row, hash_values(sampler, row),
				  1 + (double) edb_get_at_most(reader, PG_INT64_MAX));
		else
			offer(sampler, store, row, row[EDB_PRIORITY_WORD], 1);
	}
	pfree(row);
	pfree(words);
}

void
edb_sampler_merge(EdbSampler *sampler, EdbReader *reader)
{
	merge_store(sampler, &sampler->by_value, reader);
	merge_store(sampler, &sampler->by_place, reader);
}

static bool
is_sound(const EdbSampler *sampler, const Store *store, double table_rows,
		 EdbRowTest is_possible, const void *context)
{
	double rows = 0;

	for (uint32 i = 0; i < store->count; i++)
	{
		if (!is_possible(store->rows + i * sampler->nwords, context))
			return false;
		rows += store->copies != NULL ? store->copies->rows[i] : 1;
	}
	if (store->limit == PG_UINT64_MAX)
		return rows == table_rows;

	/* A limit falls only when the store is full, and then keeps about three quarters. */
	return rows <= table_rows && store->count >= sampler->capacity / 2;
}

/* Could it have come from a table of so many rows, all of which pass the test? */
bool
edb_sampler_is_sound(const EdbSampler *sampler, double table_rows, EdbRowTest is_possible,
					 const void *context)
{
	return is_sound(sampler, &sampler->by_value, table_rows, is_possible, context) &&
		   (!sampler->has_places ||
			is_sound(sampler, &sampler->by_place, table_rows, is_possible, context));
}

static bool
is_fair(const Store *by_value, double table_rows)
{
	double expected = table_rows * ((double) by_value->limit / (double) PG_UINT64_MAX);
	double copies = 0;
	double squares = 0;

	for (uint32 i = 0; i < by_value->count; i++)
	{
		copies += by_value->copies->rows[i];
		squares += by_value->copies->rows[i] * by_value->copies->rows[i];
	}
	return squares <= MAX_MEAN_COPIES * copies &&
		   fabs(copies - expected) <= MAX_MISSED_SHARE * expected;
}

/* How far it is to the next copy that is taken, if each is with some chance */
static double
next_gap(uint64 hash, double chance)
{
	double uniform = ((double) (hash >> 11) + 1) / (double) (UINT64CONST(1) << 53);

	return chance >= 1 ? 1 : 1 + floor(log(uniform) / log1p(-chance));
}

/* Takes each copy of each row with some chance.  With "taken" NULL, it only counts. */
static uint32
take_copies(const EdbSampler *sampler, double chance, uint64 *taken)
{
	const Store *store = &sampler->by_value;
	uint32 count = 0;

	for (uint32 i = 0; i < store->count; i++)
	{
		const uint64 *row = store->rows + i * sampler->nwords;
		uint64 hash = edb_mix(row[EDB_PRIORITY_WORD]);
		double copy = 0;

		for (; (copy += next_gap(hash, chance)) <= store->copies->rows[i]; count++)
		{
			hash = edb_mix(hash + 1);
			if (taken == NULL)
				continue;
			memcpy(taken + count * sampler->nwords, row,
				   sampler->nwords * sizeof(uint64));
			taken[count * sampler->nwords + EDB_PRIORITY_WORD] = edb_mix(~hash);
		}
	}
	return count;
}

/*
 * Returns about as many rows as fit, with priorities that are uniform over all 64 bits;
 * or NULL if it takes the second sample, and there is none.
 */
uint64 *
edb_sampler_finish(EdbSampler *sampler, double table_rows, uint32 *count)
{
	bool has_every_row = sampler->by_value.limit == PG_UINT64_MAX;
	double chance = has_every_row && table_rows > sampler->capacity
						? sampler->capacity / table_rows
						: 1;
	uint64 *rows = sampler->by_place.rows;

	if (has_every_row || is_fair(&sampler->by_value, table_rows))
	{
		*count = take_copies(sampler, chance, NULL);
		rows = edb_realloc(rows, *count, sampler->nwords * sizeof(uint64));
		take_copies(sampler, chance, rows);
		return rows;
	}
	if (sampler->by_place.limit == 0)
		return NULL;
	*count = sampler->by_place.count;
	for (Size i = 0; i < *count; i++)
		rows[i * sampler->nwords + EDB_PRIORITY_WORD] =
			edb_mix(rows[i * sampler->nwords + EDB_PRIORITY_WORD]);
	return rows;
}
