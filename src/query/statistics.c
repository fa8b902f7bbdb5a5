/*
 * statistics.c
 *	  The rows of the view edb_statistics.
 *
 * A summary has about as many variables as bytes, each with a long predicate,
 * so rows are made one at a time as they are fetched.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "arrays.h"
#include "catalog/cache.h"
#include "catalog/rights.h"
#include "domain/describe.h"
#include "model/variables.h"
#include "settings.h"

typedef struct Listing
{
	const EdbSummary *summary;
	EdbVariableCursor *cursor;
	MemoryContext context;
	uint64 readable; /* the columns that the caller may see */
	char *operands[EDB_MAX_ATTRIBUTES];
	char **conditions[EDB_MAX_ATTRIBUTES][EDB_MAX_GROUPINGS]; /* for each group */
} Listing;

PG_FUNCTION_INFO_V1(edb_variables);

/* Returns NULL if the summary has been dropped meanwhile. */
static Listing *
begin_listing(const char *name)
{
	const EdbSummary *summary = edb_open_summary(name, true);
	Listing *listing = palloc0(sizeof(Listing));
	Relation source;
	int guc_level;

	if (summary == NULL)
		return NULL;
	listing->summary = summary;
	listing->cursor = edb_begin_variables(summary->polynomial);
	listing->context = CurrentMemoryContext;
	source = table_open(summary->domain.source, NoLock);
	guc_level = edb_pin_text_forms();
	for (int c = 0; c < summary->domain.ncolumns; c++)
	{
		Node *tree = summary->domain.expressions[c];

		if (edb_may_read(summary->domain.source, edb_columns_read(tree)))
			listing->readable |= edb_attribute_bit(c);
		listing->operands[c] =
			psprintf(IsA(tree, Var) ? "%s" : "(%s)", edb_deparse(source, tree));
	}
	edb_unpin(guc_level);
	table_close(source, NoLock);
	return listing;
}

static char **
describe_groups(Listing *listing, int c, int g)
{
	const EdbAttribute *attribute = &listing->summary->polynomial->schema.attributes[c];
	const EdbGrouping *grouping = &attribute->groupings[g];
	EdbColumn *column = &listing->summary->domain.columns[c];
	char **conditions =
		MemoryContextAlloc(listing->context, grouping->ngroups * sizeof(char *));
	EdbParts buckets = edb_parts(attribute, g, attribute->finest);
	int guc_level = edb_pin_text_forms();

	for (int group = 0; group < grouping->ngroups; group++)
	{
		char *sql = NULL;

		CHECK_FOR_INTERRUPTS();
		if (g > attribute->finest)
			sql = edb_cycle_sql(column, listing->operands[c], grouping, group);
		if (sql == NULL)
			sql = edb_buckets_sql(column, listing->operands[c],
								  buckets.parts + buckets.start[group],
								  buckets.start[group + 1] - buckets.start[group]);
		conditions[group] = MemoryContextStrdup(listing->context, sql);
	}
	edb_unpin(guc_level);
	return conditions;
}

static const char *
group_condition(Listing *listing, int column, int grouping, int group)
{
	if (listing->conditions[column][grouping] == NULL)
		listing->conditions[column][grouping] =
			describe_groups(listing, column, grouping);
	return listing->conditions[column][grouping][group];
}

/* The rest of a context is what is in none of its cells. */
static void
append_empty_cells(StringInfo sql, Listing *listing, const EdbFactor *factor,
				   uint32 context)
{
	if (factor->own_field >= 0)
		appendStringInfo(
			sql, "%s AND ",
			group_condition(listing, factor->attribute,
							factor->separator.fields[factor->own_field].grouping,
							edb_context_whole(factor, context)));
	for (uint32 cell = factor->first_cell[context];
		 cell < factor->first_cell[context + 1]; cell++)
		appendStringInfo(sql, "%s%s", cell == factor->first_cell[context] ? "(" : " OR ",
						 group_condition(listing, factor->attribute, factor->grouping,
										 factor->groups[cell]));
	appendStringInfoString(sql, ") IS NOT TRUE");
}

static EdbScope
variable_scope(const EdbPolynomial *polynomial, const EdbVariable *variable)
{
	EdbScope scope = polynomial->tree.cliques[variable->clique].scope;

	if (variable->clique == 0)
		scope.grouping[variable->attribute] =
			(uint8) polynomial->schema.attributes[variable->attribute].finest;
	return scope;
}

static bool
is_readable(const Listing *listing, const EdbVariable *variable)
{
	EdbScope scope = variable_scope(listing->summary->polynomial, variable);

	for (int c = 0; c < listing->summary->domain.ncolumns; c++)
	{
		if (scope.grouping[c] != 0 && (listing->readable & edb_attribute_bit(c)) == 0)
			return false;
	}
	return true;
}

/* The solution of a model of cells is its counts, so it expects just its targets. */
static Datum
variable_row(Listing *listing, const EdbVariable *variable, TupleDesc row_type)
{
	const EdbFactor *factor = &listing->summary->polynomial->factors[variable->clique];
	EdbScope scope = variable_scope(listing->summary->polynomial, variable);
	StringInfo sql = makeStringInfo();
	List *names = NIL;
	Datum values[5];
	bool nulls[5] = {0};

	for (int c = 0; c < listing->summary->domain.ncolumns; c++)
	{
		if (scope.grouping[c] == 0)
			continue;
		if (names != NIL)
			appendStringInfoString(sql, " AND ");
		names = lappend(names, listing->summary->domain.names[c]);
		if (c == variable->attribute && variable->cell == EDB_NO_CELL)
			append_empty_cells(sql, listing, factor, variable->context);
		else
			appendStringInfoString(
				sql, group_condition(listing, c, scope.grouping[c],
									 variable->clique == 0
										 ? variable->bucket
										 : edb_cell_group(factor, variable->context,
														  variable->cell, c)));
	}
	values[0] = edb_text_array(names);
	values[1] = CStringGetTextDatum(sql->data);
	values[2] = values[3] = Float8GetDatum(variable->rows);
	values[4] = Float8GetDatum(variable->alpha);
	return HeapTupleGetDatum(heap_form_tuple(row_type, values, nulls));
}

/* edb_variables(summary) returns (columns, predicate, target, expected, alpha) */
Datum
edb_variables(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;
	Listing *listing;
	EdbVariable variable;
	MemoryContext caller;
	bool found;

	if (SRF_IS_FIRSTCALL())
	{
		call = SRF_FIRSTCALL_INIT();
		caller = MemoryContextSwitchTo(call->multi_call_memory_ctx);
		if (get_call_result_type(fcinfo, NULL, &call->tuple_desc) != TYPEFUNC_COMPOSITE)
			elog(ERROR, "return type must be a row type");
		BlessTupleDesc(call->tuple_desc);
		call->user_fctx = begin_listing(TextDatumGetCString(PG_GETARG_DATUM(0)));
		MemoryContextSwitchTo(caller);
	}
	call = SRF_PERCALL_SETUP();
	listing = call->user_fctx;

	caller = MemoryContextSwitchTo(call->multi_call_memory_ctx);
	while ((found = listing != NULL && edb_next_variable(listing->cursor, &variable)) &&
		   !is_readable(listing, &variable))
		CHECK_FOR_INTERRUPTS();
	MemoryContextSwitchTo(caller);
	if (!found)
		SRF_RETURN_DONE(call);
	SRF_RETURN_NEXT(call, variable_row(listing, &variable, call->tuple_desc));
}
