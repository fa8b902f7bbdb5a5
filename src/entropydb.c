/*
 * entropydb.c
 *	  Loading the library.
 */
#include "postgres.h"

#include "fmgr.h"

#include "compat.h"
#include "planner/path.h"
#include "planner/writes.h"
#include "settings.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	edb_define_settings();
	edb_hook_planner();
	edb_watch_writes();
}
