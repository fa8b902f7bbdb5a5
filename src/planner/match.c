/*
 * match.c
 *	  A query's scan and aggregation as a request to a summary.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "catalog/rights.h"
#include "compat.h"
#include "planner/aggregates.h"
#include "planner/match.h"
#include "planner/side_query.h"

typedef struct Matcher
{
	PlannerInfo *root;
	EdbMatch match;
	const EdbFrom *from;
	EdbJoinNode *tree;
	Cost exact_cost;

	/* as the query has them */
	List *keys;
	List *key_references;
	List *aggregates;
	List *groupings;
} Matcher;

static void
refuse(Matcher *matcher, const char *message, const char *hint)
{
	if (matcher->match.refusal == NULL)
		matcher->match.refusal =
			edb_refusal((EdbRefusal){.message = message, .hint = hint});
}

bool
edb_query_opts_in(const PlannerInfo *root)
{
	ListCell *cell;

	foreach(cell, root->agginfos)
	{
		if (edb_is_opting_count(edb_planned_aggregate(lfirst(cell))))
			return true;
	}
	return false;
}

/*
 * Did the caller write every condition and expression, and name the views?  Whatever a
 * view's own query names is read as its owner.
 */
static bool
views_show_all_rows(const Matcher *matcher)
{
	const Query *query = matcher->root->parse;
	bool caller_named_one = false;
	ListCell *cell;

	if (edb_may_be_query_of_view(matcher->root))
		return false;
	foreach(cell, query->rtable)
	{
		const RangeTblEntry *rte = lfirst(cell);

		if (!edb_is_view_entry(rte))
			continue;
		if (!edb_view_shows_columns(rte->relid, edb_selected_columns(query, rte)))
			return false;
		caller_named_one |=
			!edb_is_view_placeholder(rte) && !OidIsValid(edb_checked_as(query, rte));
	}
	return caller_named_one && !matcher->from->has_inner_conditions &&
		   edb_has_privileges(query);
}

static bool
runs_subquery(Node *node, const PlannerInfo *root)
{
	ListCell *cell;

	if (node == NULL || !IsA(node, Param))
		return expression_tree_walker(node, runs_subquery,
									  unconstify(PlannerInfo *, root));
	foreach(cell, root->init_plans)
	{
		if (((Param *) node)->paramkind == PARAM_EXEC &&
			list_member_int(lfirst_node(SubPlan, cell)->setParam,
							((Param *) node)->paramid))
			return true;
	}
	return false;
}

/* All subqueries are run before a summary is asked, whereas CASE promises to spare some.
 */
static bool
guards_subquery(Node *node, const PlannerInfo *root)
{
	if (IsA(node, CaseExpr))
	{
		CaseExpr guarded = *(CaseExpr *) node;
		CaseWhen first = *linitial_node(CaseWhen, guarded.args);

		guarded.arg = first.expr = NULL;
		guarded.args = lcons(&first, list_copy_tail(guarded.args, 1));
		return runs_subquery((Node *) &guarded, root);
	}
	return IsA(node, CoalesceExpr) &&
		   runs_subquery((Node *) list_copy_tail(((CoalesceExpr *) node)->args, 1), root);
}

/* It is computed where its relations meet, and no join above nulls an inner table. */
static bool
is_never_nulled(const EdbFrom *from, const PlaceHolderVar *placeholder)
{
	ListCell *cell;

	foreach(cell, from->items)
	{
		const EdbFromItem *item = lfirst(cell);

		if (item->type == JOIN_INNER && IsA(item->from, RangeTblRef) &&
			bms_overlap(item->relids, placeholder->phrels))
			return true;
	}
	return false;
}

static Node *
detach_part(Node *node, Matcher *matcher)
{
	List **parameters = &matcher->match.request.parameters;

	if (node == NULL)
		return NULL;
	if (IsA(node, Var))
		return (Node *) edb_unnulled_column((Var *) node);
	if (IsA(node, PlaceHolderVar))
	{
		Node *held = (Node *) ((PlaceHolderVar *) node)->phexpr;

		if (matcher->from->has_outer_join && !IsA(held, Var) &&
			!is_never_nulled(matcher->from, (PlaceHolderVar *) node))
			refuse(matcher,
				   "a summary cannot answer an outer join to a subquery's expression",
				   "Compute it in the outer query, or end the subquery in OFFSET 0.");
		return detach_part(held, matcher);
	}
	if (IsA(node, SubPlan) || IsA(node, AlternativeSubPlan))
	{
		refuse(
			matcher, "a summary cannot answer a subquery that is run for each row",
			"Use a subquery that does not read the outer table, as in x = ANY (ARRAY(SELECT ...)) or x <> ALL (ARRAY(SELECT ...)).");
		return node;
	}
	if (guards_subquery(node, matcher->root))
		refuse(matcher,
			   "a summary cannot answer a subquery that CASE or COALESCE may skip",
			   "Put the whole CASE or COALESCE in one subquery.");
	if (IsA(node, Param))
		*parameters = list_append_unique(*parameters, node);
	return expression_tree_mutator(node, detach_part, matcher);
}

/* A copy of an expression that owes nothing to the query but its Vars and Params */
static Node *
detach(Matcher *matcher, Node *node)
{
	if (contain_volatile_functions(node))
		refuse(
			matcher, "a summary cannot answer a volatile expression",
			"Use only immutable and stable functions, or put the call in a subquery: (SELECT f()).");
	if (expression_returns_set(node))
		refuse(matcher, "a summary cannot group by a set-returning function",
			   "Group by the column in a subquery, and call the function on the result.");
	return detach_part(node, matcher);
}

/* A key that reads no column makes no groups, and is left to the projection. */
static void
match_key(Matcher *matcher, SortGroupClause *clause)
{
	Node *key = get_sortgroupclause_expr(clause, matcher->root->processed_tlist);
	Node *detached = detach(matcher, key);
	Node *localized = edb_localize(matcher->tree, detached);

	if (clause->eqop != lookup_type_cache(exprType(key), TYPECACHE_EQ_OPR)->eq_opr)
		refuse(matcher, "a summary can only group by a type's usual equality",
			   "Leave out USING, or sort in an outer query.");

	/* Outputs are matched by their expressions, which could not tell which is NULL when.
	 */
	if (matcher->root->parse->groupingSets != NIL &&
		(!contain_var_clause(detached) ||
		 list_member(matcher->match.request.keys, localized)))
		refuse(
			matcher,
			"a summary cannot answer grouping sets with a constant key, or with one key twice",
			"Group by each column once, and add the others in an outer query.");
	if (!contain_var_clause(detached))
		return;
	matcher->keys = lappend(matcher->keys, key);
	matcher->key_references =
		lappend_int(matcher->key_references, (int) clause->tleSortGroupRef);
	matcher->match.request.keys = lappend(matcher->match.request.keys, localized);
}

static List *
key_numbers(const Matcher *matcher, const List *references)
{
	List *numbers = NIL;
	ListCell *cell;

	foreach(cell, references)
	{
		for (int k = 0; k < list_length(matcher->key_references); k++)
		{
			if (list_nth_int(matcher->key_references, k) == lfirst_int(cell))
				numbers = lappend_int(numbers, k);
		}
	}
	return numbers;
}

static void
match_grouping(Matcher *matcher)
{
	Query *query = matcher->root->parse;
	EdbRequest *request = &matcher->match.request;
	ListCell *cell;

	foreach(cell, edb_group_clause(matcher->root))
		match_key(matcher, lfirst(cell));
	foreach(cell, query->groupingSets)
		request->sets = lappend(request->sets, key_numbers(matcher, lfirst(cell)));
	if (query->groupingSets == NIL)
	{
		request->sets = list_make1(key_numbers(matcher, matcher->key_references));
		request->needs_rows = query->groupClause != NIL;
	}
}

static void
match_aggregate(Matcher *matcher, Aggref *aggregate)
{
	EdbRequest *request = &matcher->match.request;

	if (list_member(matcher->aggregates, aggregate))
		return;
	if (aggregate->aggdistinct != NIL || aggregate->aggorder != NIL ||
		edb_aggregate_kind(aggregate) == EDB_OTHER_AGGREGATE)
		refuse(
			matcher,
			psprintf("a summary cannot answer this call of %s()",
					 get_func_name(aggregate->aggfnoid)),
			"A summary answers count, and sum and avg of numbers, without DISTINCT or ORDER BY.");
	matcher->aggregates = lappend(matcher->aggregates, aggregate);
	request->aggregates =
		lappend(request->aggregates,
				edb_localize(matcher->tree, detach(matcher, (Node *) aggregate)));
}

/*
 * A column that follows from a primary key among the keys is as good as one more
 * key.  But only a table that is read exactly is sure to bear that out.
 */
static void
match_dependent_column(Matcher *matcher, Node *column)
{
	EdbRequest *request = &matcher->match.request;
	Node *detached = detach(matcher, column);

	if (matcher->root->parse->groupingSets != NIL ||
		!edb_is_of_exact_side(matcher->tree, detached))
	{
		refuse(
			matcher, "a summary cannot group by a primary key and show other columns",
			"Group by the key alone in a subquery, and join the other columns to the result.");
		return;
	}
	linitial(request->sets) =
		lappend_int(linitial(request->sets), list_length(request->keys));
	matcher->keys = lappend(matcher->keys, column);
	request->keys = lappend(request->keys, edb_localize(matcher->tree, detached));
}

/* Finds what the select list and HAVING are computed from. */
static bool
match_results(Node *node, Matcher *matcher)
{
	EdbRequest *request = &matcher->match.request;

	if (node == NULL || list_member(matcher->keys, node))
		return false;
	if (IsA(node, Aggref))
		match_aggregate(matcher, (Aggref *) node);
	else if (IsA(node, GroupingFunc))
	{
		matcher->groupings = lappend(matcher->groupings, node);
		request->groupings = lappend(request->groupings,
									 key_numbers(matcher, ((GroupingFunc *) node)->refs));
	}
	else if (IsA(node, Var) || IsA(node, PlaceHolderVar))
		match_dependent_column(matcher, node);
	else
		return expression_tree_walker(node, match_results, matcher);
	return false;
}

static void match_node(Matcher *matcher, EdbJoinNode *node, EdbRequest *request);

static EdbSideRequest *
match_side(Matcher *matcher, const EdbJoinSide *side)
{
	EdbSideRequest *request = palloc0(sizeof(EdbSideRequest));
	EdbSideQuery *query;

	request->link = side->link;
	if (side->node != NULL)
	{
		request->request = palloc0(sizeof(EdbRequest));
		request->request->join_key = edb_localize(side->node, side->key);
		request->request->keys =
			(List *) edb_localize(side->node, (Node *) side->columns);
		match_node(matcher, side->node, request->request);
		return request;
	}
	query = edb_side_query(side, request);
	matcher->match.side_queries = lappend(matcher->match.side_queries, query);
	if (matcher->match.refusal == NULL)
		matcher->match.refusal =
			edb_check_side_query(matcher->root, query, matcher->exact_cost);
	return request;
}

/* All else that is asked of the node has been localized, so its sides have their columns.
 */
static void
match_node(Matcher *matcher, EdbJoinNode *node, EdbRequest *request)
{
	const Query *query = matcher->root->parse;
	const RangeTblEntry *rte = rt_fetch(node->varno, query->rtable);
	ListCell *cell;

	check_stack_depth();
	request->table = edb_summarized_source(rte);
	request->view_owner = edb_checked_as(query, rte);
	request->view_shows_all =
		OidIsValid(request->view_owner) && rte->rtekind == RTE_RELATION &&
		list_length(matcher->from->items) == 1 && views_show_all_rows(matcher);
	request->where = node->where;
	if (rte->rtekind == RTE_SUBQUERY && contain_mutable_functions((Node *) rte->subquery))
		refuse(
			matcher,
			"a summary cannot answer for a view whose rows may change with the time or a setting",
			"Use only immutable functions in the view, or ask its summary with edb_estimate().");
	foreach(cell, node->sides)
		request->sides = lappend(request->sides, match_side(matcher, lfirst(cell)));
}

/* A lateral subquery that was pulled up can leave its references in any part of a side.
 */
static bool
has_lateral_entry(const Query *query)
{
	ListCell *cell;

	foreach(cell, query->rtable)
	{
		if (lfirst_node(RangeTblEntry, cell)->lateral)
			return true;
	}
	return false;
}

static void
match_from(Matcher *matcher, const EdbCast *cast)
{
	List *conditions = (List *) detach(matcher, (Node *) cast->from.conditions);
	ListCell *cell;

	if (has_lateral_entry(matcher->root->parse) && list_length(cast->from.items) > 1)
		refuse(matcher, "a summary cannot answer a lateral join",
			   "Put the condition in ON, and leave out LATERAL.");
	if (edb_has_merged_self_join(matcher->root))
		refuse(matcher,
			   "a summary cannot answer a join of a table with itself by a unique key",
			   "Name the table once, or turn off enable_self_join_elimination.");
	foreach(cell, cast->from.items)
	{
		EdbFromItem *item = lfirst(cell);

		item->from = detach(matcher, item->from);
		item->on = (List *) detach(matcher, (Node *) item->on);
	}
	if (matcher->match.refusal == NULL)
		matcher->tree = edb_join_tree(cast->root, cast->from.items, conditions,
									  &matcher->match.refusal);
}

/* "results" are the expressions that the plan must be able to compute for each group. */
EdbMatch
edb_match_query(PlannerInfo *root, const EdbCast *cast, List *results, Cost exact_cost)
{
	Matcher matcher = {.root = root, .from = &cast->from, .exact_cost = exact_cost};

	matcher.match.request.opted_in = edb_query_opts_in(root);
	match_from(&matcher, cast);
	if (matcher.match.refusal != NULL)
		return matcher.match;
	match_grouping(&matcher);
	match_results((Node *) results, &matcher);
	if (matcher.match.refusal != NULL)
		return matcher.match;
	match_node(&matcher, matcher.tree, &matcher.match.request);
	matcher.match.outputs =
		list_concat(list_concat(matcher.keys, matcher.aggregates), matcher.groupings);
	return matcher.match;
}
