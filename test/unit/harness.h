/*
 * harness.h
 *	  Runs each test on many seeded cases, and reports in TAP.
 *
 * A failure names its seed.  EDB_TEST_SEED=N starts at that seed, and
 * EDB_TEST_CASES=N runs that many cases of each test.
 */
#ifndef TEST_HARNESS_H
#define TEST_HARNESS_H

#include <stdbool.h>

/* The first check that fails ends its test. */
#define CHECK(condition)                                                                 \
	((condition) ? note_check() : fail_test("%s:%d: %s", __FILE__, __LINE__, #condition))
#define CHECK_WITHIN(actual, expected, tolerance)                                        \
	check_within(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define CHECK_EQUAL(actual, expected) CHECK_WITHIN(actual, expected, 0)

/* Equal but for rounding */
#define CHECK_CLOSE(actual, expected) CHECK_WITHIN(actual, expected, 1e-9)

#define RUN(test, ncases) run_test(#test, test, ncases)
#define LENGTH(array) ((int) (sizeof(array) / sizeof((array)[0])))

extern void run_test(const char *name, void (*test)(void), int ncases);
extern int finish_tests(void);

extern void note_check(void);
extern void check_within(double actual, double expected, double tolerance,
						 const char *text, const char *file, int line);
extern void fail_test(const char *format, ...)
	__attribute__((noreturn, format(printf, 1, 2)));

#endif
