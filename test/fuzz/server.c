/*
 * server.c
 *	  Runs libFuzzer in a single-user backend, on try_input() of subjects.sql.
 */
#include "postgres.h"

#include <signal.h>

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "domain/value.h"

extern int LLVMFuzzerRunDriver(int *argc, char ***argv,
							   int (*callback)(const uint8 *bytes, size_t size));

PG_FUNCTION_INFO_V1(edb_fuzz);

static SPIPlanPtr trial;

/* Each input has a transaction, so that the rows that it leaves dead can be pruned. */
static void
run_trial(EdbImage input)
{
	Datum argument = edb_bytea(input);

	PushActiveSnapshot(GetTransactionSnapshot());
	if (SPI_execute_plan(trial, &argument, NULL, false, 0) != SPI_OK_SELECT)
		elog(ERROR, "the trial did not run");
	PopActiveSnapshot();
	SPI_freetuptable(SPI_tuptable);
	SPI_rollback();
}

/* The errors that damage may cause do not come this far. */
static int
try_input(const uint8 *bytes, size_t size)
{
	MemoryContext caller = CurrentMemoryContext;

	PG_TRY();
	{
		MemoryContextSwitchTo(TopTransactionContext);
		run_trial((EdbImage){(const char *) bytes, size});
	}
	PG_CATCH();
	{
		EmitErrorReport();
		abort();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	return 0;
}

/* A procedure that takes libFuzzer's command line, and ends the process. */
Datum
edb_fuzz(PG_FUNCTION_ARGS)
{
	static const int signals[] = {SIGALRM, SIGFPE, SIGINT, SIGTERM};
	Datum *words;
	char **argv;
	int argc;

	deconstruct_array(PG_GETARG_ARRAYTYPE_P(0), TEXTOID, -1, false, TYPALIGN_INT, &words,
					  NULL, &argc);
	argv = palloc0((argc + 1) * sizeof(char *));
	for (int i = 0; i < argc; i++)
		argv[i] = TextDatumGetCString(words[i]);

	/* libFuzzer leaves alone a signal that has a handler. */
	for (size_t i = 0; i < lengthof(signals); i++)
		pqsignal(signals[i], SIG_DFL);
	SPI_connect_ext(SPI_OPT_NONATOMIC);
	trial = SPI_prepare("SELECT try_input($1)", 1, (Oid[]){BYTEAOID});
	SPI_keepplan(trial);
	LLVMFuzzerRunDriver(&argc, &argv, try_input);
	PG_RETURN_VOID();
}
