/*
 * guarded_palloc.c
 *	  Lets ASan or memcheck see where each of the library's allocations ends.
 *
 * A packaged server carves small chunks from large blocks and tells no checker.
 * A chunk that is large enough is a malloc of its own, so each request is padded
 * to that size and the padding is put out of bounds.  The linker sends the
 * library's calls here, given guarded_palloc.flags.
 */
#include "postgres.h"

#include "utils/memutils.h"

#ifdef FOR_MEMCHECK
#include <valgrind/memcheck.h>
#else
#include <sanitizer/asan_interface.h>
#endif

extern void *server_repalloc(void *chunk, Size size) __asm__("__real_repalloc_huge");
extern void *guarded_repalloc_huge(void *chunk,
								   Size size) __asm__("__wrap_repalloc_huge");
extern void *guarded_repalloc(void *chunk, Size size) __asm__("__wrap_repalloc");
extern void *server_palloc(Size size, int flags) __asm__("__real_palloc_extended");
extern void *guarded_palloc_extended(Size size,
									 int flags) __asm__("__wrap_palloc_extended");
extern void *guarded_palloc(Size size) __asm__("__wrap_palloc");
extern void *guarded_palloc0(Size size) __asm__("__wrap_palloc0");

#define SMALLEST_OWN_BLOCK ((Size) ALLOCSET_SEPARATE_THRESHOLD + 1)

/* Beyond this, the padding of many small chunks could use up the machine's memory. */
#define MAX_GUARDED_CONTEXT ((Size) 32 * 1024 * 1024)

static bool
is_to_be_guarded(MemoryContext context, Size size)
{
	return size < SMALLEST_OWN_BLOCK && IsA(context, AllocSetContext) &&
		   context->mem_allocated <= MAX_GUARDED_CONTEXT;
}

static void
forbid_padding(const char *chunk, Size size)
{
#ifdef FOR_MEMCHECK
	VALGRIND_MAKE_MEM_NOACCESS(chunk + size, MAXALIGN(SMALLEST_OWN_BLOCK) - size);
#else
	__asan_poison_memory_region(chunk + size, MAXALIGN(SMALLEST_OWN_BLOCK) - size);
#endif
}

/* Unlike ASan's, memcheck's realloc keeps the old padding out of bounds. */
static void
allow_old_padding(const char *chunk, Size size)
{
#ifdef FOR_MEMCHECK
	uintptr_t padding;

	VALGRIND_DISABLE_ERROR_REPORTING;
	padding = VALGRIND_CHECK_MEM_IS_ADDRESSABLE(chunk, size);
	VALGRIND_ENABLE_ERROR_REPORTING;
	if (padding != 0)
		VALGRIND_MAKE_MEM_UNDEFINED(padding, (uintptr_t) chunk + size - padding);
#endif
}

void *
guarded_palloc_extended(Size size, int flags)
{
	char *chunk;

	if (!is_to_be_guarded(CurrentMemoryContext, size))
		return server_palloc(size, flags);
	chunk = server_palloc(SMALLEST_OWN_BLOCK, flags & ~MCXT_ALLOC_ZERO);
	if (chunk == NULL)
		return NULL;
	if (flags & MCXT_ALLOC_ZERO)
		memset(chunk, 0, size);
	forbid_padding(chunk, size);
	return chunk;
}

void *
guarded_palloc(Size size)
{
	return guarded_palloc_extended(size, 0);
}

void *
guarded_palloc0(Size size)
{
	return guarded_palloc_extended(size, MCXT_ALLOC_ZERO);
}

void *
guarded_repalloc_huge(void *chunk, Size size)
{
	bool is_guarded = is_to_be_guarded(GetMemoryChunkContext(chunk), size);
	char *moved = server_repalloc(chunk, is_guarded ? SMALLEST_OWN_BLOCK : size);

	allow_old_padding(moved, size);
	if (is_guarded)
		forbid_padding(moved, size);
	return moved;
}

void *
guarded_repalloc(void *chunk, Size size)
{
	if (!AllocSizeIsValid(size))
		elog(ERROR, "invalid memory alloc request size %zu", size);
	return guarded_repalloc_huge(chunk, size);
}
