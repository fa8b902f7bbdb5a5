/*
 * host.h
 *	  What tests can see and control of the model's runtime.
 */
#ifndef TEST_HOST_H
#define TEST_HOST_H

#include "model/bits.h"

/* Frees all memory and forgets all state, as the end of a statement would. */
extern void host_reset(void);
extern size_t host_bytes_in_use(void);
extern double host_progress(void);

/* Outside of this, edb_fail_corrupt fails the test. */
extern bool fails_as_corrupt(void (*action)(void *), void *argument);

/* Lets that many checks for interrupts pass, and abandons the action at the next. */
extern bool is_interrupted(void (*action)(void *), void *argument, int nchecks);

/* Over a copy with no room to spare, so that ASan sees a read past the end */
extern EdbReader reader_of_prefix(const EdbWriter *writer, size_t size);
extern EdbReader reader_of(const EdbWriter *writer);

#endif
