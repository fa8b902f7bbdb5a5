/*
 * join.c
 *	  edb_estimate_join.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"

#include "arrays.h"
#include "catalog/record.h"
#include "catalog/rights.h"
#include "domain/groups.h"
#include "domain/predicate.h"
#include "join/join.h"
#include "query/question.h"

#define MAX_SUMMARIES 32
#define FIRST_PARAMETER 2

/* What a summary is to give */
typedef struct Part
{
	EdbInquiry inquiry;
	EdbKeys *keys;
	EdbSelection selection;
} Part;

typedef struct Joining
{
	const char *text;
	int count;
	const EdbSummary *summaries[MAX_SUMMARIES]; /* by varno, less one */
	EdbSource sources[MAX_SUMMARIES];
} Joining;

PG_FUNCTION_INFO_V1(edb_estimate_join);

/* "f AS a" gives a summary another name, unless there is one of just that name. */
static void
add_summary(Joining *joining, char *name)
{
	char *alias = strstr(name, " AS ") ? strstr(name, " AS ") : strstr(name, " as ");
	const EdbSummary *summary;

	if (alias != NULL && edb_read_record(name) == NULL)
	{
		name = pnstrdup(name, alias - name);
		alias += strlen(" AS ");
	}
	else
		alias = name;
	for (int i = 0; i < joining->count; i++)
	{
		if (strcmp(joining->sources[i].name, alias) == 0)
			ereport(
				ERROR,
				(errcode(ERRCODE_DUPLICATE_ALIAS),
				 errmsg("summary name \"%s\" is given more than once", alias),
				 errhint(
					 "To join a summary to itself, give it other names: ARRAY['f AS a', 'f AS b']")));
	}
	summary = edb_open_summary(name, false);
	edb_check_may_read(name, summary->domain.source, summary->domain.owner, NULL);
	joining->summaries[joining->count] = summary;
	joining->sources[joining->count] = edb_open_source(&summary->domain);
	joining->sources[joining->count++].name = alias;
}

static void
check_rights(const Joining *joining, Node *predicate)
{
	for (int i = 0; i < joining->count; i++)
	{
		const EdbDomain *domain = &joining->summaries[i]->domain;
		Bitmapset *columns = NULL;

		pull_varattnos(predicate, i + 1, &columns);
		edb_check_may_read(domain->summary, domain->source, domain->owner, columns);
	}
	edb_check_may_evaluate(predicate);
}

static List *
add_conjuncts(List *conjuncts, Node *predicate)
{
	ListCell *cell;

	check_stack_depth();
	if (!is_andclause(predicate))
		return lappend(conjuncts, predicate);
	foreach(cell, ((BoolExpr *) predicate)->args)
		conjuncts = add_conjuncts(conjuncts, lfirst(cell));
	return conjuncts;
}

/* The largest summary is the root, since the others' keys are listed. */
static EdbJoinNode *
make_tree(const Joining *joining, Node *predicate)
{
	const EdbRefusal *refusal = NULL;
	List *items = NIL;
	EdbJoinNode *tree;
	int largest = 0;

	for (int i = 0; i < joining->count; i++)
	{
		EdbFromItem *item = palloc(sizeof(EdbFromItem));

		*item = (EdbFromItem){NULL, bms_make_singleton(i + 1), JOIN_INNER, NIL, true};
		items = lappend(items, item);
		if (joining->summaries[i]->polynomial->rows >
			joining->summaries[largest]->polynomial->rows)
			largest = i;
	}
	tree = edb_join_tree(list_nth(items, largest), items, add_conjuncts(NIL, predicate),
						 &refusal);
	edb_raise_refusal(refusal);
	return tree;
}

static EdbSide *estimate_side(const Joining *joining, const EdbJoinSide *side);

/* The columns are what the node's parent reads of it. */
static Part
estimate_node(const Joining *joining, EdbJoinNode *node, const List *columns)
{
	const EdbSummary *summary = joining->summaries[node->varno - 1];
	Part part = {
		.inquiry = {.domain = &summary->domain, .evaluator = summary->evaluator}};
	EdbExpression *keys = palloc(list_length(columns) * sizeof(EdbExpression));
	List *sides = NIL;
	EdbCases cases;
	EdbJoin *join;
	ListCell *cell;

	check_stack_depth();
	for (int k = 0; k < list_length(columns); k++)
		keys[k] =
			(EdbExpression){joining->text, edb_localize(node, list_nth(columns, k))};
	foreach(cell, node->sides)
		sides = lappend(sides, estimate_side(joining, lfirst(cell)));
	join = edb_begin_join(&part.inquiry, sides);
	cases = edb_select_rows(&part.inquiry, (EdbExpression){joining->text, node->where});
	part.keys = edb_layered_keys(&part.inquiry, keys, list_length(columns), &cases);
	part.selection = edb_split_by_layers(&part.inquiry, part.keys, cases).selection;
	edb_finish_join(join, part.keys, 1, &part.selection);
	edb_raise_refusal(part.inquiry.refusal);
	return part;
}

static EdbSide *
estimate_side(const Joining *joining, const EdbJoinSide *side)
{
	Part part = estimate_node(joining, side->node, side->columns);
	EdbJoinKey key = edb_join_key(&part.inquiry, edb_localize(side->node, side->key));
	EdbSide *rows;

	edb_raise_refusal(part.inquiry.refusal);
	rows =
		edb_side_of_summary(&part.inquiry, &side->link, &key, part.keys, &part.selection);
	edb_raise_refusal(part.inquiry.refusal);
	return rows;
}

/* edb_estimate_join(summaries, predicate [, VARIADIC "any"]); only parameters may be
 * NULL. */
Datum
edb_estimate_join(PG_FUNCTION_ARGS)
{
	Joining joining = {0};
	EdbArguments arguments;
	Node *predicate;
	List *names;
	ListCell *cell;
	Part whole;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	names = edb_text_list(PG_GETARG_DATUM(0), "summaries");
	if (names == NIL || list_length(names) > MAX_SUMMARIES)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"summaries\" must have 1 to %d elements",
							   MAX_SUMMARIES),
						errhint("Name each summary that the predicate reads.")));
	joining.text = TextDatumGetCString(PG_GETARG_DATUM(1));
	arguments = edb_variadic_arguments(fcinfo, FIRST_PARAMETER);
	foreach(cell, names)
		add_summary(&joining, lfirst(cell));
	predicate = edb_parse_join_predicate(joining.sources, joining.count, joining.text,
										 &arguments);
	for (int i = 0; i < joining.count; i++)
		edb_close_source(joining.sources[i]);
	check_rights(&joining, predicate);
	whole = estimate_node(&joining, make_tree(&joining, predicate), NIL);
	PG_RETURN_FLOAT8(
		edb_tidy_rows(edb_expected_rows(whole.inquiry.evaluator, &whole.selection)));
}
