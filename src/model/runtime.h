/*
 * runtime.h
 *	  What the model needs from the program that hosts it.
 *
 * The server supplies these from its memory contexts and ereport, the unit
 * tests from libc.  Memory belongs to the host, which releases it in bulk, so
 * edb_free is only for keeping the peak low.
 */
#ifndef EDB_RUNTIME_H
#define EDB_RUNTIME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EDB_MIN(a, b) ((a) < (b) ? (a) : (b))
#define EDB_MAX(a, b) ((a) > (b) ? (a) : (b))

/* These never return NULL, and check count * size for overflow. */
extern void *edb_alloc(size_t count, size_t size);
extern void *edb_alloc0(size_t count, size_t size);
extern void *edb_realloc(void *pointer, size_t count, size_t size);
extern void edb_free(void *pointer);

/* Abandons the work, because encoded input is not what an encoder writes. */
extern void edb_fail_corrupt(const char *fault) __attribute__((noreturn));

/* May not return. */
extern void edb_check_interrupts(void);

/* This share of a long task has just been done. */
extern void edb_note_progress(double share);

#endif
