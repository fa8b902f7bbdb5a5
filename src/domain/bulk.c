/*
 * bulk.c
 *	  Limits on the length of users' text, and on the size of an expression.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "domain/bulk.h"

/* Taking an expression apart costs its size times the square of its depth. */
#define MAX_DEPTH 100
#define MAX_PARTS 20000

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
