/*
 * support.h
 *	  The cells of each clique that no statistic of 0 rules out.
 */
#ifndef EDB_SUPPORT_H
#define EDB_SUPPORT_H

#include "model/polynomial.h"
#include "model/sets.h"

/* From the key of a set's cell to its box */
typedef struct EdbBoxIndex
{
	const EdbSet *set;
	EdbLayout layout;
	EdbTally *cells;   /* for single cells: a key's cell is its box */
	uint32_t *by_rank; /* otherwise: the box of every combination */
	uint32_t strides[EDB_MAX_SET_WIDTH];
} EdbBoxIndex;

extern EdbBoxIndex edb_index_boxes(const EdbSchema *schema, const EdbSet *set);
extern uint32_t edb_find_box(const EdbBoxIndex *index, uint64_t key);
extern void edb_box_index_free(EdbBoxIndex *index);
extern int edb_list_support(EdbPolynomial *polynomial, const EdbSetModel *model,
							const EdbBoxIndex *indexes);

#endif
