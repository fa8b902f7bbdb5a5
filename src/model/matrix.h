/*
 * matrix.h
 *	  The non-empty cells of a set, as the choice of its boxes sees them.
 */
#ifndef EDB_MATRIX_H
#define EDB_MATRIX_H

#include "model/sets.h"

typedef enum EdbSort
{
	EDB_SORT_NONE,
	EDB_SORT_2D,
	EDB_SORT_SUGIYAMA
} EdbSort;

/*
 * "cells" has a box for each of them.  Sorting moves those to their new
 * positions, and notes the orders in it.
 */
typedef struct EdbMatrix
{
	EdbSet cells;
	double rows;
	int lengths[EDB_MAX_SET_WIDTH];
} EdbMatrix;

extern EdbMatrix edb_matrix(const EdbSchema *schema, uint64_t attributes,
							const EdbTally *cells);
extern void edb_sort_matrix(EdbMatrix *matrix, EdbSort sort);

#endif
