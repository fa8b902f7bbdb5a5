/*
 * steady.h
 *	  How far along a column kept by range an expression keeps its value.
 */
#ifndef EDB_STEADY_H
#define EDB_STEADY_H

#include "domain/operand.h"

typedef struct EdbSteadiness EdbSteadiness;

extern EdbSteadiness *edb_steadiness(const EdbColumn *column, ExprContext *context,
									 Node *tree);
extern bool edb_reads_unknown_digits(const EdbSteadiness *steadiness);
extern bool edb_may_miss_slips(const EdbSteadiness *steadiness);
extern int64 edb_steady_until(const EdbSteadiness *steadiness, EdbSpan span);

#endif
