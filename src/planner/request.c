/*
 * request.c
 *	  What a query asks of one table, in a form that a plan can hold.
 */
#include "postgres.h"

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
	PACKED_PARAMETERS
};

typedef struct Binding
{
	const List *parameters;
	List *constants;
} Binding;

/* As nodes, so that the plan can be copied */
List *
edb_pack_request(const EdbRequest *request)
{
	return list_concat(list_make4(list_make2_oid(request->table, request->view_owner),
								  list_make3_int(request->view_shows_all,
												 request->opted_in, request->needs_rows),
								  request->where, request->keys),
					   list_make4(request->sets, request->aggregates, request->groupings,
								  request->parameters));
}

EdbRequest
edb_unpack_request(const List *packed)
{
	const List *ids = list_nth(packed, PACKED_IDS);
	const List *flags = list_nth(packed, PACKED_FLAGS);

	return (EdbRequest){.table = linitial_oid(ids),
						.view_owner = lsecond_oid(ids),
						.view_shows_all = linitial_int(flags),
						.opted_in = lsecond_int(flags),
						.needs_rows = lthird_int(flags),
						.where = list_nth(packed, PACKED_WHERE),
						.keys = list_nth(packed, PACKED_KEYS),
						.sets = list_nth(packed, PACKED_SETS),
						.aggregates = list_nth(packed, PACKED_AGGREGATES),
						.groupings = list_nth(packed, PACKED_GROUPINGS),
						.parameters = list_nth(packed, PACKED_PARAMETERS)};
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

/* The request with a value in the place of each parameter; without values, a NULL. */
EdbRequest *
edb_bind_request(const EdbRequest *request, const Datum *values, const bool *nulls)
{
	EdbRequest *bound = palloc(sizeof(EdbRequest));
	Binding binding = {request->parameters, NIL};

	*bound = *request;
	if (request->parameters == NIL)
		return bound;
	for (int i = 0; i < list_length(request->parameters); i++)
		binding.constants =
			lappend(binding.constants, constant_for(list_nth(request->parameters, i),
													values ? values[i] : (Datum) 0,
													values == NULL || nulls[i]));
	bound->where = replace_parameters(request->where, &binding);
	bound->keys = (List *) replace_parameters((Node *) request->keys, &binding);
	bound->aggregates =
		(List *) replace_parameters((Node *) request->aggregates, &binding);
	bound->parameters = NIL;
	return bound;
}

Node *
edb_request_expressions(const EdbRequest *request)
{
	return (Node *) list_make3(request->where, request->keys, request->aggregates);
}
