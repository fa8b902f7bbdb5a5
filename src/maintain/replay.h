/*
 * replay.h
 *	  The logged rows of a summary, as values of its columns.
 */
#ifndef EDB_REPLAY_H
#define EDB_REPLAY_H

#include "catalog/record.h"
#include "domain/domain.h"

/* The values last for the call.  The sign is 1 for a row that came, -1 for one that went.
 */
typedef void (*EdbRowVisitor)(void *state, const NullableDatum *values, int sign);

extern void edb_replay_log(Relation source, const EdbRecord *record,
						   const EdbDomain *domain, EdbRowVisitor visit, void *state);

#endif
