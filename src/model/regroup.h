/*
 * regroup.h
 *	  Carrying a schema over to buckets of which some are new, or gone.
 */
#ifndef EDB_REGROUP_H
#define EDB_REGROUP_H

#include "model/ladder.h"
#include "model/scope.h"

#define EDB_GONE (-1)

/* One step either adds buckets or removes some.  Those that stay keep their order. */
typedef struct EdbMove
{
	EdbSchema from;
	EdbSchema to;
	const int *bucket_after[EDB_MAX_ATTRIBUTES]; /* for each old one, or EDB_GONE */
} EdbMove;

extern void edb_regroup(EdbMove *move, int attribute, const EdbLadderSpec *spec);
extern bool edb_move_is_idle(const EdbMove *move);
extern void edb_move_keys(const EdbMove *move, const EdbScope *scope, uint64_t *keys,
						  uint32_t count);

#endif
