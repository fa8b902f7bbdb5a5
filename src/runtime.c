/*
 * runtime.c
 *	  What the model needs from its host, from the server.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/shmem.h"
#include "utils/memutils.h"

#include "model/runtime.h"

void *
edb_alloc(size_t count, size_t size)
{
	return palloc_extended(mul_size(count, size), MCXT_ALLOC_HUGE);
}

void *
edb_alloc0(size_t count, size_t size)
{
	return palloc_extended(mul_size(count, size), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
}

void *
edb_realloc(void *pointer, size_t count, size_t size)
{
	if (pointer == NULL)
		return edb_alloc(count, size);
	return repalloc_huge(pointer, mul_size(count, size));
}

void
edb_free(void *pointer)
{
	if (pointer != NULL)
		pfree(pointer);
}

void
edb_fail_corrupt(const char *fault)
{
	ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED), errmsg("summary data is damaged"),
					errdetail("The fault is that %s.", fault),
					errhint("Rebuild the summary with refresh_summary().")));
}

void
edb_check_interrupts(void)
{
	CHECK_FOR_INTERRUPTS();
}
