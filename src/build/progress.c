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
#include "storage/spin.h"
#include "utils/timestamp.h"

#include "build/progress.h"
#include "model/runtime.h"

/* Further builds at the same time go without progress reports. */
#define MAX_COUNTERS 256
#define NCOUNTERS Min(MaxBackends, MAX_COUNTERS)

/* A report is due after this long, or a tenth of the time so far if that is more. */
#define MIN_REPORT_INTERVAL (3 * USECS_PER_SEC)

typedef struct Counter
{
	pg_atomic_uint32 leader_pid; /* 0 if free */
	pg_atomic_uint64 done;
	slock_t mutex;
	EdbBuildStatus status; /* under the mutex; its "done" is not kept up */
} Counter;

static Counter *my_counter = NULL;

/* Only in the process that leads a build */
static struct
{
	EdbBuildStatus status;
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
		SpinLockInit(&counters[i].mutex);
		counters[i].status.pid = 0;
	}
	LWLockRelease(AddinShmemInitLock);
	return counters;
}

static void
publish_status(void)
{
	if (my_counter == NULL)
		return;
	SpinLockAcquire(&my_counter->mutex);
	my_counter->status = build.status;
	SpinLockRelease(&my_counter->mutex);
	pg_atomic_write_u64(&my_counter->done, 0);
}

/* edb_progress_end must follow, however the build ends. */
void
edb_progress_begin(const char *summary, Oid source)
{
	Counter *counters = shared_counters();

	if (build.status.pid != 0)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot build a summary while summary \"%s\" is being built",
						build.status.summary),
				 errhint("Build it in a statement of its own.")));
	for (int i = 0; i < NCOUNTERS && my_counter == NULL; i++)
	{
		uint32 unclaimed = 0;

		if (pg_atomic_compare_exchange_u32(&counters[i].leader_pid, &unclaimed,
										   MyProcPid))
			my_counter = &counters[i];
	}
	build.status = (EdbBuildStatus){.pid = MyProcPid,
									.database = MyDatabaseId,
									.role = GetUserId(),
									.source = source,
									.phase = EDB_PHASE_START};
	strlcpy(build.status.summary, summary, NAMEDATALEN);
	publish_status();
	build.began = GetCurrentTimestamp();
	build.next_report = build.began + MIN_REPORT_INTERVAL;
}

/* Has the signature that PG_ENSURE_ERROR_CLEANUP takes. */
void
edb_progress_end(int code, Datum unused)
{
	build.status.pid = 0;
	publish_status();
	if (my_counter != NULL)
		pg_atomic_write_u32(&my_counter->leader_pid, 0);
	my_counter = NULL;
}

void
edb_progress_phase(EdbPhase phase, double total)
{
	build.status.phase = phase;
	build.status.total = (int64) total;
	publish_status();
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

/* Of all databases */
List *
edb_list_builds(void)
{
	Counter *counters = shared_counters();
	List *builds = NIL;

	for (int i = 0; i < NCOUNTERS; i++)
	{
		EdbBuildStatus status;

		SpinLockAcquire(&counters[i].mutex);
		status = counters[i].status;
		SpinLockRelease(&counters[i].mutex);
		status.done = (int64) pg_atomic_read_u64(&counters[i].done);
		if (status.pid != 0)
			builds =
				lappend(builds, memcpy(palloc(sizeof(status)), &status, sizeof(status)));
	}
	return builds;
}

const char *
edb_phase_name(EdbPhase phase)
{
	static const char *const names[] = {
		[EDB_PHASE_SURVEY] = "reading values", [EDB_PHASE_SEARCH] = "choosing statistics",
		[EDB_PHASE_COUNT] = "counting rows",   [EDB_PHASE_SOLVE] = "solving",
		[EDB_PHASE_FOLD] = "reading the log",  [EDB_PHASE_START] = "starting"};

	return names[phase];
}

static void
report(double done)
{
	const EdbBuildStatus *status = &build.status;
	double total = (double) status->total;
	char place[32] = "";
	char amount[64];

	if (status->phase <= EDB_PHASE_SOLVE)
		snprintf(place, sizeof(place), " (phase %d of %d)", status->phase + 1,
				 EDB_PHASE_SOLVE + 1);
	if (total >= done && total > 0)
		snprintf(amount, sizeof(amount), "%.0f%% done", 100 * done / total);
	else
		snprintf(amount, sizeof(amount), "%.0f rows so far", done);
	ereport(NOTICE, (errmsg("building summary \"%s\": %s%s, %s", status->summary,
							edb_phase_name(status->phase), place, amount),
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
	if (build.status.pid == 0)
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
