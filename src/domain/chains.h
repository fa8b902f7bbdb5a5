/*
 * chains.h
 *	  Long chains such as x = 1 OR x = 2 OR ..., as comparisons with an array.
 */
#ifndef EDB_CHAINS_H
#define EDB_CHAINS_H

#include "domain/domain.h"

extern List *edb_shorten_chains(const EdbDomain *domain, const BoolExpr *connective);

#endif
