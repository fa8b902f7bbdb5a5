/*
 * operand.c
 *	  Expressions of one summarized column, and running them.
 *
 * The column's place is taken by an executor parameter, so that the server's
 * own executor can run the expression for any value.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "domain/bulk.h"
#include "domain/operand.h"

typedef struct Binding
{
	EdbInquiry *inquiry;
	const EdbDomain *domain;
	EdbExpression whole;
	bool plain_only; /* pass over summarized expressions */
	int column;
} Binding;

EdbRefusal
edb_missing_column(const char *summary, Oid source, AttrNumber column)
{
	return (EdbRefusal){
		.message =
			column == InvalidAttrNumber
				? psprintf("summary \"%s\" cannot answer a reference to the whole row",
						   summary)
				: psprintf("column \"%s\" is not in summary \"%s\"",
						   get_attname(source, column, false), summary),
		.hint =
			"Create a summary that has all the columns needed; the view edb_columns lists those of each."};
}

static void
refuse_unsummarized(const Binding *binding, const Var *var)
{
	EdbRefusal refusal = edb_missing_column(binding->domain->summary,
											binding->domain->source, var->varattno);

	refusal.text = binding->whole.text;
	refusal.part = (const Node *) var;
	edb_refuse(binding->inquiry, refusal);
}

static void
refuse_two_columns(const Binding *binding, int other)
{
	const EdbDomain *domain = binding->domain;

	edb_refuse(
		binding->inquiry,
		(EdbRefusal){
			.message =
				psprintf("summary \"%s\" cannot answer an expression of two columns",
						 domain->summary),
			.detail =
				Max(binding->column, other) >= domain->ncolumns - domain->njoined
					? "They are of different tables."
					: psprintf("The expression reads both \"%s\" and \"%s\".",
							   domain->names[binding->column], domain->names[other]),
			.hint =
				domain->njoined > 0
					? "Use each table in conditions of its own, or summarize a view of the join."
					: "Summarize the expression as a column of its own.",
			.text = binding->whole.text,
			.part = binding->whole.tree});
}

/* The planner writes NOT (a > b) as a <= b. */
static bool
is_negated_column(const Binding *binding, Node *node)
{
	const EdbDomain *domain = binding->domain;

	for (int c = 0; c < domain->ncolumns && !binding->plain_only; c++)
	{
		if (domain->columns[c].type.id == BOOLOID &&
			nodeTag(node) == nodeTag(domain->simplified[c]) && !IsA(node, Var) &&
			equal(negate_clause(node), domain->simplified[c]))
			return true;
	}
	return false;
}

static Node *
replace_column(Node *node, Binding *binding)
{
	Param *placeholder;
	int column;

	if (node == NULL || binding->inquiry->refusal != NULL)
		return node;
	column = binding->plain_only && !IsA(node, Var)
				 ? -1
				 : edb_find_column(binding->domain, node);
	if (column < 0 && IsA(node, Var))
	{
		refuse_unsummarized(binding, (Var *) node);
		return node;
	}
	if (column < 0 && is_negated_column(binding, node))
		return (Node *) make_notclause(
			(Expr *) replace_column(negate_clause(node), binding));
	if (column < 0)
		return expression_tree_mutator(node, replace_column, binding);
	if (binding->column >= 0 && binding->column != column)
		refuse_two_columns(binding, column);
	binding->column = column;
	binding->inquiry->columns |= edb_attribute_bit(column);

	placeholder = makeNode(Param);
	placeholder->paramkind = PARAM_EXEC;
	placeholder->paramtype = exprType(node);
	placeholder->paramtypmod = exprTypmod(node);
	placeholder->paramcollid = exprCollation(node);
	placeholder->location = exprLocation(node);
	return (Node *) placeholder;
}

/* Such a column answers anything exactly, which an expression of it may not. */
bool
edb_reads_one_exact_column(const EdbDomain *domain, Node *tree)
{
	List *vars = pull_var_clause(tree, 0);
	int column = vars == NIL ? -1 : edb_find_column(domain, linitial(vars));

	return column >= 0 && domain->columns[column].kind == EDB_BY_VALUE &&
		   bms_membership(edb_columns_read(tree)) == BMS_SINGLETON &&
		   (domain->njoined == 0 || !edb_reads_joined_column(tree));
}

/*
 * Refuses an expression that reads more than one column, or one that is not
 * there, or that is too large.  After any refusal, the operand is a NULL.
 */
EdbOperand
edb_bind_operand(EdbInquiry *inquiry, EdbExpression expression)
{
	Node *tree = expression.tree;
	Binding binding = {inquiry, inquiry->domain, expression,
					   edb_reads_one_exact_column(inquiry->domain, tree), -1};
	Node *bound = replace_column(tree, &binding);
	int nparts = 0;

	if (inquiry->refusal == NULL)
	{
		bound = (Node *) expression_planner((Expr *) bound);
		nparts = edb_count_parts(inquiry, bound);
	}
	if (inquiry->refusal != NULL)
		return (EdbOperand){
			-1, (Node *) makeNullConst(exprType(tree), -1, exprCollation(tree)),
			expression, 0};
	return (EdbOperand){binding.column, bound, expression, nparts};
}

Node *
edb_strip_relabels(Node *tree)
{
	while (IsA(tree, RelabelType))
		tree = (Node *) ((RelabelType *) tree)->arg;
	return tree;
}

bool
edb_is_placeholder(Node *tree)
{
	return IsA(edb_strip_relabels(tree), Param);
}

static bool
find_placeholder(Node *node, void *unused)
{
	return node != NULL &&
		   (IsA(node, Param) || expression_tree_walker(node, find_placeholder, unused));
}

bool
edb_reads_placeholder(Node *tree)
{
	return find_placeholder(tree, NULL);
}

static Node *
replace_case_test(Node *node, Node *tested)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, CaseTestExpr))
		return tested;
	if (edb_field_outside_own_test(node) != NULL)
	{
		Node *copy = copyObject(node);
		Node **field = edb_field_outside_own_test(copy);

		*field = replace_case_test(*field, tested);
		return copy;
	}
	return expression_tree_mutator(node, replace_case_test, tested);
}

/* CASE x WHEN 1 as CASE WHEN x = 1, whose conditions can be run on their own */
CaseExpr *
edb_searched_case(CaseExpr *expression)
{
	ListCell *cell;

	if (expression->arg == NULL)
		return expression;
	expression = copyObject(expression);
	foreach(cell, expression->args)
	{
		CaseWhen *branch = lfirst(cell);

		branch->expr =
			(Expr *) replace_case_test((Node *) branch->expr, (Node *) expression->arg);
	}
	expression->arg = NULL;
	return expression;
}

/* The caller frees it with FreeExprContext. */
ExprContext *
edb_create_probe_context(void)
{
	ExprContext *context = CreateStandaloneExprContext();

	context->ecxt_param_exec_vals = palloc0(sizeof(ParamExecData));
	return context;
}

EdbProbe
edb_probe(ExprContext *context, Node *tree)
{
	return (EdbProbe){edb_is_placeholder(tree) ? NULL : ExecInitExpr((Expr *) tree, NULL),
					  context};
}

/*
 * *is_null is first the value's, and then the result's.  The result lasts
 * until the context is reset.
 */
Datum
edb_run_probe(const EdbProbe *probe, Datum value, bool *is_null)
{
	if (probe->state == NULL)
		return value;
	CHECK_FOR_INTERRUPTS();
	probe->context->ecxt_param_exec_vals->value = value;
	probe->context->ecxt_param_exec_vals->isnull = *is_null;
	return ExecEvalExprSwitchContext(probe->state, probe->context, is_null);
}

/* The value of an expression that reads no column, such as now() - interval '1 day' */
Datum
edb_constant_value(Node *tree, bool *is_null)
{
	const Const *constant =
		IsA(tree, Const) ? (Const *) tree
						 : (Const *) evaluate_expr((Expr *) tree, exprType(tree),
												   exprTypmod(tree), exprCollation(tree));

	*is_null = constant->constisnull;
	return constant->constvalue;
}
