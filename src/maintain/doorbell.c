/*
 * doorbell.c
 *	  Telling the launcher which databases are worth a visit.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/atomics.h"
#include "storage/ipc.h"
#include "storage/shmem.h"

#include "maintain/doorbell.h"

#define DOORBELL_BYTES (EDB_NDOORBELLS * sizeof(pg_atomic_uint32))

static shmem_request_hook_type previous_request = NULL;
static shmem_startup_hook_type previous_startup = NULL;

/* NULL unless the library is in shared_preload_libraries */
static pg_atomic_uint32 *doorbells = NULL;

static void
request_memory(void)
{
	if (previous_request != NULL)
		previous_request();
	RequestAddinShmemSpace(DOORBELL_BYTES);
}

static void
attach_memory(void)
{
	bool found;

	if (previous_startup != NULL)
		previous_startup();
	doorbells = ShmemInitStruct("entropydb doorbells", DOORBELL_BYTES, &found);
	for (int i = 0; i < EDB_NDOORBELLS && !found; i++)
		pg_atomic_init_u32(&doorbells[i], true);
}

void
edb_request_doorbells(void)
{
	previous_request = shmem_request_hook;
	shmem_request_hook = request_memory;
	previous_startup = shmem_startup_hook;
	shmem_startup_hook = attach_memory;
}

/* This cannot fail.  Reading first keeps busy writers from fighting over the cache line.
 */
void
edb_ring_doorbell(Oid database)
{
	if (doorbells != NULL && !pg_atomic_read_u32(&doorbells[database % EDB_NDOORBELLS]))
		pg_atomic_write_u32(&doorbells[database % EDB_NDOORBELLS], true);
}

/* Sets EDB_NDOORBELLS flags: whether each has rung since the last call. */
void
edb_answer_doorbells(bool *rung)
{
	for (int i = 0; i < EDB_NDOORBELLS; i++)
		rung[i] = pg_atomic_exchange_u32(&doorbells[i], false);
}
