/*
 * test_bits.c
 *	  Bit streams give back what was put in, and never read past their end.
 */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "host.h"
#include "random.h"

#define MAX_ITEMS 30

typedef enum Kind
{
	BITS,
	BELOW,
	NUMBER,
	SIGNED,
	DOUBLE,
	BYTES,
	NKINDS
} Kind;

typedef struct Item
{
	Kind kind;
	uint64_t value;
	uint64_t size; /* the bits, the bound or the bytes */
} Item;

typedef struct Stream
{
	int nitems;
	Item items[MAX_ITEMS];
	EdbWriter writer;
	EdbReader reader;
} Stream;

/* Of any length, and often next to a power of two, where codes change theirs */
static uint64_t
random_number(void)
{
	int shift = random_below(64);

	if (one_in(10))
		return UINT64_MAX;
	if (one_in(2))
		return (UINT64_C(1) << shift) + random_between(-1, 1);
	return random_bits() >> shift;
}

/* Any pattern of bits, so NaNs and denormals too */
static double
as_double(uint64_t bits)
{
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

static Item
put_random_item(EdbWriter *writer)
{
	Item item = {.kind = random_below(NKINDS)};

	item.value = random_number();
	switch (item.kind)
	{
		case BITS:
			/* The bits above those asked for must not reach the stream. */
			item.size = random_between(0, 64);
			edb_put_bits(writer, item.value, (int) item.size);
			if (item.size < 64)
				item.value &= (UINT64_C(1) << item.size) - 1;
			break;
		case BELOW:
			item.size = EDB_MAX(item.value, 1);
			item.value = one_in(3) ? item.size - 1 : random_number() % item.size;
			edb_put_below(writer, item.value, item.size);
			break;
		case NUMBER:
			edb_put_number(writer, item.value);
			break;
		case SIGNED:
			item.value = one_in(2) ? item.value : ~item.value;
			edb_put_signed(writer, (int64_t) item.value);
			break;
		case DOUBLE:
			edb_put_double(writer, as_double(item.value));
			break;
		default:
			item.size = random_between(0, sizeof(item.value));
			edb_put_bytes(writer, &item.value, item.size);
	}
	return item;
}

static void
check_item(EdbReader *reader, const Item *item)
{
	double real;
	uint64_t bits;

	switch (item->kind)
	{
		case BITS:
			CHECK(edb_get_bits(reader, (int) item->size) == item->value);
			break;
		case BELOW:
			CHECK(edb_get_below(reader, item->size) == item->value);
			break;
		case NUMBER:
			CHECK(edb_get_number(reader) == item->value);
			break;
		case SIGNED:
			CHECK(edb_get_signed(reader) == (int64_t) item->value);
			break;
		case DOUBLE:
			real = edb_get_double(reader);
			memcpy(&bits, &real, sizeof(bits));
			CHECK(bits == item->value);
			break;
		default:
			CHECK(memcmp(edb_get_bytes(reader, item->size), &item->value, item->size) ==
				  0);
	}
}

static Stream
random_stream(void)
{
	Stream stream = {.nitems = random_between(1, MAX_ITEMS)};

	for (int i = 0; i < stream.nitems; i++)
		stream.items[i] = put_random_item(&stream.writer);
	return stream;
}

static void
check_items(void *argument)
{
	Stream *stream = argument;

	for (int i = 0; i < stream->nitems; i++)
		check_item(&stream->reader, &stream->items[i]);
}

static void
mixed_items_round_trip(void)
{
	Stream stream = random_stream();

	stream.reader = reader_of(&stream.writer);
	check_items(&stream);
	CHECK(stream.reader.position == stream.writer.nbits);
	CHECK(edb_bits_left(&stream.reader) < 8);
}

static void
every_truncation_fails(void)
{
	Stream stream = random_stream();

	for (size_t size = 0; size < edb_written_bytes(&stream.writer); size++)
	{
		stream.reader = reader_of_prefix(&stream.writer, size);
		CHECK(fails_as_corrupt(check_items, &stream));
	}
}

/* Stored summaries depend on these bytes. */
static void
the_layout_is_the_same_on_every_machine(void)
{
	static const uint8_t expected[] = {0x34, 0x12, 0xC5, 0x0E, 'a'};
	EdbWriter writer = {0};

	edb_put_bits(&writer, 0x1234, 16);
	edb_put_number(&writer, 0);	  /* 1 */
	edb_put_signed(&writer, -1);  /* 0 1 */
	edb_put_number(&writer, 5);	  /* 0 0 0 1 1 0 */
	edb_put_below(&writer, 4, 5); /* 1 1 1 */
	edb_put_bytes(&writer, "a", 1);
	CHECK_EQUAL(edb_written_bytes(&writer), sizeof(expected));
	CHECK(memcmp(writer.bytes, expected, sizeof(expected)) == 0);
}

/* Kraft's sum is 1 only if no pattern of bits is wasted, or out of range. */
static void
choices_take_the_fewest_bits(void)
{
	for (int bound = 1; bound <= 70; bound++)
	{
		double kraft_sum = 0;

		for (int value = 0; value < bound; value++)
		{
			EdbWriter writer = {0};

			edb_put_below(&writer, value, bound);
			CHECK(fabs((double) writer.nbits - log2(bound)) < 1);
			kraft_sum += ldexp(1, -(int) writer.nbits);
		}
		CHECK_EQUAL(kraft_sum, 1);
	}
}

static void
arrays_come_back_aligned(void)
{
	const double values[] = {-0.5, 1e300, 7};
	EdbWriter writer = {0};
	EdbReader reader;
	const double *copy;

	edb_put_bits(&writer, 1, 3);
	edb_put_bytes(&writer, values, sizeof(values));
	reader = reader_of(&writer);
	edb_get_bits(&reader, 3);
	copy = edb_get_array(&reader, LENGTH(values), sizeof(double));
	CHECK((uintptr_t) copy % sizeof(double) == 0);
	for (int i = 0; i < LENGTH(values); i++)
		CHECK_EQUAL(copy[i], values[i]);
}

static void
get_at_most_nine(void *reader)
{
	edb_get_at_most(reader, 9);
}

static void
get_number(void *reader)
{
	edb_get_number(reader);
}

static void
get_choice_of_none(void *reader)
{
	edb_get_below(reader, 0);
}

static void
get_array_whose_size_overflows(void *reader)
{
	edb_get_array(reader, SIZE_MAX / 8 + 2, 8);
}

static void
get_all_of_memory(void *reader)
{
	edb_get_bits(reader, 8);
	edb_get_bytes(reader, SIZE_MAX);
}

static void
a_limit_is_inclusive(void)
{
	EdbWriter writer = {0};
	EdbReader reader;

	edb_put_number(&writer, 9);
	edb_put_number(&writer, 10);
	reader = reader_of(&writer);
	CHECK(!fails_as_corrupt(get_at_most_nine, &reader));
	CHECK(fails_as_corrupt(get_at_most_nine, &reader));
}

static void
impossible_reads_fail(void)
{
	void (*const reads[])(void *) = {get_number, get_choice_of_none,
									 get_array_whose_size_overflows, get_all_of_memory};

	/* As a number, this is one bit too long. */
	const uint8_t bytes[32] = {[8] = 2};

	for (int i = 0; i < LENGTH(reads); i++)
	{
		EdbReader reader = edb_reader(bytes, sizeof(bytes));

		CHECK(fails_as_corrupt(reads[i], &reader));
	}
}

int
main(void)
{
	RUN(mixed_items_round_trip, 2000);
	RUN(every_truncation_fails, 50);
	RUN(the_layout_is_the_same_on_every_machine, 1);
	RUN(choices_take_the_fewest_bits, 1);
	RUN(arrays_come_back_aligned, 1);
	RUN(a_limit_is_inclusive, 1);
	RUN(impossible_reads_fail, 1);
	return finish_tests();
}
