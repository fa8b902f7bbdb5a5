/*
 * methods.h
 *	  Choosing the statistics of a named set, in each of the ways that users can.
 */
#ifndef EDB_METHODS_H
#define EDB_METHODS_H

#include "model/matrix.h"

typedef enum EdbMethod
{
	EDB_METHOD_AUTO, /* every non-empty cell */
	EDB_METHOD_COMPOSITE,
	EDB_METHOD_LARGE,
	EDB_METHOD_ZERO
} EdbMethod;

/* Except with EDB_METHOD_AUTO, the set has at most EDB_MAX_SET_CELLS combinations. */
extern EdbSet edb_choose_boxes(const EdbSchema *schema, uint64_t attributes,
							   const EdbTally *cells, EdbMethod method, EdbSort sort,
							   uint32_t count);

#endif
