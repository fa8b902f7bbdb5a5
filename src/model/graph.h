/*
 * graph.h
 *	  How sets of attributes, given as bit masks, hang together.
 */
#ifndef EDB_GRAPH_H
#define EDB_GRAPH_H

#include "model/tree.h"

extern EdbTree edb_triangulate(const EdbSchema *schema, uint64_t attributes,
							   const uint64_t *sets, int nsets);
extern uint64_t edb_scope_attributes(const EdbSchema *schema, const EdbScope *scope);
extern bool edb_within_any(uint64_t attributes, const uint64_t *sets, int nsets);
extern uint64_t edb_reach(const uint64_t *sets, int nsets, uint64_t from, uint64_t cut);
extern int edb_find_blocks(const uint64_t *sets, int nsets, uint64_t joints,
						   int *block_of);

#endif
