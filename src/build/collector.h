/*
 * collector.h
 *	  What a scan gathers: a state that takes rows, and merges with its like.
 *
 * A collector is made from a specification, a string of bits, so that each
 * process of a parallel scan can make its own.  Anyone can call the aggregate
 * with any bits.  So a collector checks them, and it never takes them for
 * values: it only sees numbers and bytes.
 */
#ifndef EDB_COLLECTOR_H
#define EDB_COLLECTOR_H

#include "build/portable.h"
#include "domain/value.h"
#include "model/attribute.h"
#include "model/cells.h"

/* Goes up whenever a specification or a result changes its form or meaning */
#define EDB_SCAN_PROTOCOL 1

typedef enum EdbCollectorKind
{
	EDB_COLLECT_SURVEY,
	EDB_COLLECT_COUNTS,
	EDB_COLLECT_ON_SHARD /* wraps one of the others */
} EdbCollectorKind;

/* What a collector wants to know of each value of a column */
typedef struct EdbNeeds
{
	Oid type;		/* the base type, so that images are read back as what they were */
	EdbScale scale; /* the ordinal, unless this is EDB_SCALE_NONE */
	bool fingerprint;
} EdbNeeds;

typedef struct EdbDigest
{
	bool is_null;
	int64 ordinal;
	uint64 fingerprint;
	EdbImage image; /* comes with the fingerprint */
} EdbDigest;

typedef struct EdbCollectorMethods
{
	void *(*create)(EdbReader *specification, int ncolumns, const EdbNeeds *needs);

	/* The salt tells equal rows apart. */
	void (*add_row)(void *state, const EdbDigest *values, uint64 salt);

	/* There is a codec for each column between servers, and else NULL. */
	void (*write)(void *state, EdbWriter *writer, EdbCodec *const *codecs);
	void (*merge)(void *state, EdbReader *reader, EdbCodec *const *codecs);

	/* Fails if no rows could have led to the state. */
	void (*check)(const void *state);
} EdbCollectorMethods;

typedef struct EdbCollector
{
	const EdbCollectorMethods *methods;
	int ncolumns;
	EdbNeeds needs[EDB_MAX_ATTRIBUTES];
	EdbCodec **codecs; /* on a shard, and on its coordinator */
	void *state;
} EdbCollector;

extern EdbWriter edb_begin_specification(EdbCollectorKind kind, int ncolumns,
										 const EdbNeeds *needs);
extern EdbCollector *edb_collector_create(EdbImage specification);
extern void edb_collector_merge(EdbCollector *collector, Datum partial);
extern Datum edb_specify_for_shards(EdbCollector *collector, EdbImage specification);
extern void edb_collector_merge_shard(EdbCollector *collector, Datum partial);

/* Is it a whole number, and neither NaN nor too large to be exact? */
static inline bool
edb_is_row_count(double rows)
{
	return rows >= 0 && rows <= (double) EDB_MAX_ROWS && rows == (double) (uint64) rows;
}

#endif
