/*
 * progress.h
 *	  Telling the user how far a long build has come.
 */
#ifndef EDB_PROGRESS_H
#define EDB_PROGRESS_H

#include "nodes/pg_list.h"

typedef enum EdbPhase
{
	EDB_PHASE_SURVEY,
	EDB_PHASE_SEARCH,
	EDB_PHASE_COUNT,
	EDB_PHASE_SOLVE,
	EDB_PHASE_FOLD, /* in place of the first three */
	EDB_PHASE_START
} EdbPhase;

typedef struct EdbBuildStatus
{
	int pid; /* 0 for no build */
	Oid database;
	Oid role;
	Oid source;
	char summary[NAMEDATALEN];
	EdbPhase phase;
	int64 done;
	int64 total; /* 0 if unknown */
} EdbBuildStatus;

/* What one task of a job counts for; a scan counts rows. */
#define EDB_UNITS_PER_TASK 1000000

extern void edb_progress_begin(const char *summary, Oid source);
extern void edb_progress_end(int code, Datum unused);
extern void edb_progress_phase(EdbPhase phase, double total);
extern void edb_progress_join(int leader_pid);
extern void edb_progress_advance(uint64 units);
extern List *edb_list_builds(void);
extern const char *edb_phase_name(EdbPhase phase);

#endif
