/*
 * settings.h
 *	  The extension's settings, and pinning the server's.
 */
#ifndef EDB_SETTINGS_H
#define EDB_SETTINGS_H

#define EDB_MAX_WORKERS 64

typedef enum EdbApproximate
{
	EDB_APPROXIMATE_OFF,
	EDB_APPROXIMATE_ON,
	EDB_APPROXIMATE_REQUIRE
} EdbApproximate;

extern int edb_approximate; /* an EdbApproximate */
extern double edb_max_staleness;
extern double edb_rebuild_threshold;
extern int edb_refresh_seconds;
extern int edb_max_workers;
extern int edb_max_groups;
extern int edb_shared_kilobytes;

/* What to go back to after edb_become_owner */
typedef struct EdbIdentity
{
	Oid user;
	int security_context;
	int guc_level;
} EdbIdentity;

extern void edb_define_settings(void);
extern bool edb_is_preloaded(void);
extern void edb_pin_setting(const char *name, const char *value);
extern int edb_pin_text_forms(void);
extern void edb_unpin(int guc_level);
extern EdbIdentity edb_become_owner(Oid owner);
extern void edb_restore_identity(const EdbIdentity *identity);

#endif
