/*
 * bulk.c
 *	  Limits on the length of users' text, and on the size of an expression.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "domain/bulk.h"

/* Taking an expression apart costs its size times the square of its depth. */
#define MAX_DEPTH 100
#define MAX_PARTS 20000

#define MAX_COPIED_PARTS 200000

typedef struct Census
{
	int depth;
	int64 copies; /* of the part at hand */
	int64 nparts;
} Census;

void
edb_check_length(const char *argument, Size length, Size most)
{
	if (length > most)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("argument \"%s\" is too long", argument),
			 errdetail("Its text has %zu bytes, and the limit is %zu.", length, most),
			 errhint(
				 "Put a long expression in a function. Pass a long list of values to edb_estimate() as an array, with = ANY ($1).")));
}

static bool copies_too_much(Node *raw, Census *census);

/* A list of literals is usually made an array, and then the operand is used once. */
static int
uses_of_left_operand(const A_Expr *test)
{
	ListCell *cell;

	if (test->kind == AEXPR_BETWEEN || test->kind == AEXPR_NOT_BETWEEN)
		return 2;
	if (test->kind == AEXPR_BETWEEN_SYM || test->kind == AEXPR_NOT_BETWEEN_SYM)
		return 4;
	foreach(cell, test->kind == AEXPR_IN ? (List *) test->rexpr : NIL)
	{
		const Node *item =
			IsA(lfirst(cell), TypeCast) ? ((TypeCast *) lfirst(cell))->arg : lfirst(cell);

		if (!IsA(item, A_Const) && !IsA(item, ParamRef))
			return list_length((List *) test->rexpr);
	}
	return test->kind == AEXPR_IN ? 2 : 1;
}

static bool
copies_too_often(Node *raw, int times, Census *census)
{
	int64 copies = census->copies;
	bool exceeds;

	census->copies *= times;
	exceeds = copies_too_much(raw, census);
	census->copies = copies;
	return exceeds;
}

static bool
copies_too_much(Node *raw, Census *census)
{
	A_Expr *test = (A_Expr *) raw;

	if (raw == NULL)
		return false;
	check_stack_depth();
	census->nparts += census->copies - 1;
	if (census->nparts > MAX_COPIED_PARTS)
		return true;
	if (!IsA(raw, A_Expr))
		return raw_expression_tree_walker(raw, copies_too_much, census);
	return copies_too_often(test->lexpr, uses_of_left_operand(test), census) ||
		   copies_too_often(
			   test->rexpr,
			   test->kind == AEXPR_BETWEEN_SYM || test->kind == AEXPR_NOT_BETWEEN_SYM ? 2
																					  : 1,
			   census);
}

/* The parser copies the operands of BETWEEN and IN, so nesting those doubles its work. */
void
edb_check_raw_size(Node *raw)
{
	if (copies_too_much(raw, &(Census){.copies = 1}))
		ereport(ERROR, (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
						errmsg("expression is too complex for a summary"),
						errhint("Nest BETWEEN and IN less deeply.")));
}

static bool exceeds_limits(Node *node, Census *census);

/* CASE x WHEN is solved as if each branch had its own copy of x. */
static bool
tested_value_exceeds_limits(const CaseExpr *choice, Census *census)
{
	int64 copies = census->copies;
	bool exceeds;

	census->copies *= list_length(choice->args);
	exceeds = exceeds_limits((Node *) choice->arg, census);
	census->copies = copies;
	return exceeds;
}

static bool
exceeds_limits(Node *node, Census *census)
{
	bool exceeds;

	if (node == NULL)
		return false;
	if (IsA(node, CaseWhen))
		return exceeds_limits((Node *) ((CaseWhen *) node)->expr, census) ||
			   exceeds_limits((Node *) ((CaseWhen *) node)->result, census);
	if (IsA(node, List))
		return expression_tree_walker(node, exceeds_limits, census);
	census->nparts += census->copies;
	if (census->nparts > MAX_PARTS || census->depth > MAX_DEPTH)
		return true;
	census->depth++;
	if (IsA(node, CaseExpr))
		exceeds = tested_value_exceeds_limits((CaseExpr *) node, census) ||
				  exceeds_limits((Node *) ((CaseExpr *) node)->args, census) ||
				  exceeds_limits((Node *) ((CaseExpr *) node)->defresult, census);
	else
		exceeds = expression_tree_walker(node, exceeds_limits, census);
	census->depth--;
	return exceeds;
}

/* Refuses too many.  Constants have been folded, so that an IN list is one part. */
int
edb_count_parts(EdbInquiry *inquiry, Node *tree)
{
	Census census = {.copies = 1};

	if (!exceeds_limits(tree, &census))
		return (int) census.nparts;
	edb_refuse(inquiry,
			   (EdbRefusal){.sqlstate = ERRCODE_STATEMENT_TOO_COMPLEX,
							.message = "expression is too complex for a summary",
							.detail = psprintf(
								"It has more than %d parts, or more than %d levels.",
								MAX_PARTS, MAX_DEPTH),
							.hint = "Summarize the expression as a column of its own."});
	return 0;
}
