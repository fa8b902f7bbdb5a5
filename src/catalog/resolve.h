/*
 * resolve.h
 *	  Finding what a summary's columns stand for, as it is made or refreshed.
 */
#ifndef EDB_RESOLVE_H
#define EDB_RESOLVE_H

#include "catalog/record.h"

/* The source and the summary's name are locked. */
extern bool edb_resolve_columns(Relation source, const EdbRecord *record);
extern void edb_store_resolution(const EdbRecord *record);
extern void edb_bind_new_summary(Relation source, const EdbRecord *record);

#endif
