/*
 * from.c
 *	  What a query level reads, and which of that summaries could stand for.
 *
 * The conditions are taken from the join tree rather than from the relations.
 * There they are all present, also those that read no column, and the planner
 * has derived none of its own.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/rls.h"

#include "catalog/directory.h"
#include "compat.h"
#include "planner/from.h"

/* Beside a much larger table, one this small is read as quickly as its summary. */
#define SMALL_ROWS 10000
#define MUCH_LARGER 10

bool
edb_is_aggregated(const Query *query)
{
	return query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
		   query->havingQual != NULL;
}

/* The table or view that an entry reads, if that has a summary */
Oid
edb_summarized_source(const RangeTblEntry *rte)
{
	Oid source = rte->rtekind == RTE_RELATION ? rte->relid : edb_expanded_view(rte);

	return OidIsValid(source) && edb_list_summaries(source) != NIL ? source : InvalidOid;
}

/* The planner has cleared "inh" where there are no children, with ONLY or without. */
bool
edb_reads_rows_of_source(const RangeTblEntry *rte)
{
	if (rte->rtekind != RTE_RELATION)
		return rte->subquery->rowMarks == NIL;
	return rte->tablesample == NULL && (rte->inh || !has_subclass(rte->relid)) &&
		   rte->securityQuals == NIL &&
		   check_enable_rls(rte->relid, InvalidOid, true) != RLS_ENABLED;
}

static bool
has_outer_join(Node *node, void *unused)
{
	if (node != NULL && IsA(node, JoinExpr) &&
		IS_OUTER_JOIN(((JoinExpr *) node)->jointype))
		return true;
	return expression_tree_walker(node, has_outer_join, NULL);
}

static void
add_item(EdbFrom *from, Node *node, JoinType type, Node *on)
{
	EdbFromItem *item = palloc(sizeof(EdbFromItem));

	*item = (EdbFromItem){node, edb_base_relids(node), type, (List *) on, false};
	from->items = lappend(from->items, item);
}

/* The planner has turned right joins into left ones, and conditions into lists. */
static void
flatten(EdbFrom *from, Node *node)
{
	const JoinExpr *join = (JoinExpr *) node;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, FromExpr))
	{
		foreach(cell, ((FromExpr *) node)->fromlist)
			flatten(from, lfirst(cell));
		from->conditions =
			list_concat(from->conditions, (List *) ((FromExpr *) node)->quals);
	}
	else if (!IsA(node, JoinExpr) || join->jointype == JOIN_FULL)
		add_item(from, node, JOIN_INNER, NULL);
	else if (join->jointype == JOIN_INNER)
	{
		flatten(from, join->larg);
		flatten(from, join->rarg);
		from->conditions = list_concat(from->conditions, (List *) join->quals);
	}
	else
	{
		flatten(from, join->larg);
		add_item(from, join->rarg, join->jointype, join->quals);
	}
}

EdbFrom
edb_flatten_from(const FromExpr *tree)
{
	EdbFrom from = {0};

	flatten(&from, (Node *) unconstify(FromExpr *, tree));
	from.has_inner_conditions =
		list_length(from.conditions) > list_length((List *) tree->quals);
	from.has_outer_join = list_length(from.items) > 1 &&
						  has_outer_join((Node *) unconstify(FromExpr *, tree), NULL);
	return from;
}

static int
count_removed(const PlannerInfo *root, const Bitmapset *relids)
{
	int removed = 0;
	int relid = -1;

	while ((relid = bms_next_member(relids, relid)) >= 0)
		removed += root->simple_rel_array[relid] == NULL;
	return removed;
}

static bool
lacks_inner_relation(Node *node, PlannerInfo *root)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeTblRef))
		return root->simple_rel_array[((RangeTblRef *) node)->rtindex] == NULL;
	if (IsA(node, JoinExpr) && ((JoinExpr *) node)->jointype == JOIN_LEFT)
	{
		const Bitmapset *nullable = edb_base_relids(((JoinExpr *) node)->rarg);

		/* A needless left join is removed whole, and still means what it says. */
		if (count_removed(root, nullable) == bms_num_members(nullable))
			return lacks_inner_relation(((JoinExpr *) node)->larg, root);
	}
	return expression_tree_walker(node, lacks_inner_relation, root);
}

/*
 * Where the planner reads a table once for both sides of a self-join, the tree keeps both
 * but its conditions name only one.  It then describes another query.
 */
bool
edb_has_merged_self_join(PlannerInfo *root)
{
	return lacks_inner_relation((Node *) root->parse->jointree, root);
}

/* Returns -1 if no summary can stand for it. */
static double
summarized_rows(const PlannerInfo *root, const EdbFromItem *item)
{
	const RangeTblEntry *rte;
	double rows = -1;
	ListCell *cell;

	if (item->type != JOIN_INNER || !IsA(item->from, RangeTblRef))
		return -1;
	rte = rt_fetch(((RangeTblRef *) item->from)->rtindex, root->parse->rtable);
	if (!OidIsValid(edb_summarized_source(rte)) || !edb_reads_rows_of_source(rte))
		return -1;
	foreach(cell, edb_list_summaries(edb_summarized_source(rte)))
		rows = Max(rows, ((EdbListing *) lfirst(cell))->rows);
	return rows;
}

static Bitmapset *
added_up_relations(PlannerInfo *root)
{
	Bitmapset *relids = NULL;
	ListCell *cell;

	foreach(cell, root->agginfos)
		relids = bms_join(
			relids,
			pull_varnos(root, (Node *) edb_planned_aggregate(lfirst(cell))->args));
	return relids;
}

/* Only the root can add up a column that is kept in ranges. */
static EdbCast *
make_cast(PlannerInfo *root, EdbFrom from, const Bitmapset *chosen, int largest)
{
	EdbCast *cast = palloc0(sizeof(EdbCast));
	const Bitmapset *added_up =
		bms_membership(chosen) == BMS_MULTIPLE ? added_up_relations(root) : NULL;

	cast->from = from;
	cast->from.items = NIL;
	for (int i = 0; i < list_length(from.items); i++)
	{
		EdbFromItem *item = palloc(sizeof(EdbFromItem));

		*item = *(EdbFromItem *) list_nth(from.items, i);
		item->is_summarized = bms_is_member(i, chosen);
		cast->from.items = lappend(cast->from.items, item);
		if (item->is_summarized &&
			(bms_overlap(item->relids, added_up) || (i == largest && cast->root == NULL)))
			cast->root = item;
	}
	return cast;
}

/* In the order of preference: summaries for the large tables, for all, for the largest */
List *
edb_list_casts(PlannerInfo *root, EdbFrom from)
{
	double *rows = palloc(list_length(from.items) * sizeof(double));
	Bitmapset *large = NULL;
	Bitmapset *all = NULL;
	int largest = 0;
	List *casts;

	for (int i = 0; i < list_length(from.items); i++)
	{
		rows[i] = summarized_rows(root, list_nth(from.items, i));
		largest = rows[i] > rows[largest] ? i : largest;
	}
	for (int i = 0; i < list_length(from.items); i++)
	{
		if (rows[i] >= 0)
			all = bms_add_member(all, i);
		if (rows[i] >= 0 && (i == largest || rows[i] > SMALL_ROWS ||
							 rows[i] * MUCH_LARGER > rows[largest]))
			large = bms_add_member(large, i);
	}
	if (all == NULL)
		return NIL;
	casts = list_make1(make_cast(root, from, large, largest));
	if (!bms_equal(all, large))
		casts = lappend(casts, make_cast(root, from, all, largest));
	if (bms_membership(large) == BMS_MULTIPLE)
		casts =
			lappend(casts, make_cast(root, from, bms_make_singleton(largest), largest));
	return casts;
}
