/*
 * tree.h
 *	  The shape of the factored polynomial: a junction tree.
 *
 * Each clique takes one attribute some steps up its ladder.  The rest of the
 * clique's scope, with that attribute as it was before, is its separator, and
 * an earlier clique must cover it.  Any junction tree can be written this
 * way, one clique for each variable that it eliminates.
 */
#ifndef EDB_TREE_H
#define EDB_TREE_H

#include "model/scope.h"

typedef struct EdbClique
{
	int attribute;
	EdbScope separator;
	EdbScope scope;
} EdbClique;

/* Clique 0 is the root, whose scope is empty. */
typedef struct EdbTree
{
	int ncliques;
	EdbClique *cliques;
} EdbTree;

/* The clique with one of the other attributes at a different grouping */
static inline EdbClique
edb_clique_with(EdbClique clique, int attribute, int grouping)
{
	clique.separator.grouping[attribute] = (uint8_t) grouping;
	clique.scope.grouping[attribute] = (uint8_t) grouping;
	return clique;
}

extern EdbTree edb_tree_create(const EdbSchema *schema);
extern void edb_tree_add(EdbTree *tree, const EdbScope *separator, int attribute,
						 int grouping);
extern EdbTree edb_independent_tree(const EdbSchema *schema);
extern int edb_first_covering(const EdbSchema *schema, const EdbTree *tree,
							  const EdbScope *scope);
extern bool edb_tree_is_joined(const EdbSchema *schema, const EdbTree *tree, int from);
extern bool edb_clique_is_maximal(const EdbSchema *schema, const EdbTree *tree,
								  int clique);
extern void edb_tree_merge_steps(const EdbSchema *schema, EdbTree *tree);
extern void edb_tree_used_groupings(const EdbSchema *schema, const EdbTree *tree,
									uint32_t *used);

extern void edb_tree_write(EdbWriter *writer, const EdbSchema *schema,
						   const EdbTree *tree);
extern EdbTree edb_tree_read(EdbReader *reader, const EdbSchema *schema);

#endif
