/*
 * flat.h
 *	  A polynomial in one piece of memory, which any process can use where it lies.
 */
#ifndef EDB_FLAT_H
#define EDB_FLAT_H

#include "model/polynomial.h"

/* To be raised with any change to a polynomial's structs, or to those of shared.c */
#define EDB_FLAT_VERSION 1

extern size_t edb_flat_size(const EdbPolynomial *polynomial);
extern void edb_flatten(const EdbPolynomial *polynomial, void *flat);
extern const EdbPolynomial *edb_unflatten(const void *flat);

#endif
