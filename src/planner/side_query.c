/*
 * side_query.c
 *	  Running the small side of a join exactly.
 *
 * It becomes ARRAY(SELECT ROW(key, ...) FROM side), and so an InitPlan.  The
 * server then sees to its rights, its policies, its parameters and its rescans.
 * The outer query's own paths would not do: a subquery's cannot be made into a
 * plan twice.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/subselect.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "compat.h"
#include "join/side.h"
#include "planner/side_query.h"

/* A side may cost as much as so many rows, or this share of the exact plan. */
#define CHEAP_ROWS 100000
#define MAX_COST_SHARE 0.5

static Node *
field_reference(const Node *field, int position)
{
	return (Node *) makeVar(EDB_SOURCE_VARNO, (AttrNumber) (position + 1),
							exprType(field), exprTypmod(field), exprCollation(field), 0);
}

static Node *
read_from_fields(Node *node, EdbSideQuery *query)
{
	int position = 0;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, read_from_fields, query);
	query->fields = list_append_unique(query->fields, node);
	while (!equal(list_nth(query->fields, position), node))
		position++;
	return field_reference(node, position);
}

/* Completes the request, with no rows for now.  The side has all its columns. */
EdbSideQuery *
edb_side_query(const EdbJoinSide *side, EdbSideRequest *request)
{
	EdbSideQuery *query = palloc(sizeof(EdbSideQuery));

	*query = (EdbSideQuery){side, list_make1(side->key), request};
	request->columns = (List *) read_from_fields((Node *) side->columns, query);
	for (int i = 0; i < list_length(query->fields); i++)
		request->fields =
			lappend(request->fields, field_reference(list_nth(query->fields, i), i));
	request->rows = (Node *) makeNullConst(RECORDARRAYOID, -1, InvalidOid);
	return query;
}

/* What has been planned once cannot be planned again. */
static bool
can_be_read_apart(const RangeTblEntry *rte)
{
	return !rte->self_reference &&
		   !contain_subplans((Node *) list_make5(rte->securityQuals, rte->functions,
												 rte->values_lists, rte->tablefunc,
												 rte->tablesample));
}

const EdbRefusal *
edb_check_side_query(PlannerInfo *root, const EdbSideQuery *query, Cost exact_cost)
{
	double fewest_rows = EDB_MAX_SIDE_ROWS + 1;
	Cost cost = 0;
	int relid = -1;

	while ((relid = bms_next_member(query->side->relids, relid)) >= 0)
	{
		const RelOptInfo *relation = root->simple_rel_array[relid];
		const Path *path = relation ? relation->cheapest_total_path : NULL;

		if (!can_be_read_apart(rt_fetch(relid, root->parse->rtable)))
			return edb_refusal((EdbRefusal){
				.message = "a summary cannot answer this join",
				.detail =
					"A joined relation or its policy has a subquery that is run for each row.",
				.hint = "Put that relation in a subquery that ends in OFFSET 0."});

		/* There is no path if the planner has found the join needless. */
		cost += path ? path->total_cost : 0;
		fewest_rows = Min(fewest_rows, path ? path->rows : 0);
	}
	if (fewest_rows > EDB_MAX_SIDE_ROWS ||
		list_length(query->fields) > MaxTupleAttributeNumber ||
		cost > Max(2 * CHEAP_ROWS * cpu_tuple_cost, MAX_COST_SHARE * exact_cost))
		return edb_large_side_refusal();
	return NULL;
}

/* The planner's lists of conditions go back to being expressions. */
static Node *
explicit_conditions(Node *conditions)
{
	return conditions ? (Node *) make_ands_explicit((List *) conditions) : NULL;
}

static Node *
join_nodes(JoinType type, Node *left, Node *right, Node *conditions)
{
	JoinExpr *join = makeNode(JoinExpr);

	join->jointype = type;
	join->larg = left;
	join->rarg = right;
	join->quals = explicit_conditions(conditions);
	return (Node *) join;
}

static Node *
restore_tree(Node *node)
{
	List *members = NIL;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		return node;
	if (IsA(node, JoinExpr))
		return join_nodes(
			((JoinExpr *) node)->jointype, restore_tree(((JoinExpr *) node)->larg),
			restore_tree(((JoinExpr *) node)->rarg), ((JoinExpr *) node)->quals);
	foreach(cell, castNode(FromExpr, node)->fromlist)
		members = lappend(members, restore_tree(lfirst(cell)));
	return (Node *) makeFromExpr(members,
								 explicit_conditions(((FromExpr *) node)->quals));
}

/* With the constants that the planner has carried over the join, as the exact plan has
 * them */
static List *
side_conditions(const PlannerInfo *root, const EdbJoinSide *side)
{
	List *derived = NIL;
	ListCell *cell;
	int relid;

	if (!bms_get_singleton_member(side->relids, &relid) ||
		root->simple_rel_array[relid] == NULL)
		return side->conditions;
	foreach(cell, root->simple_rel_array[relid]->baserestrictinfo)
	{
		const RestrictInfo *restriction = lfirst(cell);
		const OpExpr *equality = (OpExpr *) restriction->clause;

		if (restriction->mergeopfamilies != NIL && IsA(lsecond(equality->args), Const) &&
			equal(linitial(equality->args), side->key))
			derived = lappend(derived, restriction->clause);
	}
	return list_union(derived, side->conditions);
}

static FromExpr *
side_tree(const PlannerInfo *root, const EdbJoinSide *side)
{
	FromExpr *inner = makeFromExpr(NIL, NULL);
	Node *tree = (Node *) inner;
	ListCell *cell;

	foreach(cell, side->items)
	{
		const EdbFromItem *item = lfirst(cell);

		if (item->type == JOIN_INNER)
			inner->fromlist = lappend(inner->fromlist, restore_tree(item->from));
		else
			tree =
				join_nodes(item->type, tree, restore_tree(item->from), (Node *) item->on);
	}
	return copyObject(makeFromExpr(
		list_make1(tree), explicit_conditions((Node *) side_conditions(root, side))));
}

/* As it was before planning, and for one level further down */
static RangeTblEntry *
restore_entry(const RangeTblEntry *planned)
{
	RangeTblEntry *rte = copyObject(unconstify(RangeTblEntry *, planned));
	ListCell *cell;

	foreach(cell, rte->securityQuals)
		lfirst(cell) = make_ands_explicit(lfirst(cell));
	if (rte->rtekind == RTE_CTE)
		rte->ctelevelsup++;
	if (rte->rtekind == RTE_SUBQUERY)
	{
		IncrementVarSublevelsUp((Node *) rte->subquery, 1, 1);
		rte->inh = false;
	}
	return rte;
}

/* Entries keep their places, so that no Var has to change. */
static List *
side_range_table(const List *outer, const Bitmapset *relids)
{
	List *entries = NIL;

	for (int relid = 1; bms_next_member(relids, relid - 1) >= 0; relid++)
	{
		RangeTblEntry *unused = makeNode(RangeTblEntry);

		unused->rtekind = RTE_RESULT;
		unused->eref = makeAlias("*RESULT*", NIL);
		entries = lappend(entries, bms_is_member(relid, relids)
									   ? restore_entry(rt_fetch(relid, outer))
									   : unused);
	}
	return entries;
}

static Node *
nulled_by_joins(Node *expression, const List *joins)
{
	ListCell *cell;

	foreach(cell, joins)
		expression = edb_nulled_by_join(expression, lfirst(cell));
	return expression;
}

/* Returns the outer joins in a part of the tree, and has the conditions above them tell.
 */
static List *
enter_outer_joins(Query *select, Node *node)
{
	JoinExpr *join = (JoinExpr *) node;
	RangeTblEntry *entry;
	List *joins = NIL;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		return NIL;
	if (IsA(node, FromExpr))
	{
		FromExpr *from = (FromExpr *) node;

		foreach(cell, from->fromlist)
			joins = list_concat(joins, enter_outer_joins(select, lfirst(cell)));
		from->quals = nulled_by_joins(from->quals, joins);
		return joins;
	}
	joins = enter_outer_joins(select, join->larg);
	joins = list_concat(joins, enter_outer_joins(select, join->rarg));
	join->quals = nulled_by_joins(join->quals, joins);
	if (!IS_OUTER_JOIN(join->jointype))
		return joins;
	entry = makeNode(RangeTblEntry);
	entry->rtekind = RTE_JOIN;
	entry->jointype = join->jointype;
	entry->eref = makeAlias("unnamed_join", NIL);
	select->rtable = lappend(select->rtable, entry);
	join->rtindex = list_length(select->rtable);
	return lappend(joins, join);
}

/* Returns the parameter that holds the rows.  One more than the most shows that there are
 * more. */
Param *
edb_plan_side_query(PlannerInfo *root, const EdbSideQuery *query)
{
	Query *select = makeNode(Query);
	RowExpr *row = makeNode(RowExpr);
	SubLink *array = makeNode(SubLink);

	row->row_typeid = RECORDOID;
	row->row_format = COERCE_EXPLICIT_CALL;
	row->location = array->location = -1;
	select->commandType = CMD_SELECT;
	select->rtable = side_range_table(root->parse->rtable, query->side->relids);
	edb_copy_permissions(select, root->parse);
	select->jointree = side_tree(root, query->side);
	row->args =
		(List *) nulled_by_joins((Node *) copyObject(query->fields),
								 enter_outer_joins(select, (Node *) select->jointree));
	select->targetList = list_make1(makeTargetEntry((Expr *) row, 1, "row", false));
	select->limitCount =
		(Node *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
						   Int64GetDatum(EDB_MAX_SIDE_ROWS + 1), false, FLOAT8PASSBYVAL);
	select->limitOption = LIMIT_OPTION_COUNT;
	array->subLinkType = ARRAY_SUBLINK;
	array->subselect = (Node *) select;
	query->request->rows = SS_process_sublinks(root, (Node *) array, false);
	return castNode(Param, query->request->rows);
}
