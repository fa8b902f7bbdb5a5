/*
 * source.c
 *	  Users' SQL text as expressions over a summary's source.
 *
 * The text goes to the server's parser on its own.  It is never pasted into a
 * statement, so it cannot be anything but one expression.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

#include "domain/source.h"
#include "domain/value.h"

typedef struct Request
{
	Relation source;
	const char *text;
	bool is_predicate;
	const EdbArguments *arguments;
	const char *old_name; /* what to call the column new_name */
	const char *new_name;
} Request;

/* For use in ereport: points at a part of a user's text. */
int
edb_errposition(const char *text, const Node *part)
{
	int location = exprLocation(part);

	if (text == NULL || location < 0)
		return 0;
	internalerrposition(pg_mbstrlen_with_len(text, location) + 1);
	return internalerrquery(text);
}

/* The parser's positions are in our text, not in the client's statement. */
static void
point_into_text(void *text)
{
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(text);
	}
}

/* A select list may hold a bare star, which no expression can. */
static bool
is_plain_target(const ResTarget *target)
{
	return target->name == NULL &&
		   !(IsA(target->val, ColumnRef) &&
			 IsA(linitial(((ColumnRef *) target->val)->fields), A_Star));
}

static bool
is_lone_expression(const SelectStmt *select)
{
	return list_length(select->targetList) == 1 &&
		   is_plain_target(linitial_node(ResTarget, select->targetList)) &&
		   select->distinctClause == NIL && select->fromClause == NIL &&
		   select->whereClause == NULL && select->groupClause == NIL &&
		   select->havingClause == NULL && select->windowClause == NIL &&
		   select->sortClause == NIL && select->limitCount == NULL &&
		   select->limitOffset == NULL && select->lockingClause == NIL;
}

/* This mode of the grammar takes whatever may follow SELECT. */
static Node *
raw_expression(const Request *request)
{
	List *statements = raw_parser(request->text, RAW_PARSE_PLPGSQL_EXPR);
	SelectStmt *select = castNode(SelectStmt, linitial_node(RawStmt, statements)->stmt);

	if (!is_lone_expression(select))
		ereport(
			ERROR,
			(errcode(ERRCODE_SYNTAX_ERROR),
			 request->is_predicate
				 ? errmsg("predicate \"%s\" is not one boolean expression", request->text)
				 : errmsg("\"%s\" is not one column name or expression", request->text),
			 request->is_predicate
				 ? errhint("Write what would follow WHERE, and no other clause.")
				 : errhint("Give each column as an array element of its own, and put "
						   "names with spaces in double quotes.")));
	return linitial_node(ResTarget, select->targetList)->val;
}

/* An argument of unknown type is then coerced like a quoted literal. */
static Node *
argument_as_constant(ParseState *pstate, ParamRef *reference)
{
	const EdbArguments *arguments = pstate->p_ref_hook_state;
	int i = reference->number - 1;
	Const *constant;
	int16 length;
	bool by_value;

	if (arguments == NULL || i < 0 || i >= arguments->count)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_PARAMETER),
						errmsg("there is no parameter $%d", reference->number),
						errhint("Pass a value for each parameter after the predicate of "
								"edb_estimate()."),
						parser_errposition(pstate, reference->location)));
	get_typlenbyval(arguments->types[i], &length, &by_value);
	constant = makeConst(arguments->types[i], -1, get_typcollation(arguments->types[i]),
						 length, arguments->values[i], arguments->nulls[i], by_value);
	constant->location = reference->location;
	return (Node *) constant;
}

static ParseState *
make_source_pstate(const Request *request)
{
	ParseState *pstate = make_parsestate(NULL);
	ParseNamespaceItem *item = addRangeTableEntryForRelation(
		pstate, request->source, AccessShareLock, NULL, false, true);
	ListCell *cell;

	foreach(cell, item->p_names->colnames)
	{
		if (request->new_name && strcmp(strVal(lfirst(cell)), request->new_name) == 0)
			lfirst(cell) = makeString(pstrdup(request->old_name));
	}
	addNSItemToQuery(pstate, item, false, true, true);
	pstate->p_sourcetext = request->text;
	pstate->p_paramref_hook = argument_as_constant;
	pstate->p_ref_hook_state = unconstify(EdbArguments *, request->arguments);
	return pstate;
}

static bool
refuse_subqueries(Node *node, void *text)
{
	if (node == NULL)
		return false;
	if (IsA(node, SubLink))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("a summary cannot answer a subquery"),
				 errhint("Run the subquery first, and pass its result as a parameter "
						 "of edb_estimate()."),
				 edb_errposition(text, node)));
	return expression_tree_walker(node, refuse_subqueries, text);
}

/* Finds the innermost volatile part. */
static bool
find_volatile(Node *node, Node **part)
{
	if (node == NULL || !contain_volatile_functions(node))
		return false;
	*part = node;
	expression_tree_walker(node, find_volatile, part);
	return true;
}

static void
check_row_by_row(const ParseState *pstate, Node *tree, char *text)
{
	Node *part;

	if (pstate->p_hasSubLinks)
		refuse_subqueries(tree, text);
	if (pstate->p_hasAggs || pstate->p_hasWindowFuncs || pstate->p_hasTargetSRFs)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("\"%s\" does not give one value for each row", text),
						errhint("Use no aggregate, window or set-returning function.")));
	if (find_volatile(tree, &part))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("a summary cannot answer the volatile expression \"%s\"", text),
				 errdetail("A volatile function has to run once for each row."),
				 errhint("Use only immutable and stable functions."),
				 edb_errposition(text, part)));
}

static EdbExpression
parse(const Request *request)
{
	char *text = unconstify(char *, request->text);
	ErrorContextCallback callback = {error_context_stack, point_into_text, text};
	ParseState *pstate = make_source_pstate(request);
	Node *tree;

	error_context_stack = &callback;
	tree =
		transformExpr(pstate, raw_expression(request),
					  request->is_predicate ? EXPR_KIND_WHERE : EXPR_KIND_SELECT_TARGET);
	if (request->is_predicate)
		tree = coerce_to_boolean(pstate, tree, "WHERE");
	else if (exprType(tree) == UNKNOWNOID)
		tree = coerce_to_common_type(pstate, tree, TEXTOID, "column");
	assign_expr_collations(pstate, tree);
	error_context_stack = callback.previous;

	check_row_by_row(pstate, tree, text);
	free_parsestate(pstate);
	return (EdbExpression){text, tree};
}

EdbExpression
edb_parse_predicate(Relation source, const char *text, const EdbArguments *arguments)
{
	return parse(&(Request){source, text, .is_predicate = true, .arguments = arguments});
}

EdbExpression
edb_parse_expression(Relation source, const char *text)
{
	return parse(&(Request){.source = source, .text = text});
}

/* Takes a column's name just as it is spelt, without quotes, as well as an expression. */
EdbExpression
edb_parse_column(Relation source, const char *text)
{
	if (attnameAttNum(source, text, false) != InvalidAttrNumber)
		text = quote_identifier(text);
	return edb_parse_expression(source, text);
}

/* Parses text that was written before a column was renamed. */
Node *
edb_parse_before_rename(Relation source, const char *text, const char *old_name,
						const char *new_name)
{
	return parse(&(Request){source, text, .old_name = old_name, .new_name = new_name})
		.tree;
}

void
edb_check_summarizable(EdbExpression expression)
{
	int first_read = bms_next_member(edb_columns_read(expression.tree), -1);
	Oid type = exprType(expression.tree);

	if (first_read + FirstLowInvalidHeapAttributeNumber <= 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_COLUMN_REFERENCE),
				 errmsg("cannot summarize \"%s\"", expression.text),
				 errhint("An expression must read a column, and no system column or "
						 "whole row.")));
	if (contain_mutable_functions((Node *) expression_planner((Expr *) expression.tree)))
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			 errmsg("cannot summarize \"%s\", which is not immutable", expression.text),
			 errhint("Use only immutable functions. Give a timestamptz its zone "
					 "with AT TIME ZONE.")));
	if (!edb_type_is_sortable(type))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT),
				 errmsg("cannot summarize \"%s\", because type %s has no order",
						expression.text, format_type_be(type)),
				 errhint("Summarize an expression of it, such as a cast to text.")));
	if (type_is_collatable(type) && !OidIsValid(exprCollation(expression.tree)))
		ereport(ERROR,
				(errcode(ERRCODE_INDETERMINATE_COLLATION),
				 errmsg("could not determine which collation to use for \"%s\"",
						expression.text),
				 errhint("Use the COLLATE clause to set the collation explicitly.")));
}

char *
edb_deparse(Relation source, Node *tree)
{
	List *context =
		deparse_context_for(RelationGetRelationName(source), RelationGetRelid(source));

	return deparse_expression(tree, context, false, true);
}

/* As attribute numbers less FirstLowInvalidHeapAttributeNumber */
Bitmapset *
edb_columns_read(Node *tree)
{
	Bitmapset *columns = NULL;

	pull_varattnos(tree, EDB_SOURCE_VARNO, &columns);
	return columns;
}
