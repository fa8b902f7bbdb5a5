/*
 * entropydb.c
 *	  Loading the library.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"

#include "compat.h"
#include "maintain/launcher.h"
#include "planner/path.h"
#include "planner/views.h"
#include "planner/writes.h"
#include "settings.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	edb_define_settings();
	edb_hook_planner();
	edb_watch_views();
	edb_watch_writes();
	if (process_shared_preload_libraries_in_progress && !IsBinaryUpgrade)
		edb_register_launcher();
}
