/*
 * host.c
 *	  The model's runtime, from libc.
 *
 * Each allocation is a malloc of its exact size, with the bookkeeping kept
 * elsewhere, so that ASan guards both of its ends and sees a use after free.
 */
#include "host.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"

#define NCHAINS 1021

/* No test needs this much at once, so a size that corrupt input chose stands out. */
#define MAX_ALLOCATION ((size_t) 64 << 20)

/* Huge as an integer and as a double, so that using uninitialized memory shows */
#define GARBAGE 0x7F

typedef struct Allocation
{
	void *memory;
	size_t size;
	struct Allocation *next;
} Allocation;

static Allocation *chains[NCHAINS];
static size_t bytes_in_use;
static double progress;

static jmp_buf abandon;
static bool expects_corruption;
static int checks_before_interrupt = -1;

static Allocation **
chain_of(const void *memory)
{
	return &chains[(uintptr_t) memory % NCHAINS];
}

static Allocation **
find_allocation(const void *memory)
{
	Allocation **link = chain_of(memory);

	while (*link != NULL && (*link)->memory != memory)
		link = &(*link)->next;
	if (*link == NULL)
		fail_test("memory was freed twice, or never allocated");
	return link;
}

static void
release(Allocation **link)
{
	Allocation *allocation = *link;

	*link = allocation->next;
	bytes_in_use -= allocation->size;
	free(allocation->memory);
	free(allocation);
}

static void *
allocate_filled(size_t count, size_t size, int fill)
{
	Allocation *allocation;
	void *memory;

	if (size > 0 && count > MAX_ALLOCATION / size)
		fail_test("%zu items of %zu bytes were asked for", count, size);
	allocation = malloc(sizeof(Allocation));
	memory = malloc(EDB_MAX(count * size, 1));
	if (allocation == NULL || memory == NULL)
		abort();
	*allocation = (Allocation){memory, count * size, *chain_of(memory)};
	*chain_of(memory) = allocation;
	bytes_in_use += allocation->size;
	return memset(memory, fill, allocation->size);
}

void *
edb_alloc(size_t count, size_t size)
{
	return allocate_filled(count, size, GARBAGE);
}

void *
edb_alloc0(size_t count, size_t size)
{
	return allocate_filled(count, size, 0);
}

/* Always moves, so that a pointer kept across it is caught. */
void *
edb_realloc(void *pointer, size_t count, size_t size)
{
	void *moved = edb_alloc(count, size);

	if (pointer != NULL)
	{
		Allocation **link = find_allocation(pointer);

		memcpy(moved, pointer, EDB_MIN((*link)->size, count * size));
		release(link);
	}
	return moved;
}

void
edb_free(void *pointer)
{
	if (pointer != NULL)
		release(find_allocation(pointer));
}

void
edb_fail_corrupt(const char *fault)
{
	if (!expects_corruption)
		fail_test("sound data was taken for corrupt: %s", fault);
	longjmp(abandon, 1);
}

void
edb_check_interrupts(void)
{
	if (checks_before_interrupt >= 0 && checks_before_interrupt-- == 0)
		longjmp(abandon, 1);
}

void
edb_note_progress(double share)
{
	progress += share;
}

void
host_reset(void)
{
	for (int c = 0; c < NCHAINS; c++)
	{
		while (chains[c] != NULL)
			release(&chains[c]);
	}
	progress = 0;
	expects_corruption = false;
	checks_before_interrupt = -1;
}

size_t
host_bytes_in_use(void)
{
	return bytes_in_use;
}

double
host_progress(void)
{
	return progress;
}

static bool
is_abandoned(void (*action)(void *), void *argument)
{
	if (setjmp(abandon) != 0)
		return true;
	action(argument);
	return false;
}

bool
fails_as_corrupt(void (*action)(void *), void *argument)
{
	bool failed;

	expects_corruption = true;
	failed = is_abandoned(action, argument);
	expects_corruption = false;
	return failed;
}

bool
is_interrupted(void (*action)(void *), void *argument, int nchecks)
{
	bool interrupted;

	checks_before_interrupt = nchecks;
	interrupted = is_abandoned(action, argument);
	checks_before_interrupt = -1;
	return interrupted;
}

EdbReader
reader_of_prefix(const EdbWriter *writer, size_t size)
{
	void *copy = edb_alloc(size, 1);

	if (size > 0)
		memcpy(copy, writer->bytes, size);
	return edb_reader(copy, size);
}

EdbReader
reader_of(const EdbWriter *writer)
{
	return reader_of_prefix(writer, edb_written_bytes(writer));
}
