/*
 * tree.h
 *	  A join as a tree, with a summarized relation at each node.
 */
#ifndef EDB_JOIN_TREE_H
#define EDB_JOIN_TREE_H

#include "domain/inquiry.h"

/* One of the things in FROM.  Those that are not inner come after all that they read. */
typedef struct EdbFromItem
{
	Node *from; /* a RangeTblRef, or a part of a join tree */
	Bitmapset *relids;
	JoinType type; /* inner, left, semi or anti */
	List *on;	   /* unless it is inner */
	bool is_summarized;
} EdbFromItem;

/* How a side is joined to a summarized relation */
typedef struct EdbLink
{
	JoinType type;
	Oid operator; /* with the own key on its left */
	Oid collation;
	Node *own_key; /* localized */
} EdbLink;

typedef struct EdbJoinNode
{
	int varno;
	Node *where; /* localized */
	List *sides;
} EdbJoinNode;

/* All that hangs on one link of a node.  Its expressions are not localized. */
typedef struct EdbJoinSide
{
	EdbLink link;
	Node *key;
	List *columns; /* what the node reads of it; grows with each edb_localize */
	Bitmapset *relids;
	List *items;
	List *conditions;
	EdbJoinNode *node; /* NULL if it is to be run exactly */
} EdbJoinSide;

extern EdbJoinNode *edb_join_tree(const EdbFromItem *root, const List *items,
								  const List *conditions, const EdbRefusal **refusal);
extern bool edb_is_of_exact_side(const EdbJoinNode *node, const Node *expression);
extern Node *edb_localize(EdbJoinNode *node, Node *expression);

#endif
