/*
 * request.c
 *	  What a query asks of a summarized table, in a form that a plan can hold.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/value.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "planner/request.h"

enum
{
	PACKED_IDS,
	PACKED_FLAGS,
	PACKED_WHERE,
	PACKED_KEYS,
	PACKED_SETS,
	PACKED_AGGREGATES,
	PACKED_GROUPINGS,
	PACKED_PARAMETERS,
	PACKED_SIDES,
	PACKED_JOIN_KEY
};

enum
{
	SIDE_TYPE,
	SIDE_IDS,
	SIDE_OWN_KEY,
	SIDE_REQUEST,
	SIDE_ROWS,
	SIDE_FIELDS,
	SIDE_COLUMNS
};

typedef struct Binding
{
	const List *parameters;
	List *constants;
} Binding;

static List *
pack_side(const EdbSideRequest *side)
{
	const EdbLink *link = &side->link;

	return list_concat(list_make3(makeInteger(link->type),
								  list_make2_oid(link->operator, link->collation),
								  link->own_key),
					   list_make4(side->request ? edb_pack_request(side->request) : NIL,
								  side->rows, side->fields, side->columns));
}

/* As nodes, so that the plan can be copied */
List *
edb_pack_request(const EdbRequest *request)
{
	List *sides = NIL;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, request->sides)
		sides = lappend(sides, pack_side(lfirst(cell)));
	return list_concat(list_make5(list_make2_oid(request->table, request->view_owner),
								  list_make3_int(request->view_shows_all,
												 request->opted_in, request->needs_rows),
								  request->where, request->keys, request->sets),
					   list_make5(request->aggregates, request->groupings,
								  request->parameters, sides, request->join_key));
}

static EdbSideRequest *
unpack_side(const List *packed)
{
	const List *ids = list_nth(packed, SIDE_IDS);
	const List *request = list_nth(packed, SIDE_REQUEST);
	EdbSideRequest *side = palloc(sizeof(EdbSideRequest));

	*side = (EdbSideRequest){.link = {(JoinType) intVal(list_nth(packed, SIDE_TYPE)),
									  linitial_oid(ids), lsecond_oid(ids),
									  list_nth(packed, SIDE_OWN_KEY)},
							 .request = request ? edb_unpack_request(request) : NULL,
							 .rows = list_nth(packed, SIDE_ROWS),
							 .fields = list_nth(packed, SIDE_FIELDS),
							 .columns = list_nth(packed, SIDE_COLUMNS)};
	return side;
}

EdbRequest *
edb_unpack_request(const List *packed)
{
	const List *ids = list_nth(packed, PACKED_IDS);
	const List *flags = list_nth(packed, PACKED_FLAGS);
	EdbRequest *request = palloc(sizeof(EdbRequest));
	ListCell *cell;

	check_stack_depth();
	*request = (EdbRequest){.table = linitial_oid(ids),
							.view_owner = lsecond_oid(ids),
							.view_shows_all = linitial_int(flags),
							.opted_in = lsecond_int(flags),
							.needs_rows = lthird_int(flags),
							.where = list_nth(packed, PACKED_WHERE),
							.keys = list_nth(packed, PACKED_KEYS),
							.sets = list_nth(packed, PACKED_SETS),
							.aggregates = list_nth(packed, PACKED_AGGREGATES),
							.groupings = list_nth(packed, PACKED_GROUPINGS),
							.parameters = list_nth(packed, PACKED_PARAMETERS),
							.join_key = list_nth(packed, PACKED_JOIN_KEY)};
	foreach(cell, (List *) list_nth(packed, PACKED_SIDES))
		request->sides = lappend(request->sides, unpack_side(lfirst(cell)));
	return request;
}

static Node *
replace_parameters(Node *node, Binding *binding)
{
	if (node == NULL)
		return NULL;
	for (int i = 0; IsA(node, Param) && i < list_length(binding->parameters); i++)
	{
		if (equal(node, list_nth(binding->parameters, i)))
			return list_nth(binding->constants, i);
	}
	return expression_tree_mutator(node, replace_parameters, binding);
}

static Const *
constant_for(const Param *parameter, Datum value, bool is_null)
{
	int16 length;
	bool by_value;

	get_typlenbyval(parameter->paramtype, &length, &by_value);
	return makeConst(parameter->paramtype, parameter->paramtypmod, parameter->paramcollid,
					 length, is_null ? (Datum) 0 : datumCopy(value, by_value, length),
					 is_null, by_value);
}

static EdbRequest *bind_request(const EdbRequest *request, Binding *binding);

static EdbSideRequest *
bind_side(const EdbSideRequest *side, Binding *binding)
{
	EdbSideRequest *bound = palloc(sizeof(EdbSideRequest));

	*bound = *side;
	bound->link.own_key = replace_parameters(side->link.own_key, binding);
	bound->request = side->request ? bind_request(side->request, binding) : NULL;
	bound->rows = replace_parameters(side->rows, binding);
	bound->columns = (List *) replace_parameters((Node *) side->columns, binding);
	return bound;
}

static EdbRequest *
bind_request(const EdbRequest *request, Binding *binding)
{
	EdbRequest *bound = palloc(sizeof(EdbRequest));
	ListCell *cell;

	check_stack_depth();
	*bound = *request;
	if (binding->parameters == NIL)
		return bound;
	bound->where = replace_parameters(request->where, binding);
	bound->keys = (List *) replace_parameters((Node *) request->keys, binding);
	bound->aggregates =
		(List *) replace_parameters((Node *) request->aggregates, binding);
	bound->join_key = replace_parameters(request->join_key, binding);
	bound->parameters = bound->sides = NIL;
	foreach(cell, request->sides)
		bound->sides = lappend(bound->sides, bind_side(lfirst(cell), binding));
	return bound;
}

/* The request with a value in the place of each parameter; without values, a NULL. */
EdbRequest *
edb_bind_request(const EdbRequest *request, const Datum *values, const bool *nulls)
{
	Binding binding = {request->parameters, NIL};

	for (int i = 0; i < list_length(request->parameters); i++)
		binding.constants =
			lappend(binding.constants, constant_for(list_nth(request->parameters, i),
													values ? values[i] : (Datum) 0,
													values == NULL || nulls[i]));
	return bind_request(request, &binding);
}

/* All that reads its own table */
Node *
edb_request_expressions(const EdbRequest *request)
{
	List *expressions =
		list_make4(request->where, request->keys, request->aggregates, request->join_key);
	ListCell *cell;

	foreach(cell, request->sides)
		expressions =
			lappend(expressions, ((EdbSideRequest *) lfirst(cell))->link.own_key);
	return (Node *) expressions;
}

/* The OIDs of all that it wants summaries of */
List *
edb_request_sources(const EdbRequest *request)
{
	List *sources = list_make1_oid(request->table);
	ListCell *cell;

	check_stack_depth();
	foreach(cell, request->sides)
	{
		const EdbSideRequest *side = lfirst(cell);

		if (side->request != NULL)
			sources = list_concat(sources, edb_request_sources(side->request));
	}
	return sources;
}

const EdbRefusal *
edb_large_side_refusal(void)
{
	return edb_refusal((EdbRefusal){
		.message = "a summary cannot answer this join",
		.detail =
			"A joined table is too large to be read exactly, and no summary can stand for it.",
		.hint =
			"Summarize that table too, and use an inner join; or select fewer of its rows."});
}
