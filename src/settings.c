/*
 * settings.c
 *	  The extension's settings, and pinning the server's.
 *
 * An error needs no clean-up here: aborting restores settings and user.
 */
#include "postgres.h"

#include <float.h>
#include <limits.h>

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/plancache.h"

#include "settings.h"

int edb_approximate = EDB_APPROXIMATE_OFF;
double edb_max_staleness = 0.1;
double edb_rebuild_threshold = 0.5;
int edb_refresh_seconds = 10;
int edb_max_workers = 2;
int edb_max_groups = 1000000;
int edb_shared_kilobytes = 128 * 1024;

static const struct config_enum_entry approximate_options[] = {
	{"off", EDB_APPROXIMATE_OFF, false},
	{"on", EDB_APPROXIMATE_ON, false},
	{"require", EDB_APPROXIMATE_REQUIRE, false},
	{"false", EDB_APPROXIMATE_OFF, true},
	{"no", EDB_APPROXIMATE_OFF, true},
	{"0", EDB_APPROXIMATE_OFF, true},
	{"true", EDB_APPROXIMATE_ON, true},
	{"yes", EDB_APPROXIMATE_ON, true},
	{"1", EDB_APPROXIMATE_ON, true},
	{NULL, 0, false}};

/* The plan cache does not know that its plans depend on these. */
static void
assign_approximate(int value, void *unused)
{
	if (value != edb_approximate)
		ResetPlanCache();
}

static void
assign_max_staleness(double value, void *unused)
{
	if (value != edb_max_staleness)
		ResetPlanCache();
}

static void
assign_max_groups(int value, void *unused)
{
	if (value != edb_max_groups)
		ResetPlanCache();
}

void
edb_define_settings(void)
{
	DefineCustomEnumVariable(
		"entropydb.approximate", "Answers plain aggregates from summaries.",
		"With \"require\", it is an error if a table has a summary that cannot answer.",
		&edb_approximate, edb_approximate, approximate_options, PGC_USERSET, GUC_EXPLAIN,
		NULL, assign_approximate, NULL);
	DefineCustomRealVariable(
		"entropydb.max_staleness",
		"Sets the share of changed rows past which the planner ignores a summary.", NULL,
		&edb_max_staleness, edb_max_staleness, 0, DBL_MAX, PGC_USERSET, GUC_EXPLAIN, NULL,
		assign_max_staleness, NULL);
	DefineCustomRealVariable(
		"entropydb.rebuild_threshold",
		"Sets the share of changed rows past which a refresh rebuilds an incremental summary.",
		"It counts all changes since the last full build.", &edb_rebuild_threshold,
		edb_rebuild_threshold, 0, DBL_MAX, PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"entropydb.refresh_interval",
		"Sets the least time between automatic refreshes of an incremental summary.",
		"They need the library in shared_preload_libraries. 0 turns them off.",
		&edb_refresh_seconds, edb_refresh_seconds, 0, INT_MAX / 1000, PGC_SIGHUP,
		GUC_UNIT_S, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"entropydb.max_workers", "Sets the number of background workers for one build.",
		"With 0, the calling process does their work.", &edb_max_workers, edb_max_workers,
		0, EDB_MAX_WORKERS, PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("entropydb.max_groups",
							"Sets the most groups that a summary returns.", NULL,
							&edb_max_groups, edb_max_groups, 1, INT_MAX, PGC_USERSET, 0,
							NULL, assign_max_groups, NULL);
	DefineCustomIntVariable("entropydb.shared_memory",
							"Sets the most shared memory for loaded summaries.",
							"A summary that does not fit is loaded by each connection.",
							&edb_shared_kilobytes, edb_shared_kilobytes, 0, MAX_KILOBYTES,
							PGC_SIGHUP, GUC_UNIT_KB, NULL, NULL, NULL);
	MarkGUCPrefixReserved("entropydb");
}

/* Would a connection like this one have had the library from its start? */
bool
edb_is_preloaded(void)
{
	const char *lists[] = {shared_preload_libraries_string,
						   session_preload_libraries_string,
						   local_preload_libraries_string};

	for (size_t i = 0; i < lengthof(lists); i++)
	{
		if (lists[i] != NULL && strstr(lists[i], "entropydb") != NULL)
			return true;
	}
	return false;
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
