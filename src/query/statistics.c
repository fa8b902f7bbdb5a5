/*
 * statistics.c
 *	  The rows of the view edb_statistics.
 *
 * A summary has about as many variables as bytes, each with a long predicate,
 * so rows are made one at a time as they are fetched.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "arrays.h"
#include "catalog/cache.h"
#include "catalog/rights.h"
#include "domain/describe.h"
#include "model/graph.h"
#include "model/variables.h"
#include "query/question.h"
#include "settings.h"

typedef struct Listing
{
	const EdbSummary *summary;
	EdbVariableCursor *cursor; /* in a model of cells */
	int set;				   /* in a model of sets, the next variable */
	uint32 box;
	EdbGap gap;
	MemoryContext context;
	uint64 readable; /* the columns that the caller may see */
	const char *operands[EDB_MAX_ATTRIBUTES];
	char **conditions[EDB_MAX_ATTRIBUTES][EDB_MAX_GROUPINGS]; /* for each group */
} Listing;

typedef struct Statistic
{
	uint64 columns;
	char *predicate;
	double target;
	double expected;
	double alpha;
} Statistic;

PG_FUNCTION_INFO_V1(edb_variables);

/* Returns NULL if the summary has been dropped meanwhile. */
static Listing *
begin_listing(const char *name)
{
	const EdbSummary *summary = edb_open_summary(name, true);
	Listing *listing = palloc0(sizeof(Listing));
	int guc_level;

	if (summary == NULL)
		return NULL;
	edb_check_may_read(name, summary->domain.source, summary->domain.owner, NULL);
	listing->summary = summary;
	listing->cursor = edb_begin_variables(summary->polynomial);
	listing->context = CurrentMemoryContext;
	listing->readable =
		edb_callable_columns(&summary->domain, edb_readable_columns(&summary->domain));
	guc_level = edb_pin_text_forms();
	for (int c = 0; c < summary->domain.ncolumns; c++)
		listing->operands[c] = edb_column_sql(&summary->domain, c);
	edb_unpin(guc_level);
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

static char *
cell_predicate(Listing *listing, const EdbVariable *variable, const EdbScope *scope)
{
	const EdbFactor *factor = &listing->summary->polynomial->factors[variable->clique];
	StringInfo sql = makeStringInfo();

	for (int c = 0; c < listing->summary->domain.ncolumns; c++)
	{
		if (scope->grouping[c] == 0)
			continue;
		if (sql->len > 0)
			appendStringInfoString(sql, " AND ");
		if (c == variable->attribute && variable->cell == EDB_NO_CELL)
			append_empty_cells(sql, listing, factor, variable->context);
		else
			appendStringInfoString(
				sql, group_condition(listing, c, scope->grouping[c],
									 variable->clique == 0
										 ? variable->bucket
										 : edb_cell_group(factor, variable->context,
														  variable->cell, c)));
	}
	return sql->data;
}

/* The solution of a model of cells is its counts, so it expects just its targets. */
static bool
next_cell(Listing *listing, Statistic *statistic)
{
	const EdbPolynomial *polynomial = listing->summary->polynomial;
	MemoryContext caller = MemoryContextSwitchTo(listing->context);
	EdbVariable variable;
	EdbScope scope;
	bool found;

	while ((found = edb_next_variable(listing->cursor, &variable)))
	{
		CHECK_FOR_INTERRUPTS();
		scope = variable_scope(polynomial, &variable);
		if ((edb_scope_attributes(&polynomial->schema, &scope) & ~listing->readable) == 0)
			break;
	}
	MemoryContextSwitchTo(caller);
	if (found)
		*statistic = (Statistic){edb_scope_attributes(&polynomial->schema, &scope),
								 cell_predicate(listing, &variable, &scope),
								 variable.rows, variable.rows, variable.alpha};
	return found;
}

static void
append_buckets(StringInfo sql, Listing *listing, int c, const uint16 *buckets, int count)
{
	int guc_level;

	appendStringInfoString(sql, sql->len > 0 ? " AND " : "");
	if (count == 1)
	{
		appendStringInfoString(
			sql, group_condition(listing, c,
								 listing->summary->sets->schema.attributes[c].finest,
								 buckets[0]));
		return;
	}
	guc_level = edb_pin_text_forms();
	appendStringInfoString(sql, edb_buckets_sql(&listing->summary->domain.columns[c],
												listing->operands[c], buckets, count));
	edb_unpin(guc_level);
}

/* With a gap, the box only gives the axes above it. */
static char *
box_predicate(Listing *listing, const EdbSet *set, uint32 box, const EdbGap *gap)
{
	const EdbSchema *schema = &listing->summary->sets->schema;
	StringInfo sql = makeStringInfo();

	for (int axis = gap ? gap->axis : 0; axis < set->width; axis++)
	{
		int c = edb_set_attribute(set, axis);
		uint16 *buckets = palloc(schema->attributes[c].nbuckets * sizeof(uint16));
		int count = gap && axis == gap->axis ? edb_gap_buckets(schema, set, gap, buckets)
											 : edb_box_buckets(set, box, axis, buckets);

		append_buckets(sql, listing, c, buckets, count);
		pfree(buckets);
	}
	return sql->data;
}

/* An empty remainder is listed in parts, or its predicate would name every cell. */
static bool
next_box(Listing *listing, Statistic *statistic)
{
	const EdbSetModel *model = listing->summary->sets;

	for (; listing->set < model->nsets; listing->set++)
	{
		const EdbSet *set = &model->sets[listing->set];
		uint32 box = listing->box;

		if ((set->attributes & ~listing->readable) != 0)
			continue;
		if (box < set->nboxes)
		{
			*statistic = (Statistic){
				set->attributes, box_predicate(listing, set, listing->box++, NULL),
				set->targets[box], set->expected[box], exp(set->log_alphas[box])};
			return true;
		}
		if (edb_next_gap(&model->schema, set, &listing->gap))
		{
			*statistic =
				(Statistic){.columns = set->attributes,
							.predicate = box_predicate(listing, set, listing->gap.start,
													   &listing->gap)};
			return true;
		}
		listing->box = 0;
		listing->gap = (EdbGap){0};
	}
	return false;
}

static Datum
statistic_row(const EdbDomain *domain, const Statistic *statistic, TupleDesc row_type)
{
	List *names = NIL;
	Datum values[5];
	bool nulls[5] = {0};

	for (int c = 0; c < domain->ncolumns; c++)
	{
		if (statistic->columns & edb_attribute_bit(c))
			names = lappend(names, domain->names[c]);
	}
	values[0] = edb_text_array(names);
	values[1] = CStringGetTextDatum(statistic->predicate);
	values[2] = Float8GetDatum(statistic->target);
	values[3] = Float8GetDatum(statistic->expected);
	values[4] = Float8GetDatum(statistic->alpha);
	return HeapTupleGetDatum(heap_form_tuple(row_type, values, nulls));
}

/* edb_variables(summary) returns (columns, predicate, target, expected, alpha) */
Datum
edb_variables(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;
	Listing *listing;
	Statistic statistic;
	MemoryContext caller;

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

	if (listing == NULL ||
		!(listing->summary->sets ? next_box : next_cell)(listing, &statistic))
		SRF_RETURN_DONE(call);
	SRF_RETURN_NEXT(
		call, statistic_row(&listing->summary->domain, &statistic, call->tuple_desc));
}
