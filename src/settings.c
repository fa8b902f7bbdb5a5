/*
 * settings.c
 *	  The extension's settings, and pinning the server's.
 *
 * An error needs no clean-up here: aborting restores settings and user.
 */
#include "postgres.h"

#include <limits.h>

#include "miscadmin.h"
#include "utils/guc.h"

#include "settings.h"

int edb_max_workers = 2;
int edb_max_groups = 1000000;

void
edb_define_settings(void)
{
	DefineCustomIntVariable(
		"entropydb.max_workers", "Sets the number of background workers for one build.",
		"With 0, the calling process does their work.", &edb_max_workers, edb_max_workers,
		0, EDB_MAX_WORKERS, PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"entropydb.max_groups", "Sets the most groups that a summary returns.", NULL,
		&edb_max_groups, edb_max_groups, 1, INT_MAX, PGC_USERSET, 0, NULL, NULL, NULL);
	MarkGUCPrefixReserved("entropydb");
}

/* Lasts until edb_unpin. */
void
edb_pin_setting(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
							 true, 0, false);
}

/* Makes stored SQL and values read back the same in any session. */
static int
pin_reading(void)
{
	int guc_level = NewGUCNestLevel();

	edb_pin_setting("search_path", "pg_catalog, pg_temp");
	edb_pin_setting("array_nulls", "on");
	edb_pin_setting("standard_conforming_strings", "on");
	edb_pin_setting("transform_null_equals", "off");
	return guc_level;
}

/* Makes them print as such text too.  No scan runs under this: a view could tell. */
int
edb_pin_text_forms(void)
{
	int guc_level = pin_reading();

	edb_pin_setting("datestyle", "ISO");
	edb_pin_setting("intervalstyle", "postgres");
	edb_pin_setting("extra_float_digits", "3");
	edb_pin_setting("bytea_output", "hex");
	edb_pin_setting("quote_all_identifiers", "off");
	return guc_level;
}

void
edb_unpin(int guc_level)
{
	AtEOXact_GUC(false, guc_level);
}

/* Code that a table's owner chose must not run with the rights of whoever calls. */
EdbIdentity
edb_become_owner(Oid owner)
{
	EdbIdentity identity;

	GetUserIdAndSecContext(&identity.user, &identity.security_context);
	SetUserIdAndSecContext(owner,
						   identity.security_context | SECURITY_RESTRICTED_OPERATION);
	identity.guc_level = pin_reading();
	return identity;
}

void
edb_restore_identity(const EdbIdentity *identity)
{
	edb_unpin(identity->guc_level);
	SetUserIdAndSecContext(identity->user, identity->security_context);
}
