/*
 * harness.c
 *	  Runs each test on many seeded cases, and reports in TAP.
 */
#include "harness.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "host.h"
#include "random.h"

static int ntests;
static int nfailed;
static long nchecks;
static jmp_buf case_exit;
static char failure[500];

void
note_check(void)
{
	nchecks++;
}

void
fail_test(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(failure, sizeof(failure), format, arguments);
	va_end(arguments);
	longjmp(case_exit, 1);
}

/* The tolerance is relative for values above one.  NaN is close to nothing. */
void
check_within(double actual, double expected, double tolerance, const char *text,
			 const char *file, int line)
{
	if (!(fabs(actual - expected) <= tolerance * fmax(fabs(expected), 1)))
		fail_test("%s:%d: %s is %.17g, not %.17g", file, line, text, actual, expected);
	note_check();
}

static long
setting(const char *name, long fallback)
{
	const char *text = getenv(name);

	return text != NULL ? strtol(text, NULL, 10) : fallback;
}

static bool
passes(void (*test)(void))
{
	if (setjmp(case_exit) != 0)
		return false;
	test();
	return true;
}

/* A test whose cases all slip past its checks fails too. */
void
run_test(const char *name, void (*test)(void), int ncases)
{
	long seed = setting("EDB_TEST_SEED", 1) - 1;
	bool passed = true;

	nchecks = 0;
	for (long left = setting("EDB_TEST_CASES", ncases); left > 0 && passed; left--)
	{
		random_seed(++seed);
		passed = passes(test);
		host_reset();
	}
	printf("%s %d - %s\n", passed && nchecks > 0 ? "ok" : "not ok", ++ntests, name);
	if (!passed)
		printf("# seed %ld: %s\n", seed, failure);
	else if (nchecks == 0)
		printf("# nothing was checked\n");
	nfailed += !passed || nchecks == 0;

	/* A sanitizer that stops the next test does not flush. */
	fflush(stdout);
}

/* Returns the exit status. */
int
finish_tests(void)
{
	printf("1..%d\n", ntests);
	return nfailed > 0;
}
