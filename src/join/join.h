/*
 * join.h
 *	  The sides of a join as weights on a summary's join columns.
 */
#ifndef EDB_JOIN_H
#define EDB_JOIN_H

#include "join/partners.h"

typedef struct EdbJoin EdbJoin;

/* Between these two, the inquiry takes localized expressions. */
extern EdbJoin *edb_begin_join(EdbInquiry *inquiry, const List *sides);
extern void edb_finish_join(EdbJoin *join, EdbKeys *keys, int nselections,
							EdbSelection *selections);

#endif
