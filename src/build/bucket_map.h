/*
 * bucket_map.h
 *	  From a value's ordinal or fingerprint to its bucket.
 */
#ifndef EDB_BUCKET_MAP_H
#define EDB_BUCKET_MAP_H

#include "domain/column.h"
#include "model/tally.h"

#define EDB_NO_BUCKET (-1)

typedef struct EdbBucketMap
{
	bool by_fingerprint;
	EdbTally *values; /* the cell of a value's key is its bucket */
	int nranges;
	EdbSpan *ranges;
	int rest_bucket;
	int null_bucket;
} EdbBucketMap;

extern EdbBucketMap edb_bucket_map(const EdbColumn *column);
extern void edb_bucket_map_write(EdbWriter *writer, const EdbBucketMap *map);
extern EdbBucketMap edb_bucket_map_read(EdbReader *reader, int nbuckets);

static inline uint64
edb_bucket_key(const EdbBucketMap *map, const EdbType *type, Datum value)
{
	return map->by_fingerprint ? edb_fingerprint(edb_image(type, &value))
							   : (uint64) edb_ordinal(type->scale, value);
}

static inline int
edb_find_bucket(const EdbBucketMap *map, uint64 key)
{
	const EdbSpan *range = map->ranges;
	int64 ordinal = (int64) key;

	if (map->nranges == 0)
	{
		uint32 cell = *edb_tally_slot(map->values, key);

		return cell == EDB_NO_CELL ? map->rest_bucket : (int) cell;
	}

	/* Written without branches, which values in random order would mispredict */
	for (int count = map->nranges; count > 1; count -= count / 2)
		range += range[count / 2].first <= ordinal ? count / 2 : 0;
	return ordinal >= range->first && ordinal <= range->last ? (int) (range - map->ranges)
															 : EDB_NO_BUCKET;
}

#endif
