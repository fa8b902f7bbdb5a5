/*
 * temporary.h
 *	  Dropping the summaries of a temporary relation with it.
 */
#ifndef EDB_TEMPORARY_H
#define EDB_TEMPORARY_H

extern void edb_watch_temporary_source(Oid source);

#endif
