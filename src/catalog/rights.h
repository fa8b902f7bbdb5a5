/*
 * rights.h
 *	  Who may make a summary, and who may ask it what.
 */
#ifndef EDB_RIGHTS_H
#define EDB_RIGHTS_H

#include "nodes/bitmapset.h"

/* Columns are as edb_columns_read gives them; with none, any one will do. */
extern bool edb_may_read(Oid source, const Bitmapset *columns);
extern void edb_check_may_read(const char *summary, Oid source, const Bitmapset *columns);
extern void edb_check_owns(Oid source);

#endif
