/*
 * path.h
 *	  Putting a summary in the place of a query's scan and aggregation.
 */
#ifndef EDB_PATH_H
#define EDB_PATH_H

extern void edb_hook_planner(void);

#endif
