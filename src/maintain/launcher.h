/*
 * launcher.h
 *	  The process that sends a worker to each database that has logged changes.
 */
#ifndef EDB_LAUNCHER_H
#define EDB_LAUNCHER_H

extern void edb_register_launcher(void);

#endif
