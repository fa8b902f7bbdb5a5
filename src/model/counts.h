/*
 * counts.h
 *	  The exact rows of the cells of some scopes.
 */
#ifndef EDB_COUNTS_H
#define EDB_COUNTS_H

#include "model/tally.h"
#include "model/tree.h"

typedef struct EdbCounts
{
	int nscopes;
	EdbScope *scopes;
	EdbTally **tallies; /* for each scope */
} EdbCounts;

/* These start with empty tallies. */
extern void edb_counts_add_scope(EdbCounts *counts, const EdbScope *scope);
extern EdbCounts edb_counts_for_tree(const EdbSchema *schema, const EdbTree *tree);
extern EdbCounts edb_counts_read_scopes(EdbReader *reader, const EdbSchema *schema);

extern EdbTally *edb_count_scope(const EdbSchema *schema, const EdbCounts *counts,
								 const EdbScope *scope);
extern void edb_counts_write_scopes(EdbWriter *writer, const EdbSchema *schema,
									const EdbCounts *counts);
extern void edb_counts_write(EdbWriter *writer, const EdbCounts *counts);
extern void edb_counts_merge(EdbCounts *counts, EdbReader *reader);

#endif
