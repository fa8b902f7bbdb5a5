/*
 * from.h
 *	  What a query level reads, and which of that summaries could stand for.
 */
#ifndef EDB_FROM_H
#define EDB_FROM_H

#include "nodes/pathnodes.h"

#include "join/tree.h"

typedef struct EdbFrom
{
	List *items;
	List *conditions;		   /* of WHERE and of the inner joins */
	bool has_inner_conditions; /* some are not the query's own WHERE */
	bool has_outer_join;
} EdbFrom;

/* One way to share the items between summaries and exact plans */
typedef struct EdbCast
{
	EdbFrom from;
	const EdbFromItem *root;
} EdbCast;

extern bool edb_is_aggregated(const Query *query);
extern Oid edb_summarized_source(const RangeTblEntry *rte);
extern bool edb_reads_rows_of_source(const RangeTblEntry *rte);
extern EdbFrom edb_flatten_from(const FromExpr *tree);
extern bool edb_has_merged_self_join(PlannerInfo *root);
extern List *edb_list_casts(PlannerInfo *root, EdbFrom from);

#endif
