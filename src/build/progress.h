/*
 * progress.h
 *	  Telling the user how far a long build has come.
 */
#ifndef EDB_PROGRESS_H
#define EDB_PROGRESS_H

typedef enum EdbPhase
{
	EDB_PHASE_SURVEY,
	EDB_PHASE_SEARCH,
	EDB_PHASE_COUNT,
	EDB_PHASE_SOLVE
} EdbPhase;

/* What one task of a job counts for; a scan counts rows. */
#define EDB_UNITS_PER_TASK 1000000

extern void edb_progress_begin(const char *summary);
extern void edb_progress_end(int code, Datum unused);
extern void edb_progress_phase(EdbPhase phase, double total);
extern void edb_progress_join(int leader_pid);
extern void edb_progress_advance(uint64 units);

#endif
