/*
 * bucket_map.c
 *	  From a value's ordinal or fingerprint to its bucket.
 */
#include "postgres.h"

#include "build/bucket_map.h"

static void
number_last_buckets(EdbBucketMap *map, bool has_rest, bool has_null)
{
	int next = map->nranges + (int) map->values->ncells;

	map->rest_bucket = has_rest ? next++ : EDB_NO_BUCKET;
	map->null_bucket = has_null ? next : EDB_NO_BUCKET;
}

EdbBucketMap
edb_bucket_map(const EdbColumn *column)
{
	const EdbType *type = &column->type;
	EdbBucketMap map = {.by_fingerprint = column->kind != EDB_BY_RANGE &&
										  edb_needs_fingerprints(type->scale),
						.values = edb_tally_create(2 * column->nvalues),
						.nranges = column->nranges,
						.ranges = palloc(column->nranges * sizeof(EdbSpan))};

	for (int v = 0; v < column->nvalues; v++)
		edb_tally_insert(map.values, edb_bucket_key(&map, type, column->values[v]), 0);
	for (int r = 0; r < column->nranges; r++)
		map.ranges[r] = column->ranges[r].span;
	number_last_buckets(&map, column->kind == EDB_COMMON_VALUES, column->has_null);
	return map;
}

void
edb_bucket_map_write(EdbWriter *writer, const EdbBucketMap *map)
{
	edb_put_bits(writer, map->by_fingerprint, 1);
	edb_put_bits(writer, map->rest_bucket != EDB_NO_BUCKET, 1);
	edb_put_bits(writer, map->null_bucket != EDB_NO_BUCKET, 1);
	edb_put_number(writer, map->nranges);
	edb_put_bytes(writer, map->ranges, map->nranges * sizeof(EdbSpan));
	edb_put_number(writer, map->values->ncells);
	edb_tally_write(writer, map->values);
}

/* The map yields only buckets below nbuckets. */
EdbBucketMap
edb_bucket_map_read(EdbReader *reader, int nbuckets)
{
	EdbBucketMap map = {.by_fingerprint = edb_get_bits(reader, 1)};
	bool has_rest = edb_get_bits(reader, 1);
	bool has_null = edb_get_bits(reader, 1);

	map.nranges = (int) edb_get_at_most(reader, nbuckets);
	map.ranges = edb_get_array(reader, map.nranges, sizeof(EdbSpan));

	/* Extra room keeps collisions, and so mispredicted branches, rare. */
	map.values = edb_tally_create(4 * (uint32) edb_get_at_most(reader, nbuckets));
	edb_tally_merge(map.values, reader);
	if ((int64) map.values->ncells + map.nranges + has_rest + has_null != nbuckets)
		edb_fail_corrupt("a column's buckets do not match its attribute");
	number_last_buckets(&map, has_rest, has_null);
	return map;
}
