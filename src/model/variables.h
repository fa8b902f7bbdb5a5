/*
 * variables.h
 *	  The variables of a model of cells, one by one.
 *
 * Multiplied out over all tuples they give P, which comes to 1.
 */
#ifndef EDB_VARIABLES_H
#define EDB_VARIABLES_H

#include "model/polynomial.h"

typedef struct EdbVariable
{
	int clique; /* 0 for a 1D variable */
	int attribute;
	int bucket; /* of a 1D variable */
	uint32_t context;
	uint32_t cell; /* EDB_NO_CELL for all the empty cells of the context */
	double rows;
	double alpha;
} EdbVariable;

typedef struct EdbVariableCursor EdbVariableCursor;

extern EdbVariableCursor *edb_begin_variables(const EdbPolynomial *polynomial);
extern bool edb_next_variable(EdbVariableCursor *cursor, EdbVariable *variable);
extern uint64_t edb_count_variables(const EdbPolynomial *polynomial);

#endif
