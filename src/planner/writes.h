/*
 * writes.h
 *	  Knowing when a query runs on behalf of a statement that writes.
 */
#ifndef EDB_WRITES_H
#define EDB_WRITES_H

extern void edb_watch_writes(void);
extern bool edb_is_writing(void);

#endif
