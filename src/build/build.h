/*
 * build.h
 *	  Building a summary from its source.
 */
#ifndef EDB_BUILD_H
#define EDB_BUILD_H

#include "utils/relcache.h"

#include "catalog/record.h"

extern void edb_build(Relation source, EdbRecord *record, StringInfo omissions);

#endif
