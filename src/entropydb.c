/*
 * entropydb.c
 *	  Loading the library.
 */
#include "postgres.h"

#include "fmgr.h"

#include "compat.h"
#include "settings.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	edb_define_settings();
}
