/*
 * pairing.h
 *	  Which keys of one relation equal which of another.
 */
#ifndef EDB_PAIRING_H
#define EDB_PAIRING_H

#include "join/tree.h"

/* A join key's values, in pieces: single values, or the buckets of a column */
typedef struct EdbKeySpace
{
	Oid type;
	int npoints; /* the first pieces, which are single values and may repeat */
	const Datum *points;
	const EdbColumn *column; /* NULL if those are all */
} EdbKeySpace;

static inline int
edb_key_pieces(const EdbKeySpace *space)
{
	return space->column ? edb_value_buckets(space->column) : space->npoints;
}

/* A summarized relation's key */
typedef struct EdbJoinKey
{
	int column;
	EdbKeySpace space;
	const uint16 *pieces; /* for each bucket; one past the last for NULL */
} EdbJoinKey;

typedef struct EdbPair
{
	int own;
	int other;
	double chance; /* that a row of each have the same key */
} EdbPair;

typedef struct EdbPairing
{
	int count;
	EdbPair *pairs;

	/* for each own piece: the share of its values among the other's points */
	double *matched;
	double nmatched; /* the points that were found in pieces of several values */
} EdbPairing;

/* Bounds the memory of a join. */
#define EDB_MAX_PAIRS (1 << 22)

extern EdbJoinKey edb_join_key(EdbInquiry *inquiry, Node *expression);
extern bool edb_is_dense(const EdbColumn *column, int bucket);
extern EdbPairing edb_pair_keys(EdbInquiry *inquiry, const EdbLink *link,
								const EdbKeySpace *own, const EdbKeySpace *other);
extern void edb_refuse_join_size(EdbInquiry *inquiry);

#endif
