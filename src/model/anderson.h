/*
 * anderson.h
 *	  Anderson acceleration of a fixed-point iteration.
 */
#ifndef EDB_ANDERSON_H
#define EDB_ANDERSON_H

#include "model/runtime.h"

typedef struct EdbAnderson EdbAnderson;

extern EdbAnderson *edb_anderson_create(size_t length, const double *weights);
extern bool edb_anderson_step(EdbAnderson *anderson, const double *before,
							  const double *after, double *next);
extern void edb_anderson_forget(EdbAnderson *anderson);
extern void edb_anderson_free(EdbAnderson *anderson);

#endif
