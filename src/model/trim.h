/*
 * trim.h
 *	  Cutting a counted tree down to the budget.
 */
#ifndef EDB_TRIM_H
#define EDB_TRIM_H

#include "model/counts.h"

extern EdbWriter edb_encode_within(const EdbSchema *schema, const EdbTree *tree,
								   const EdbCounts *counts, size_t budget);

#endif
