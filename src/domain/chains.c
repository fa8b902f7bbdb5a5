/*
 * chains.c
 *	  Long chains such as x = 1 OR x = 2 OR ..., as comparisons with an array.
 *
 * Each condition is solved where those before it have left the result open,
 * so a chain takes quadratic time, and an array does not.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "domain/chains.h"

#define MIN_LINKS 100

/* Returns NULL unless an argument has an operator, with a constant on its right. */
static const OpExpr *
as_link(const EdbDomain *domain, const Node *argument)
{
	const OpExpr *link = (const OpExpr *) argument;

	return IsA(argument, OpExpr) && list_length(link->args) == 2 &&
				   !contain_var_clause(lsecond(link->args)) &&
				   edb_find_column(domain, argument) < 0
			   ? link
			   : NULL;
}

static bool
are_alike(const OpExpr *link, const OpExpr *other)
{
	return other != NULL && link->opno == other->opno &&
		   link->inputcollid == other->inputcollid &&
		   exprType(lsecond(link->args)) == exprType(lsecond(other->args)) &&
		   equal(linitial(link->args), linitial(other->args));
}

/* At least one, which may be no link */
static int
chain_length(const EdbDomain *domain, const List *arguments, int first)
{
	const OpExpr *link = as_link(domain, list_nth(arguments, first));
	int end = first + 1;

	while (link != NULL && end < list_length(arguments) &&
		   are_alike(link, as_link(domain, list_nth(arguments, end))))
		end++;
	return end - first;
}

/* Returns NULL if no array has such constants as its elements. */
static Node *
as_array_comparison(const BoolExpr *connective, int first, int length)
{
	const OpExpr *link = list_nth(connective->args, first);
	ScalarArrayOpExpr *comparison = makeNode(ScalarArrayOpExpr);
	ArrayExpr *array = makeNode(ArrayExpr);

	array->element_typeid = exprType(lsecond(link->args));
	array->array_typeid = get_array_type(array->element_typeid);
	if (!OidIsValid(array->array_typeid) || array->element_typeid == RECORDOID)
		return NULL;
	array->array_collid = exprCollation(lsecond(link->args));
	array->location = link->location;
	for (int i = first; i < first + length; i++)
		array->elements = lappend(
			array->elements, lsecond(list_nth_node(OpExpr, connective->args, i)->args));
	comparison->opno = link->opno;
	comparison->opfuncid = link->opfuncid;
	comparison->useOr = connective->boolop == OR_EXPR;
	comparison->inputcollid = link->inputcollid;
	comparison->args = list_make2(linitial(link->args), array);
	comparison->location = link->location;
	return (Node *) comparison;
}

/* Arguments for an AND or OR that give it the same results */
List *
edb_shorten_chains(const EdbDomain *domain, const BoolExpr *connective)
{
	List *arguments = NIL;
	int length;

	if (list_length(connective->args) < MIN_LINKS)
		return connective->args;
	for (int first = 0; first < list_length(connective->args); first += length)
	{
		Node *comparison;

		CHECK_FOR_INTERRUPTS();
		length = chain_length(domain, connective->args, first);
		comparison =
			length < MIN_LINKS ? NULL : as_array_comparison(connective, first, length);
		if (comparison != NULL)
			arguments = lappend(arguments, comparison);
		for (int i = first; comparison == NULL && i < first + length; i++)
			arguments = lappend(arguments, list_nth(connective->args, i));
	}
	return arguments;
}
