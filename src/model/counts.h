/*
 * counts.h
 *	  A tree with the exact rows of its cells.
 */
#ifndef EDB_COUNTS_H
#define EDB_COUNTS_H

#include "model/tally.h"
#include "model/tree.h"

typedef struct EdbCountedTree
{
	EdbTree tree;
	EdbTally **tallies; /* for each clique; may be NULL unless it is maximal */
} EdbCountedTree;

extern EdbCountedTree edb_counts_create(const EdbSchema *schema, EdbTree tree);
extern EdbTally *edb_count_scope(const EdbSchema *schema, const EdbCountedTree *counted,
								 const EdbScope *scope);
extern void edb_counts_write(EdbWriter *writer, const EdbCountedTree *counted);
extern void edb_counts_merge(EdbCountedTree *counted, EdbReader *reader);

#endif
