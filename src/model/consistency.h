/*
 * consistency.h
 *	  Finding the sets of single cells that contradict each other.
 */
#ifndef EDB_CONSISTENCY_H
#define EDB_CONSISTENCY_H

#include "model/solver.h"

/* Both mark the sets at fault, in an array that starts out all false. */
extern bool edb_find_direct_contradiction(const EdbSetModel *model, bool *at_fault);
extern void edb_narrow_contradiction(const EdbSetModel *model, bool *at_fault);

#endif
