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

#include "domain/bulk.h"
#include "domain/source.h"
#include "domain/value.h"

typedef struct Request
{
	EdbSource source;
	const char *text;
	Node *raw; /* if the text has been through the grammar already */
	bool is_predicate;
	const EdbArguments *arguments;
	const char *old_name; /* what to call the column new_name */
	const char *new_name;
	const EdbSource *others; /* for the next varnos */
	int nothers;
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
is_expression_list(const SelectStmt *select)
{
	ListCell *cell;

	foreach(cell, select->targetList)
	{
		if (!is_plain_target(lfirst(cell)))
			return false;
	}
	return select->distinctClause == NIL && select->fromClause == NIL &&
		   select->whereClause == NULL && select->groupClause == NIL &&
		   select->havingClause == NULL && select->windowClause == NIL &&
		   select->sortClause == NIL && select->limitCount == NULL &&
		   select->limitOffset == NULL && select->lockingClause == NIL;
}

/* This mode of the grammar takes whatever may follow SELECT. */
static SelectStmt *
raw_select(const char *text)
{
	List *statements = raw_parser(text, RAW_PARSE_PLPGSQL_EXPR);

	return castNode(SelectStmt, linitial_node(RawStmt, statements)->stmt);
}

static Node *
raw_expression(const Request *request)
{
	SelectStmt *select = raw_select(request->text);

	if (list_length(select->targetList) != 1 || !is_expression_list(select))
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

EdbSource
edb_source(Relation relation)
{
	return (EdbSource){relation, RelationGetRelationName(relation),
					   RelationGetDescr(relation)};
}

/* Columns without a relation are shown to the parser as a trigger's transition table is.
 */
static ParseNamespaceItem *
add_source(ParseState *pstate, EdbSource source)
{
	EphemeralNamedRelation stand_in;

	if (source.relation != NULL)
		return addRangeTableEntryForRelation(
			pstate, source.relation, AccessShareLock,
			strcmp(source.name, RelationGetRelationName(source.relation)) != 0
				? makeAlias(source.name, NIL)
				: NULL,
			false, true);
	stand_in = palloc0(sizeof(EphemeralNamedRelationData));
	stand_in->md.name = pstrdup(source.name);
	stand_in->md.tupdesc = source.columns;
	stand_in->md.enrtype = ENR_NAMED_TUPLESTORE;
	if (pstate->p_queryEnv == NULL)
		pstate->p_queryEnv = create_queryEnv();
	register_ENR(pstate->p_queryEnv, stand_in);
	return addRangeTableEntryForENR(pstate, makeRangeVar(NULL, stand_in->md.name, -1),
									true);
}

static ParseState *
make_source_pstate(const Request *request)
{
	ParseState *pstate = make_parsestate(NULL);
	ParseNamespaceItem *item = add_source(pstate, request->source);
	ListCell *cell;

	foreach(cell, item->p_names->colnames)
	{
		if (request->new_name && strcmp(strVal(lfirst(cell)), request->new_name) == 0)
			lfirst(cell) = makeString(pstrdup(request->old_name));
	}
	addNSItemToQuery(pstate, item, false, true, true);
	for (int i = 0; i < request->nothers; i++)
		addNSItemToQuery(pstate, add_source(pstate, request->others[i]), false, true,
						 true);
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
	tree = request->raw ? request->raw : raw_expression(request);
	edb_check_raw_size(tree);
	tree = transformExpr(
		pstate, tree, request->is_predicate ? EXPR_KIND_WHERE : EXPR_KIND_SELECT_TARGET);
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

/* The sources have the varnos from EDB_SOURCE_VARNO on. */
Node *
edb_parse_join_predicate(const EdbSource *sources, int count, const char *text,
						 const EdbArguments *arguments)
{
	edb_check_length("predicate", strlen(text), EDB_MAX_QUESTION_BYTES);
	return parse(&(Request){sources[0], text, .is_predicate = true,
							.arguments = arguments, .others = sources + 1,
							.nothers = count - 1})
		.tree;
}

EdbExpression
edb_parse_predicate(EdbSource source, const char *text, const EdbArguments *arguments)
{
	return (EdbExpression){text, edb_parse_join_predicate(&source, 1, text, arguments)};
}

EdbExpression
edb_parse_expression(EdbSource source, const char *text)
{
	return parse(&(Request){.source = source, .text = text});
}

static bool
is_column_name(EdbSource source, const char *text)
{
	for (int i = 0; i < source.columns->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(source.columns, i);

		if (!attribute->attisdropped && strcmp(NameStr(attribute->attname), text) == 0)
			return true;
	}
	return false;
}

/* Takes a column's name just as it is spelt, without quotes, as well as an expression. */
EdbExpression
edb_parse_column(EdbSource source, const char *text)
{
	if (is_column_name(source, text))
		text = quote_identifier(text);
	return edb_parse_expression(source, text);
}

/* Returns NIL unless the text is nothing but names, spelt as they are, between commas. */
static List *
plain_column_list(EdbSource source, const char *text)
{
	List *trees = NIL;

	for (const char *rest = text;; rest++)
	{
		size_t length;
		char *name;

		rest += strspn(rest, " ");
		length = strcspn(rest, ",");
		name = pnstrdup(rest, length);
		rest += length;
		while (length > 0 && name[length - 1] == ' ')
			name[--length] = '\0';
		if (!is_column_name(source, name))
			return NIL;
		trees = lappend(trees, edb_parse_column(source, name).tree);
		if (*rest == '\0')
			return trees;
	}
}

/* The trees of columns or expressions with commas between them */
List *
edb_parse_column_list(EdbSource source, const char *text)
{
	ErrorContextCallback callback = {error_context_stack, point_into_text,
									 unconstify(char *, text)};
	List *trees = plain_column_list(source, text);
	SelectStmt *select;
	ListCell *cell;

	if (trees != NIL)
		return trees;
	error_context_stack = &callback;
	select = raw_select(text);
	error_context_stack = callback.previous;
	if (!is_expression_list(select))
		ereport(ERROR,
				(errcode(ERRCODE_SYNTAX_ERROR),
				 errmsg("\"%s\" is not a list of columns", text),
				 errhint("For example: ARRAY['origin, distance', 'delay, distance']")));
	foreach(cell, select->targetList)
		trees = lappend(trees, parse(&(Request){source, text,
												.raw = lfirst_node(ResTarget, cell)->val})
								   .tree);

	/* Messages show a set as (a, b). */
	if (list_length(trees) == 1 && IsA(linitial(trees), RowExpr))
		return linitial_node(RowExpr, trees)->args;
	return trees;
}

/* Parses text that was written before a column was renamed. */
Node *
edb_parse_before_rename(Relation source, const char *text, const char *old_name,
						const char *new_name)
{
	return parse(&(Request){edb_source(source), text, .old_name = old_name,
							.new_name = new_name})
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
edb_deparse(Oid source, Node *tree)
{
	List *context = deparse_context_for(get_rel_name(source), source);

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
