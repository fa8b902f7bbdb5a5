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

#include "domain/value.h"
#include "model/attribute.h"

typedef enum EdbCollectorKind
{
	EDB_COLLECT_SURVEY,
	EDB_COLLECT_COUNTS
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
	void (*write)(void *state, EdbWriter *writer);
	void (*merge)(void *state, EdbReader *reader);
} EdbCollectorMethods;

typedef struct EdbCollector
{
	const EdbCollectorMethods *methods;
	int ncolumns;
	EdbNeeds needs[EDB_MAX_ATTRIBUTES];
	void *state;
} EdbCollector;

extern EdbWriter edb_begin_specification(EdbCollectorKind kind, int ncolumns,
										 const EdbNeeds *needs);
extern EdbCollector *edb_collector_create(EdbImage specification);
extern void edb_collector_merge(EdbCollector *collector, Datum partial);

#endif
