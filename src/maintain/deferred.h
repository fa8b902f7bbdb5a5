/*
 * deferred.h
 *	  Leaving a build or a refresh until after the commit.
 */
#ifndef EDB_DEFERRED_H
#define EDB_DEFERRED_H

#include "utils/relcache.h"

extern void edb_defer_refresh(Relation source, const char *summary, bool rebuild);

#endif
