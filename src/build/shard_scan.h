/*
 * shard_scan.h
 *	  Running a collector on each shard of a source, and merging the results.
 */
#ifndef EDB_SHARD_SCAN_H
#define EDB_SHARD_SCAN_H

#include "build/shards.h"
#include "model/bits.h"

extern void *edb_scan_shards(Relation source, const EdbShards *shards,
							 const List *expressions, const EdbWriter *specification);

#endif
