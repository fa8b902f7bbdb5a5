/*
 * progress.c
 *	  Telling the user how far a long build has come.
 *
 * The processes that help a build add their work to a counter in shared
 * memory.  The counters are few enough to come out of the server's spare
 * shared memory, so they need no preloading.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/atomics.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"
#include "utils/timestamp.h"

#include "build/progress.h"
#include "model/runtime.h"

/* Further builds at the same time go without progress reports. */
#define NCOUNTERS 64

/* A report is due after this long, or a tenth of the time so far if that is more. */
#define MIN_REPORT_INTERVAL (3 * USECS_PER_SEC)

typedef struct Counter
{
	pg_atomic_uint32 leader_pid; /* 0 if free */
	pg_atomic_uint64 done;
} Counter;

static Counter *my_counter = NULL;

/* Only in the process that leads a build */
static struct
{
	const char *summary;
	EdbPhase phase;
	double total; /* 0 if unknown */
	TimestampTz began;
	TimestampTz next_report;
} build;

static Counter *
shared_counters(void)
{
	Counter *counters;
	bool found;

	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	counters = ShmemInitStruct("entropydb progress", NCOUNTERS * sizeof(Counter), &found);
	for (int i = 0; i < NCOUNTERS && !found; i++)
	{
		pg_atomic_init_u32(&counters[i].leader_pid, 0);
		pg_atomic_init_u64(&counters[i].done, 0);
	}
	LWLockRelease(AddinShmemInitLock);
	return counters;
}

/* edb_progress_end must follow, however the build ends. */
void
edb_progress_begin(const char *summary)
{
	Counter *counters = shared_counters();

	if (build.summary != NULL)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot build a summary while summary \"%s\" is being built",
						build.summary),
				 errhint("Build it in a statement of its own.")));
	for (int i = 0; i < NCOUNTERS && my_counter == NULL; i++)
	{
		uint32 unclaimed = 0;

		if (pg_atomic_compare_exchange_u32(&counters[i].leader_pid, &unclaimed,
										   MyProcPid))
			my_counter = &counters[i];
	}
	build.summary = summary;
	build.began = GetCurrentTimestamp();
	build.next_report = build.began + MIN_REPORT_INTERVAL;
}

/* Has the signature that PG_ENSURE_ERROR_CLEANUP takes. */
void
edb_progress_end(int code, Datum unused)
{
	if (my_counter != NULL)
		pg_atomic_write_u32(&my_counter->leader_pid, 0);
	my_counter = NULL;
	build.summary = NULL;
}

void
edb_progress_phase(EdbPhase phase, double total)
{
	build.phase = phase;
	build.total = total;
	if (my_counter != NULL)
		pg_atomic_write_u64(&my_counter->done, 0);
	edb_progress_advance(0);
}

/* For a worker, which serves one build and then exits */
void
edb_progress_join(int leader_pid)
{
	Counter *counters = shared_counters();

	for (int i = 0; i < NCOUNTERS; i++)
	{
		if (pg_atomic_read_u32(&counters[i].leader_pid) == (uint32) leader_pid)
			my_counter = &counters[i];
	}
}

static void
report(double done)
{
	static const char *const phases[] = {[EDB_PHASE_SURVEY] = "reading values",
										 [EDB_PHASE_SEARCH] = "choosing statistics",
										 [EDB_PHASE_COUNT] = "counting rows",
										 [EDB_PHASE_SOLVE] = "solving"};
	char amount[64];

	if (build.total >= done && build.total > 0)
		snprintf(amount, sizeof(amount), "%.0f%% done", 100 * done / build.total);
	else
		snprintf(amount, sizeof(amount), "%.0f rows so far", done);
	ereport(NOTICE,
			(errmsg("building summary \"%s\": %s (phase %d of %d), %s", build.summary,
					phases[build.phase], build.phase + 1, (int) lengthof(phases), amount),
			 errhidecontext(true)));
}

/* In the leader, this also sends a report if one is due. */
void
edb_progress_advance(uint64 units)
{
	uint64 done;
	TimestampTz now;

	if (my_counter == NULL)
		return;
	done = pg_atomic_add_fetch_u64(&my_counter->done, (int64) units);
	if (build.summary == NULL)
		return;
	now = GetCurrentTimestamp();
	if (now < build.next_report)
		return;
	build.next_report = now + Max(MIN_REPORT_INTERVAL, (now - build.began) / 10);
	report((double) done);
}

void
edb_note_progress(double share)
{
	edb_progress_advance((uint64) (share * EDB_UNITS_PER_TASK));
}
