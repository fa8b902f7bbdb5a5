/*
 * model_host.h
 *	  The model's runtime for a fuzzer.
 */
#ifndef FUZZ_MODEL_HOST_H
#define FUZZ_MODEL_HOST_H

#include "model/bits.h"

/* Runs an action until it ends, finds damage or is cancelled, and frees its memory. */
extern void run_as_statement(void (*action)(EdbReader *), EdbReader *input);

#endif
