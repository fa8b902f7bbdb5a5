/*
 * shared.c
 *	  Decoded models that all connections share.
 *
 * Decoded, a model of cells takes dozens of times its stored size, and far
 * longer to make than to ask.  So whoever decodes one leaves it in a segment
 * of dynamic shared memory.  Segments are found by their content, and so are
 * never out of date; those that nobody uses go when room is needed.
 *
 * This is only a cache.  Where it has no room, a backend keeps its own copy.
 * Its directory comes out of the server's spare shared memory.
 */
#include "postgres.h"

#include <sys/statvfs.h>

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/dsm.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"
#include "utils/memutils.h"

#include "attempt.h"
#include "catalog/shared.h"
#include "model/flat.h"
#include "settings.h"

/* The server has 64 segments, and five for each connection. */
#define NSLOTS 32

/* A smaller model is decoded about as quickly as it is mapped. */
#define MIN_STORED_BYTES 8192

typedef struct Key
{
	Oid database;
	Oid source;
	uint64 size; /* 0 to go by a sighting instead */
	uint64 hash;
} Key;

typedef struct Slot
{
	Key key;
	EdbSighting sighting; /* the latest; all zero before the first */
	Size bytes;			  /* 0 if the slot is free */
	dsm_handle handle;
	uint64 last_used;
	pg_atomic_uint32 nusers; /* rises only under the lock */
} Slot;

typedef struct Directory
{
	LWLock lock;
	uint64 clock;
	Slot slots[NSLOTS];
} Directory;

typedef struct Offer
{
	Key key;
	const EdbPolynomial *polynomial;
} Offer;

static Directory *
shared_directory(void)
{
	static Directory *directory = NULL;
	bool found;

	if (directory != NULL)
		return directory;
	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);

	/* A new library can be installed while the server runs. */
	directory = ShmemInitStruct("entropydb models " CppAsString2(EDB_FLAT_VERSION),
								sizeof(Directory), &found);
	if (!found)
	{
		memset(directory, 0, sizeof(Directory));
		LWLockInitialize(&directory->lock, LWLockNewTrancheId());
		for (int s = 0; s < NSLOTS; s++)
			pg_atomic_init_u32(&directory->slots[s].nusers, 0);
	}
	LWLockRelease(AddinShmemInitLock);
	LWLockRegisterTranche(directory->lock.tranche, "entropydb");
	return directory;
}

static Slot *
find_slot(Directory *directory, const Key *key, const EdbSighting *sighting)
{
	for (Slot *slot = directory->slots; slot < directory->slots + NSLOTS; slot++)
	{
		if (slot->bytes == 0 || slot->key.database != key->database ||
			slot->key.source != key->source)
			continue;
		if (key->size > 0
				? slot->key.size == key->size && slot->key.hash == key->hash
				: edb_is_same_version(slot->sighting.version, sighting->version))
			return slot;
	}
	return NULL;
}

/* Parallel queries fail when /dev/shm is full, and a container's is small. */
static Size
byte_limit(void)
{
	Size limit = (Size) edb_shared_kilobytes * 1024;
	struct statvfs space;

	if (dynamic_shared_memory_type == DSM_IMPL_POSIX &&
		statvfs("/dev/shm", &space) == 0 && space.f_blocks > 0)
		limit = (Size) Min((uint64) limit, (uint64) space.f_blocks * space.f_frsize / 2);
	return limit;
}

/* Returns a free slot, once the others leave room for so many bytes; or else NULL. */
static Slot *
make_room(Directory *directory, Size bytes)
{
	Size limit = byte_limit();

	for (;;)
	{
		Slot *free_slot = NULL;
		Slot *oldest = NULL;
		Size taken = bytes;
		Size in_use = bytes;

		for (Slot *slot = directory->slots; slot < directory->slots + NSLOTS; slot++)
		{
			taken += slot->bytes;
			if (slot->bytes == 0)
				free_slot = slot;
			else if (pg_atomic_read_u32(&slot->nusers) > 0)
				in_use += slot->bytes;
			else if (oldest == NULL || slot->last_used < oldest->last_used)
				oldest = slot;
		}
		if ((free_slot != NULL || bytes == 0) && taken <= limit)
			return free_slot;
		if (oldest == NULL || (in_use > limit && bytes > 0))
			return NULL;
		oldest->bytes = 0;
		dsm_unpin_segment(oldest->handle);
	}
}

/* Others wait for the lock meanwhile, and then need not make a segment too. */
static void
add_segment(void *argument)
{
	const Offer *offer = argument;
	Directory *directory = shared_directory();
	Size bytes = edb_flat_size(offer->polynomial);
	dsm_segment *segment = NULL;
	Slot *slot;

	LWLockAcquire(&directory->lock, LW_EXCLUSIVE);
	slot = find_slot(directory, &offer->key, NULL) ? NULL : make_room(directory, bytes);
	if (slot != NULL)
		segment = dsm_create(bytes, DSM_CREATE_NULL_IF_MAXSEGMENTS);
	if (segment != NULL)
	{
		edb_flatten(offer->polynomial, dsm_segment_address(segment));
		dsm_pin_segment(segment);
		slot->key = offer->key;
		slot->sighting = (EdbSighting){0};
		slot->bytes = bytes;
		slot->handle = dsm_segment_handle(segment);
		slot->last_used = ++directory->clock;
		dsm_detach(segment);
	}
	LWLockRelease(&directory->lock);
}

/* A process can map a segment only once, but may have two copies of a summary open. */
typedef struct Mapping
{
	dsm_segment *segment;
	int nusers;
} Mapping;

static Mapping mappings[NSLOTS];

/* Also runs when the process exits */
static void
leave_slot(dsm_segment *segment, Datum number)
{
	mappings[DatumGetInt32(number)] = (Mapping){0};
	pg_atomic_fetch_sub_u32(&shared_directory()->slots[DatumGetInt32(number)].nusers, 1);
}

static void
stop_using(void *argument)
{
	Mapping *mapping = argument;

	if (mapping->segment != NULL && --mapping->nusers == 0)
		dsm_detach(mapping->segment);
}

static Mapping *
map_slot(Directory *directory, Slot *slot)
{
	int number = (int) (slot - directory->slots);
	dsm_segment *segment;

	slot->last_used = ++directory->clock;
	if (mappings[number].segment != NULL)
		return &mappings[number];
	segment = dsm_attach(slot->handle);
	if (segment == NULL)
		return NULL;
	on_dsm_detach(segment, leave_slot, Int32GetDatum(number));
	pg_atomic_fetch_add_u32(&slot->nusers, 1);
	dsm_pin_mapping(segment);
	mappings[number].segment = segment;
	return &mappings[number];
}

/* Returns NULL if there is no such segment.  The sighting is completed, or else noted. */
static const EdbPolynomial *
use_segment(const Key *key, EdbSighting *sighting)
{
	MemoryContextCallback *callback = palloc(sizeof(MemoryContextCallback));
	Directory *directory = shared_directory();
	Mapping *mapping;
	Slot *slot;

	LWLockAcquire(&directory->lock, LW_EXCLUSIVE);

	/* The setting may have been lowered. */
	make_room(directory, 0);
	slot = edb_shared_kilobytes > 0 ? find_slot(directory, key, sighting) : NULL;
	if (slot != NULL && key->size == 0)
		*sighting = slot->sighting;
	else if (slot != NULL)
		slot->sighting = *sighting;
	mapping = slot ? map_slot(directory, slot) : NULL;
	LWLockRelease(&directory->lock);
	if (mapping == NULL)
		return NULL;
	mapping->nusers++;
	*callback = (MemoryContextCallback){.func = stop_using, .arg = mapping};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
	return edb_unflatten(dsm_segment_address(mapping->segment));
}

static const EdbPolynomial *
decode_and_share(const Key *key, EdbSighting *sighting, EdbImage model)
{
	MemoryContext own_copy = AllocSetContextCreate(
		CurrentMemoryContext, "entropydb model", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(own_copy);
	const EdbSetModel *no_sets;
	Offer offer = {*key, edb_read_model(EDB_MODEL_OF_CELLS, model, &no_sets)};
	const ErrorData *error = IsInParallelMode() ? NULL : edb_attempt(add_segment, &offer);
	const EdbPolynomial *shared;

	if (error != NULL)
		ereport(LOG,
				(errmsg("could not put a summary in shared memory: %s", error->message),
				 errhint("Lower entropydb.shared_memory.")));
	MemoryContextSwitchTo(caller);
	shared = use_segment(key, sighting);
	if (shared == NULL)
		return offer.polynomial;
	MemoryContextDelete(own_copy);
	return shared;
}

/* Returns NULL unless the model of this version of a record is shared already. */
const EdbPolynomial *
edb_find_model(Oid source, EdbSighting *sighting)
{
	return use_segment(&(Key){MyDatabaseId, source, 0, 0}, sighting);
}

/*
 * As edb_read_model.  The sighting is NULL for a model that is not stored yet.
 * Either function's result lasts until the current memory context is reset.
 */
const EdbPolynomial *
edb_open_model(Oid source, const EdbSighting *sighting, EdbModelKind kind, EdbImage model,
			   const EdbSetModel **sets)
{
	Key key = {MyDatabaseId, source, model.size, 0};
	EdbSighting noted = sighting ? *sighting : (EdbSighting){0};
	const EdbPolynomial *shared;

	if (kind != EDB_MODEL_OF_CELLS || model.size < MIN_STORED_BYTES ||
		edb_shared_kilobytes == 0)
		return edb_read_model(kind, model, sets);
	*sets = NULL;
	key.hash = edb_fingerprint(model);
	shared = use_segment(&key, &noted);
	return shared ? shared : decode_and_share(&key, &noted, model);
}
