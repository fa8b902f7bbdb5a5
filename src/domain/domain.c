/*
 * domain.c
 *	  A summary's columns, and finding them in an expression.
 *
 * The column's place is taken by an executor parameter, so that the server's
 * own executor can run the expression for any value.
 */
#include "postgres.h"

#include "access/table.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "domain/domain.h"

typedef struct Binding
{
	const EdbDomain *domain;
	const char *text;
	const Node *whole;
	bool plain_only; /* pass over summarized expressions */
	int column;
} Binding;

/* The caller has locked it. */
EdbSource
edb_open_source(const EdbDomain *domain)
{
	if (!OidIsValid(domain->source))
		return (EdbSource){NULL, domain->summary, domain->stand_in};
	return edb_source(table_open(domain->source, NoLock));
}

void
edb_close_source(EdbSource source)
{
	if (source.relation != NULL)
		table_close(source.relation, NoLock);
}

/* Returns -1 if the expression is not itself summarized. */
int
edb_find_column(const EdbDomain *domain, const Node *tree)
{
	for (int c = 0; c < domain->ncolumns; c++)
	{
		if (equal(tree, domain->expressions[c]))
			return c;
	}
	return -1;
}

static void
refuse_unsummarized(const Binding *binding, const Var *var)
{
	const EdbDomain *domain = binding->domain;

	ereport(
		ERROR,
		(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		 var->varattno == InvalidAttrNumber
			 ? errmsg("summary \"%s\" cannot answer a reference to the whole row",
					  domain->summary)
			 : errmsg("column \"%s\" is not in summary \"%s\"",
					  get_attname(domain->source, var->varattno, false), domain->summary),
		 errhint("The view edb_columns lists the columns of each summary."),
		 edb_errposition(binding->text, (const Node *) var)));
}

static void
refuse_two_columns(const Binding *binding, int other)
{
	const EdbDomain *domain = binding->domain;

	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("summary \"%s\" cannot answer an expression of two columns",
						   domain->summary),
					errdetail("The expression reads both \"%s\" and \"%s\".",
							  domain->names[binding->column], domain->names[other]),
					errhint("Summarize the expression as a column of its own."),
					edb_errposition(binding->text, binding->whole)));
}

static Node *
replace_column(Node *node, Binding *binding)
{
	Param *placeholder;
	int column;

	if (node == NULL)
		return NULL;
	column = binding->plain_only && !IsA(node, Var)
				 ? -1
				 : edb_find_column(binding->domain, node);
	if (column < 0 && IsA(node, Var))
		refuse_unsummarized(binding, (Var *) node);
	if (column < 0)
		return expression_tree_mutator(node, replace_column, binding);
	if (binding->column >= 0 && binding->column != column)
		refuse_two_columns(binding, column);
	binding->column = column;

	placeholder = makeNode(Param);
	placeholder->paramkind = PARAM_EXEC;
	placeholder->paramtype = exprType(node);
	placeholder->paramtypmod = exprTypmod(node);
	placeholder->paramcollid = exprCollation(node);
	placeholder->location = exprLocation(node);
	return (Node *) placeholder;
}

/* Such a column answers anything exactly, which an expression of it may not. */
static bool
reads_one_exact_column(const EdbDomain *domain, Node *tree)
{
	List *vars = pull_var_clause(tree, 0);
	int column = vars == NIL ? -1 : edb_find_column(domain, linitial(vars));

	return column >= 0 && domain->columns[column].kind == EDB_BY_VALUE &&
		   bms_membership(edb_columns_read(tree)) == BMS_SINGLETON;
}

/* Refuses an expression that reads more than one column, or one that is not there. */
EdbOperand
edb_bind_operand(const EdbDomain *domain, const char *text, Node *tree)
{
	Binding binding = {domain, text, tree, reads_one_exact_column(domain, tree), -1};
	Node *bound = replace_column(tree, &binding);

	bound = (Node *) expression_planner((Expr *) bound);
	return (EdbOperand){binding.column, bound, text, tree};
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
