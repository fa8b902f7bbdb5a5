/*
 * cells.h
 *	  The stored form of a model whose statistics are cells.
 *
 * Its statistics are the counts of all cells of the cliques of a junction
 * tree.  The model that meets them with the most entropy expects just those
 * counts, so they are its solution as well, and are all that is stored.
 */
#ifndef EDB_CELLS_H
#define EDB_CELLS_H

#include "model/polynomial.h"

/* Counts stay exact in a double up to here. */
#define EDB_MAX_ROWS (UINT64_C(1) << 53)

extern void edb_cells_write(EdbWriter *writer, const EdbPolynomial *polynomial);
extern EdbPolynomial *edb_cells_read(EdbReader *reader);

#endif
