/*
 * dictionary.c
 *	  The values of a column, or as much about them as bounded memory holds.
 *
 * When the dictionary is full, every count is lowered by the median and the
 * values that reach zero are dropped (Misra and Gries).  That cannot lose a
 * value with more than 2 / MAX_VALUES of the rows.
 */
#include "postgres.h"

#include <math.h>

#include "build/collector.h"
#include "build/dictionary.h"

#define MAX_VALUES 131072
#define MAX_BYTES ((Size) 16 * 1024 * 1024)
#define MAX_VALUE_BYTES 32768

/* This many put the number of distinct values within about 3%. */
#define MAX_SKETCH_VALUES 1536
#define MAX_SKETCH_VALUE_BYTES 256

EdbDictionary *
edb_dictionary_create(void)
{
	EdbDictionary *dictionary = palloc0(sizeof(EdbDictionary));

	dictionary->values.rows = edb_tally_create(0);
	dictionary->complete = true;
	dictionary->sketch.rows = edb_tally_create(0);
	dictionary->sketch_limit = PG_UINT64_MAX;
	return dictionary;
}

/* Returns whether the value is new. */
static inline bool
add_to_set(EdbValueSet *set, uint64 fingerprint, EdbImage image, double rows)
{
	uint32 count = set->rows->ncells;

	if (edb_tally_add(set->rows, fingerprint, rows) < count)
		return false;
	if (count == set->capacity)
	{
		set->capacity = 2 * count + 64;
		set->images = edb_realloc(set->images, set->capacity, sizeof(EdbImage));
	}
	if (image.bytes != NULL)
		image.bytes = memcpy(palloc(image.size), image.bytes, image.size);
	set->images[count] = image;
	set->nbytes += image.size;
	return true;
}

/* Lowers every count, and keeps the values with rows left and a fingerprint in bounds. */
static void
thin_out(EdbValueSet *set, double decrement, uint64 fingerprint_limit)
{
	EdbTally *before = set->rows;

	set->rows = edb_tally_create(before->ncells);
	for (uint32 i = 0; i < before->ncells; i++)
	{
		EdbImage image = set->images[i];

		if (before->rows[i] > decrement && before->keys[i] <= fingerprint_limit)
			set->images[edb_tally_insert(set->rows, before->keys[i],
										 before->rows[i] - decrement)] = image;
		else
		{
			set->nbytes -= image.size;
			edb_free(unconstify(char *, image.bytes));
		}
	}
	edb_tally_free(before);
}

/* Rounded down to a power of two, which spares a sort */
static double
median_rows(const EdbTally *tally)
{
	uint32 by_length[65] = {0};
	uint32 seen = 0;
	int length = 0;

	for (uint32 i = 0; i < tally->ncells; i++)
		by_length[edb_bit_length((uint64) tally->rows[i])]++;
	while (seen <= tally->ncells / 2)
		seen += by_length[length++];
	return ldexp(1, length - 2);
}

static void
add_to_sketch(EdbDictionary *dictionary, uint64 fingerprint, EdbImage image)
{
	if (fingerprint > dictionary->sketch_limit)
		return;
	add_to_set(&dictionary->sketch, fingerprint,
			   image.size <= MAX_SKETCH_VALUE_BYTES ? image : (EdbImage){0}, 1);
	while (dictionary->sketch.rows->ncells > MAX_SKETCH_VALUES)
	{
		dictionary->sketch_limit /= 2;
		thin_out(&dictionary->sketch, 0, dictionary->sketch_limit);
	}
}

/* Returns whether the value may not have been seen before. */
static inline bool
add_to_values(EdbDictionary *dictionary, uint64 fingerprint, EdbImage image, double rows)
{
	EdbValueSet *values = &dictionary->values;

	if (image.size > MAX_VALUE_BYTES)
		dictionary->complete = false;
	else if (!add_to_set(values, fingerprint, image, rows))
		return false;
	while (values->rows->ncells >= MAX_VALUES || values->nbytes > MAX_BYTES)
	{
		dictionary->complete = false;
		thin_out(values, median_rows(values->rows), PG_UINT64_MAX);
	}
	return true;
}

void
edb_dictionary_add(EdbDictionary *dictionary, uint64 fingerprint, EdbImage image)
{
	if (add_to_values(dictionary, fingerprint, image, 1))
		add_to_sketch(dictionary, fingerprint, image);
}

static void
write_set(EdbWriter *writer, const EdbValueSet *set, EdbCodec *codec)
{
	edb_put_number(writer, set->rows->ncells);
	edb_put_bytes(writer, set->rows->keys, set->rows->ncells * sizeof(uint64));
	for (uint32 i = 0; i < set->rows->ncells; i++)
	{
		EdbImage image = set->images[i];

		if (codec != NULL && image.bytes != NULL)
			image = edb_encode_image(codec, image);
		edb_put_number(writer, (uint64) set->rows->rows[i]);
		edb_put_bits(writer, image.bytes != NULL, 1);
		edb_put_number(writer, image.size);
		edb_put_bytes(writer, image.bytes, image.size);
	}
}

static void
merge_set(EdbDictionary *dictionary, EdbReader *reader, EdbCodec *codec, bool is_sketch)
{
	size_t count = edb_get_at_most(reader, MAX_VALUES);
	uint64 *fingerprints = edb_get_array(reader, count, sizeof(uint64));

	for (size_t i = 0; i < count; i++)
	{
		double rows = (double) edb_get_at_most(reader, EDB_MAX_ROWS);
		bool has_bytes = edb_get_bits(reader, 1);
		size_t size = edb_get_at_most(reader, codec ? reader->size : MAX_VALUE_BYTES);
		EdbImage image = {edb_get_bytes(reader, size), size};

		if (codec != NULL && (has_bytes || !is_sketch))
		{
			edb_check_interrupts();
			image = edb_decode_image(codec, image);
			if (edb_fingerprint(image) != fingerprints[i] || rows == 0)
				edb_fail_corrupt("a value does not match its fingerprint");
		}
		if (is_sketch)
			add_to_sketch(dictionary, fingerprints[i], has_bytes ? image : (EdbImage){0});
		else
			add_to_values(dictionary, fingerprints[i], image, rows);
	}
	pfree(fingerprints);
}

/* The codec is NULL within one server. */
void
edb_dictionary_write(EdbWriter *writer, const EdbDictionary *dictionary, EdbCodec *codec)
{
	edb_put_bits(writer, dictionary->complete, 1);
	edb_put_number(writer, dictionary->sketch_limit);
	write_set(writer, &dictionary->values, codec);
	write_set(writer, &dictionary->sketch, codec);
}

void
edb_dictionary_merge(EdbDictionary *dictionary, EdbReader *reader, EdbCodec *codec)
{
	uint64 sketch_limit;

	dictionary->complete &= edb_get_bits(reader, 1) != 0;
	sketch_limit = edb_get_number(reader);
	dictionary->sketch_limit = Min(dictionary->sketch_limit, sketch_limit);
	thin_out(&dictionary->sketch, 0, dictionary->sketch_limit);
	merge_set(dictionary, reader, codec, false);
	merge_set(dictionary, reader, codec, true);
}

/* Could it have come from this many rows that are not NULL? */
bool
edb_dictionary_is_sound(const EdbDictionary *dictionary, double rows)
{
	const EdbTally *values = dictionary->values.rows;
	uint64 limit = dictionary->sketch_limit;
	double counted = 0;

	for (uint32 i = 0; i < values->ncells; i++)
		counted += values->rows[i];

	/* The limit is only ever halved, which keeps about half of a full sketch. */
	if (limit == 0 || (limit & (limit + 1)) != 0 ||
		(limit < PG_UINT64_MAX &&
		 dictionary->sketch.rows->ncells < MAX_SKETCH_VALUES / 4))
		return false;
	return dictionary->complete ? counted == rows : counted <= rows && rows > 0;
}

double
edb_distinct_values(const EdbDictionary *dictionary)
{
	if (dictionary->complete)
		return dictionary->values.rows->ncells;
	return dictionary->sketch.rows->ncells *
		   ((double) PG_UINT64_MAX / (double) dictionary->sketch_limit);
}
