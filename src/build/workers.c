/*
 * workers.c
 *	  Running the tasks of a job in background workers.
 *
 * Workers connect to no database and take no locks, so they cannot deadlock
 * with the caller.  They find their input in a shared memory segment, and send
 * back results and errors through one queue each.  They live no longer than
 * the caller's hold on that segment.  Tasks that no worker takes, as when no
 * slot is free, are run by the caller.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "libpq/pqmq.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "storage/proc.h"
#include "storage/shm_mq.h"
#include "tcop/tcopprot.h"
#include "utils/memutils.h"

#include "build/progress.h"
#include "build/workers.h"
#include "settings.h"

#define QUEUE_BYTES ((Size) 65536)
#define RESULT_MESSAGE 'd'
#define PROGRESS_POLL_MS 250

/* The start of the segment; the queues and then the input follow. */
typedef struct SharedJob
{
	EdbJob job;
	int ntasks;
	int nqueues;
	int leader_pid;
	Size input_size;
	pg_atomic_uint32 next_task;
} SharedJob;

typedef struct Worker
{
	BackgroundWorkerHandle *handle;
	shm_mq_handle *queue; /* NULL once it has hung up */
	bool took_part;
} Worker;

typedef struct Crew
{
	int nworkers;
	Worker workers[EDB_MAX_WORKERS];
} Crew;

PGDLLEXPORT void edb_worker_main(Datum segment_handle);

static Size
queue_offset(int queue)
{
	return MAXALIGN(sizeof(SharedJob)) + queue * QUEUE_BYTES;
}

/* A task leaves nothing behind but its result. */
static EdbReader
run_task(EdbJob job, int task, EdbReader input)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "entropydb task",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	EdbWriter output = edb_run_task(job, task, input);
	size_t size = edb_written_bytes(&output);
	void *copy;

	MemoryContextSwitchTo(caller);
	copy = memcpy(palloc(size), output.bytes, size);
	MemoryContextDelete(context);
	return edb_reader(copy, size);
}

static void
serve(SharedJob *shared)
{
	EdbReader input =
		edb_reader((char *) shared + queue_offset(shared->nqueues), shared->input_size);
	int task;

	while ((task = (int) pg_atomic_fetch_add_u32(&shared->next_task, 1)) < shared->ntasks)
	{
		EdbReader output = run_task(shared->job, task, input);
		StringInfoData message;

		pq_beginmessage(&message, RESULT_MESSAGE);
		pq_sendint32(&message, task);
		pq_sendbytes(&message, (const char *) output.bytes, (int) output.size);
		pq_endmessage(&message);
	}
}

void
edb_worker_main(Datum segment_handle)
{
	dsm_segment *segment;
	SharedJob *shared;
	shm_mq *queue;
	int number;

	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();

	/* The caller may have given up already. */
	segment = dsm_attach(DatumGetUInt32(segment_handle));
	if (segment == NULL)
		return;
	shared = dsm_segment_address(segment);
	memcpy(&number, MyBgworkerEntry->bgw_extra, sizeof(number));
	queue = (shm_mq *) ((char *) shared + queue_offset(number));
	shm_mq_set_sender(queue, MyProc);
	pq_redirect_to_shm_mq(segment, shm_mq_attach(queue, segment, NULL));

	/* This shows the worker in pg_stat_activity, and lets it be cancelled. */
	BackgroundWorkerInitializeConnection(NULL, NULL, 0);
	pgstat_report_activity(STATE_RUNNING, edb_job_activity(shared->job));
	edb_progress_join(shared->leader_pid);
	serve(shared);
}

static void
stop_crew(dsm_segment *segment, Datum argument)
{
	Crew *crew = (Crew *) DatumGetPointer(argument);

	for (int w = 0; w < crew->nworkers; w++)
		TerminateBackgroundWorker(crew->workers[w].handle);
}

static bool
start_worker(Crew *crew, dsm_segment *segment)
{
	Worker *worker = &crew->workers[crew->nworkers];
	BackgroundWorker request = {
		.bgw_type = "entropydb worker",
		.bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
		.bgw_start_time = BgWorkerStart_ConsistentState,
		.bgw_restart_time = BGW_NEVER_RESTART,
		.bgw_library_name = "$libdir/entropydb",
		.bgw_function_name = "edb_worker_main",
		.bgw_main_arg = UInt32GetDatum(dsm_segment_handle(segment)),
		.bgw_notify_pid = MyProcPid};
	shm_mq *queue = shm_mq_create((char *) dsm_segment_address(segment) +
									  queue_offset(crew->nworkers),
								  QUEUE_BYTES);

	snprintf(request.bgw_name, BGW_MAXLEN, "entropydb worker for PID %d", MyProcPid);
	memcpy(request.bgw_extra, &crew->nworkers, sizeof(crew->nworkers));
	shm_mq_set_receiver(queue, MyProc);
	worker->queue = shm_mq_attach(queue, segment, NULL);
	if (!RegisterDynamicBackgroundWorker(&request, &worker->handle))
		return false;
	crew->nworkers++;
	shm_mq_set_handle(worker->queue, worker->handle);
	return true;
}

/* The crew is in memory that outlasts an error, until the segment is detached. */
static Crew *
start_crew(dsm_segment *segment, int wanted)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
	Crew *crew = palloc0(sizeof(Crew));

	on_dsm_detach(segment, stop_crew, PointerGetDatum(crew));
	while (crew->nworkers < wanted && start_worker(crew, segment))
		CHECK_FOR_INTERRUPTS();
	MemoryContextSwitchTo(caller);
	return crew;
}

static void
handle_message(Worker *worker, StringInfo message, EdbReader *outputs)
{
	int type = pq_getmsgbyte(message);

	if (type == RESULT_MESSAGE)
	{
		int task = (int) pq_getmsgint(message, sizeof(int32));

		outputs[task] =
			edb_reader(message->data + message->cursor, message->len - message->cursor);
		worker->took_part = true;
	}
	else if (type == 'E' || type == 'N')
	{
		ErrorData error;

		pq_parse_errornotice(message, &error);

		/* What ends a worker must not end the caller's connection. */
		error.elevel = Min(error.elevel, ERROR);
		error.context = pstrdup("entropydb worker");
		ThrowErrorData(&error);
	}
}

/* Returns whether the worker may have more to say. */
static bool
listen_to(Worker *worker, EdbReader *outputs)
{
	while (worker->queue != NULL)
	{
		Size size;
		void *bytes;
		shm_mq_result result = shm_mq_receive(worker->queue, &size, &bytes, true);
		StringInfoData message;

		if (result == SHM_MQ_WOULD_BLOCK)
			return true;
		if (result == SHM_MQ_DETACHED)
		{
			shm_mq_detach(worker->queue);
			worker->queue = NULL;
			break;
		}
		initStringInfo(&message);
		appendBinaryStringInfo(&message, bytes, (int) size);
		handle_message(worker, &message, outputs);
	}
	return false;
}

/* Returns how many workers took part.  Their slots are free again by then. */
static int
wait_for_crew(Crew *crew, EdbReader *outputs)
{
	int ntook_part = 0;

	for (;;)
	{
		bool busy = false;

		for (int w = 0; w < crew->nworkers; w++)
			busy |= listen_to(&crew->workers[w], outputs);
		if (!busy)
			break;
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
						 PROGRESS_POLL_MS, PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
		edb_progress_advance(0);
	}
	for (int w = 0; w < crew->nworkers; w++)
	{
		(void) WaitForBackgroundWorkerShutdown(crew->workers[w].handle);
		ntook_part += crew->workers[w].took_part;
	}
	return ntook_part;
}

/* Returns how many tasks the workers took, which are the first ones. */
static int
delegate(EdbJob job, int ntasks, EdbReader input, EdbReader *outputs, int *nworkers)
{
	int wanted = IsUnderPostmaster ? Min(edb_max_workers, ntasks) : 0;
	dsm_segment *segment = NULL;
	SharedJob *shared;
	int ntook_part;
	int ntaken;

	if (wanted > 0)
		segment =
			dsm_create(queue_offset(wanted) + input.size, DSM_CREATE_NULL_IF_MAXSEGMENTS);
	if (segment == NULL)
		return 0;
	shared = dsm_segment_address(segment);
	*shared = (SharedJob){.job = job,
						  .ntasks = ntasks,
						  .nqueues = wanted,
						  .leader_pid = MyProcPid,
						  .input_size = input.size};
	pg_atomic_init_u32(&shared->next_task, 0);
	memcpy((char *) shared + queue_offset(wanted), input.bytes, input.size);

	ntook_part = wait_for_crew(start_crew(segment, wanted), outputs);
	*nworkers = Max(*nworkers, ntook_part);
	ntaken = (int) pg_atomic_read_u32(&shared->next_task);
	dsm_detach(segment);
	return ntaken;
}

/* Sets an output for each task, and raises *nworkers to the number that took part. */
void
edb_run_job(EdbJob job, int ntasks, const EdbWriter *input, EdbReader *outputs,
			int *nworkers)
{
	EdbReader reader = edb_reader(input->bytes, edb_written_bytes(input));
	int ntaken;

	memset(outputs, 0, ntasks * sizeof(EdbReader));
	ntaken = delegate(job, ntasks, reader, outputs, nworkers);
	for (int task = 0; task < ntasks; task++)
	{
		if (task >= ntaken)
			outputs[task] = run_task(job, task, reader);
		else if (outputs[task].bytes == NULL)
			ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
							errmsg("entropydb worker exited before it had finished"),
							errhint("The server log may say why.")));
	}
}
