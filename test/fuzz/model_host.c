/*
 * model_host.c
 *	  The model's runtime for a fuzzer.
 *
 * Each allocation is a malloc of its exact size.  A few bytes can soundly describe
 * millions of cells, so long work is cancelled at its next check for interrupts.
 * Work that never checks runs into libFuzzer's limits on time and memory.
 */
#include "model_host.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#define CANCEL_AFTER_BYTES ((size_t) 2 << 20)
#define CANCEL_AFTER_CHECKS 5000

/* Huge as an integer and as a double, so that using uninitialized memory shows */
#define GARBAGE 0x7F

typedef struct Allocation
{
	void *memory; /* NULL once it is freed */
	size_t size;
} Allocation;

static Allocation *allocations;
static size_t nallocations;
static size_t capacity;
static size_t bytes_allocated;
static long nchecks;
static jmp_buf abandon;

static void *
allocate_filled(size_t count, size_t size, int fill)
{
	size_t bytes;
	void *memory;

	if (nallocations == capacity)
	{
		capacity = 2 * capacity + 1024;
		allocations = realloc(allocations, capacity * sizeof(Allocation));
	}
	if (allocations == NULL || __builtin_mul_overflow(count, size, &bytes))
		abort();
	memory = malloc(EDB_MAX(bytes, 1));
	if (memory == NULL)
		abort();
	allocations[nallocations++] = (Allocation){memory, bytes};
	bytes_allocated += bytes;
	return memset(memory, fill, bytes);
}

static Allocation *
find_allocation(const void *memory)
{
	for (size_t i = nallocations; i-- > 0;)
	{
		if (allocations[i].memory == memory)
			return &allocations[i];
	}
	abort();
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

void *
edb_realloc(void *pointer, size_t count, size_t size)
{
	void *moved = edb_alloc(count, size);

	if (pointer != NULL)
		memcpy(moved, pointer, EDB_MIN(find_allocation(pointer)->size, count * size));
	edb_free(pointer);
	return moved;
}

void
edb_free(void *pointer)
{
	if (pointer == NULL)
		return;
	find_allocation(pointer)->memory = NULL;
	free(pointer);
}

void
edb_fail_corrupt(const char *fault)
{
	longjmp(abandon, 1);
}

void
edb_check_interrupts(void)
{
	if (++nchecks > CANCEL_AFTER_CHECKS || bytes_allocated > CANCEL_AFTER_BYTES)
		longjmp(abandon, 1);
}

void
edb_note_progress(double share)
{
}

void
run_as_statement(void (*action)(EdbReader *), EdbReader *input)
{
	bytes_allocated = 0;
	nchecks = 0;
	if (setjmp(abandon) == 0)
		action(input);
	while (nallocations > 0)
		free(allocations[--nallocations].memory);
}
