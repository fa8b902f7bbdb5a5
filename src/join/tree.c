/*
 * tree.c
 *	  A join as a tree, with a summarized relation at each node.
 *
 * Without a node's relation, the others fall into sides, each of which must be
 * linked to it by one equality.  A side that has a summarized relation is a tree
 * in turn.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "join/tree.h"

typedef struct Builder
{
	EdbJoinNode *node;
	Bitmapset *own;	  /* its varno */
	List *conditions; /* that are left to the node */
	const EdbRefusal **refusal;
} Builder;

static void
refuse(Builder *builder, const char *detail, const char *hint)
{
	if (*builder->refusal == NULL)
		*builder->refusal =
			edb_refusal((EdbRefusal){.message = "a summary cannot answer this join",
									 .detail = detail,
									 .hint = hint});
}

static Bitmapset *
relids_in(const void *expression)
{
	return pull_varnos(NULL, unconstify(void *, expression));
}

/* Between an expression of some relations and one of others */
static bool
is_join_equality(const Node *condition)
{
	const OpExpr *call = (const OpExpr *) condition;
	Bitmapset *left;
	Bitmapset *right;

	if (!IsA(call, OpExpr) || list_length(call->args) != 2 ||
		!op_hashjoinable(call->opno, exprType(linitial(call->args))) ||
		!op_strict(call->opno) || !OidIsValid(get_commutator(call->opno)))
		return false;
	left = relids_in(linitial(call->args));
	right = relids_in(lsecond(call->args));
	return !bms_is_empty(left) && !bms_is_empty(right) && !bms_overlap(left, right);
}

static void
add_item(EdbJoinSide *side, const EdbFromItem *item)
{
	side->items = lappend(side->items, unconstify(EdbFromItem *, item));
	side->relids = bms_union(side->relids, item->relids);
}

/* Within the side, its first item is inner. */
static EdbJoinSide *
add_side(Builder *builder, const EdbFromItem *item)
{
	EdbJoinSide *side = palloc0(sizeof(EdbJoinSide));
	EdbFromItem *first = palloc(sizeof(EdbFromItem));

	*first =
		(EdbFromItem){item->from, item->relids, JOIN_INNER, NIL, item->is_summarized};
	side->link.type = item->type;
	add_item(side, first);
	builder->node->sides = lappend(builder->node->sides, side);
	return side;
}

/* Returns NULL if no one side has them all. */
static EdbJoinSide *
side_with(const EdbJoinNode *node, const Bitmapset *relids)
{
	ListCell *cell;

	foreach(cell, bms_is_empty(relids) ? NIL : node->sides)
	{
		if (bms_is_subset(relids, ((EdbJoinSide *) lfirst(cell))->relids))
			return lfirst(cell);
	}
	return NULL;
}

static void
merge_sides(Builder *builder, const OpExpr *equality)
{
	EdbJoinSide *kept = side_with(builder->node, relids_in(linitial(equality->args)));
	EdbJoinSide *merged = side_with(builder->node, relids_in(lsecond(equality->args)));
	ListCell *cell;

	if (kept == NULL || merged == NULL || kept == merged)
		return;
	foreach(cell, merged->items)
		add_item(kept, lfirst(cell));
	builder->node->sides = list_delete_ptr(builder->node->sides, merged);
}

/* Returns whether the condition has become the side's link. */
static bool
try_link(Builder *builder, EdbJoinSide *side, const Node *condition)
{
	const OpExpr *equality = (const OpExpr *) condition;

	for (int own = 0; own < 2 && side->key == NULL && is_join_equality(condition); own++)
	{
		if (!bms_equal(relids_in(list_nth(equality->args, own)), builder->own) ||
			!bms_is_subset(relids_in(list_nth(equality->args, 1 - own)), side->relids))
			continue;
		side->link.operator= own == 0 ? equality->opno : get_commutator(equality->opno);
		side->link.collation = equality->inputcollid;
		side->link.own_key = edb_localize(builder->node, list_nth(equality->args, own));
		side->key = list_nth(equality->args, 1 - own);
		return true;
	}
	return false;
}

static void
refuse_outer_join(Builder *builder)
{
	refuse(
		builder,
		"The condition of an outer join or a subquery is more than it can follow.",
		"Give it one equality with the summarized table, and else only conditions on the joined table.");
}

/* Only a semi join can leave a condition on the node's rows for later. */
static void
add_outer_side(Builder *builder, const EdbFromItem *item)
{
	EdbJoinSide *side = add_side(builder, item);
	ListCell *cell;

	foreach(cell, item->on)
	{
		if (bms_is_subset(relids_in(lfirst(cell)), item->relids))
			side->conditions = lappend(side->conditions, lfirst(cell));
		else if (item->type == JOIN_SEMI &&
				 bms_equal(relids_in(lfirst(cell)), builder->own))
			builder->conditions = lappend(builder->conditions, lfirst(cell));
		else if (!try_link(builder, side, lfirst(cell)))
			refuse_outer_join(builder);
	}
}

/* One left join can be done before another only if it rejects that one's NULLs. */
static void
place_outer_item(Builder *builder, const EdbFromItem *item)
{
	Bitmapset *others = bms_difference(relids_in(item->on), item->relids);
	EdbJoinSide *side = side_with(builder->node, others);

	if (bms_overlap(others, builder->own))
		add_outer_side(builder, item);
	else if (side != NULL &&
			 (side->link.type == JOIN_INNER ||
			  (side->link.type == JOIN_LEFT && item->type == JOIN_LEFT &&
			   bms_overlap(find_nonnullable_rels((Node *) item->on), side->relids))))
		add_item(side, item);
	else
		refuse_outer_join(builder);
}

static void
place_condition(Builder *builder, Node *condition)
{
	Bitmapset *relids = relids_in(condition);
	EdbJoinSide *side = side_with(builder->node, bms_difference(relids, builder->own));
	bool is_inner = side != NULL && side->link.type == JOIN_INNER;

	if (is_inner && !bms_overlap(relids, builder->own))
		side->conditions = lappend(side->conditions, condition);
	else if (is_inner && try_link(builder, side, condition))
		return;
	else if (is_join_equality(condition) && side_with(builder->node, relids) == NULL)
		refuse(
			builder, "Its equalities form a cycle, or join two relations by two keys.",
			"Leave only a chain or tree of equalities, or summarize a view of the join.");
	else
		builder->conditions = lappend(builder->conditions, condition);
}

static void
grow_side(Builder *builder, EdbJoinSide *side)
{
	const EdbFromItem *linked = NULL;
	bool has_summary = false;
	ListCell *cell;

	foreach(cell, side->items)
	{
		const EdbFromItem *item = lfirst(cell);

		has_summary |= item->is_summarized;
		if (item->is_summarized && bms_equal(relids_in(side->key), item->relids))
			linked = item;
	}
	if (side->key == NULL)
		refuse(
			builder, "Some relation is not joined by an equality.",
			"Join each relation to another with = between like types, and add any other conditions with AND.");
	else if (linked != NULL)
		side->node =
			edb_join_tree(linked, side->items, side->conditions, builder->refusal);
	else if (has_summary)
		refuse(builder, "Two summarized tables are joined by way of another.",
			   "Summarize that one too, or join the two directly.");
}

static void
form_sides(Builder *builder, const EdbFromItem *root, const List *items,
		   const List *conditions)
{
	ListCell *cell;

	foreach(cell, items)
	{
		if (lfirst(cell) != root && ((EdbFromItem *) lfirst(cell))->type == JOIN_INNER)
			add_side(builder, lfirst(cell));
	}
	foreach(cell, conditions)
	{
		if (is_join_equality(lfirst(cell)))
			merge_sides(builder, lfirst(cell));
	}
	foreach(cell, items)
	{
		if (((EdbFromItem *) lfirst(cell))->type != JOIN_INNER)
			place_outer_item(builder, lfirst(cell));
	}
}

/* The root is one of the items, and inner.  With a refusal, the tree is void. */
EdbJoinNode *
edb_join_tree(const EdbFromItem *root, const List *items, const List *conditions,
			  const EdbRefusal **refusal)
{
	Builder builder = {palloc0(sizeof(EdbJoinNode)), root->relids, NIL, refusal};
	ListCell *cell;

	check_stack_depth();
	builder.node->varno = bms_singleton_member(root->relids);
	if (list_length(items) == 1)
		builder.conditions = list_copy(conditions);
	else
	{
		form_sides(&builder, root, items, conditions);
		foreach(cell, conditions)
		{
			CHECK_FOR_INTERRUPTS();
			place_condition(&builder, lfirst(cell));
		}
		foreach(cell, builder.node->sides)
			grow_side(&builder, lfirst(cell));
	}
	if (*refusal == NULL)
		builder.node->where =
			edb_localize(builder.node, (Node *) make_ands_explicit(builder.conditions));
	return builder.node;
}

bool
edb_is_of_exact_side(const EdbJoinNode *node, const Node *expression)
{
	const EdbJoinSide *side = side_with(node, relids_in(expression));

	return side != NULL && side->node == NULL;
}

/* The test value of a CASE x WHEN ... that the expression is only a part of */
static bool
needs_case_value(Node *part, void *unused)
{
	if (part == NULL || IsA(part, CaseTestExpr))
		return part != NULL;
	if (edb_field_outside_own_test(part) != NULL)
		return needs_case_value(*edb_field_outside_own_test(part), NULL);
	return expression_tree_walker(part, needs_case_value, NULL);
}

static bool
is_value_of_row(Node *part)
{
	return !IsA(part, List) && !IsA(part, TargetEntry) && !IsA(part, Aggref) &&
		   !IsA(part, CaseWhen) && !edb_is_json_clause(part) &&
		   !needs_case_value(part, NULL);
}

static Node *
joined_column(const EdbJoinNode *node, EdbJoinSide *side, Node *expression)
{
	int varno = EDB_SOURCE_VARNO + 1;
	int position = 0;
	Var *column;

	while (list_nth(node->sides, varno - EDB_SOURCE_VARNO - 1) != side)
		varno++;
	side->columns = list_append_unique(side->columns, expression);
	while (!equal(list_nth(side->columns, position), expression))
		position++;
	column = makeVar(varno, (AttrNumber) Min(position + 1, PG_INT16_MAX),
					 getBaseType(exprType(expression)), -1, exprCollation(expression), 0);
	column->location = exprLocation(expression);
	return (Node *) column;
}

static Node *
localize_part(Node *part, EdbJoinNode *node)
{
	EdbJoinSide *side;
	Var *column;

	if (part == NULL)
		return NULL;
	CHECK_FOR_INTERRUPTS();
	side = node->sides && is_value_of_row(part) ? side_with(node, relids_in(part)) : NULL;
	if (side != NULL)
		return joined_column(node, side, part);
	if (!IsA(part, Var))
		return expression_tree_mutator(part, localize_part, node);
	column = makeVar(EDB_SOURCE_VARNO, ((Var *) part)->varattno, exprType(part),
					 exprTypmod(part), exprCollation(part), 0);
	column->location = exprLocation(part);
	return (Node *) column;
}

/*
 * A copy in which the node's relation is EDB_SOURCE_VARNO.  Each largest part
 * that reads one side alone becomes a column of that side, and the sides have the
 * next varnos.
 */
Node *
edb_localize(EdbJoinNode *node, Node *expression)
{
	return localize_part(expression, node);
}
