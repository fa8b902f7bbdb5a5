/*
 * shortcut.c
 *	  Logging a row as it is written, without queuing a trigger event for it.
 *
 * The queue takes memory for each row of a statement, and fetching the rows
 * again takes longer than logging them.  But an AFTER trigger's condition is
 * evaluated once for each row, just after it is written.  Ours is
 * edb_needs_trigger(summary, OLD, NEW), which is always true.  When a statement
 * prepares it, it becomes a call that logs the row and is false instead.
 *
 * That call takes single columns, since a whole row would be detoasted.  The
 * stored condition cannot name them, or they could not be dropped or retyped.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/supportnodes.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/tables.h"
#include "compat.h"
#include "maintain/capture.h"

enum
{
	OLD_ROW,
	NEW_ROW,
	NROWS
};

typedef struct Shortcut
{
	const EdbCapture *capture;
	EdbTableRow rows[NROWS];
} Shortcut;

PG_FUNCTION_INFO_V1(edb_needs_trigger);
PG_FUNCTION_INFO_V1(edb_needs_trigger_support);
PG_FUNCTION_INFO_V1(edb_log_values);

Datum
edb_needs_trigger(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(true);
}

/* The arguments are a Shortcut, and the inputs of each row that it has. */
Datum
edb_log_values(PG_FUNCTION_ARGS)
{
	const Shortcut *shortcut = (Shortcut *) PG_GETARG_POINTER(0);
	const NullableDatum *argument = fcinfo->args + 1;

	if (PG_ARGISNULL(0))
		elog(ERROR, "edb_log_values() must be called by a trigger's condition");
	for (int r = 0; r < NROWS; r++)
	{
		const EdbInputs *inputs = shortcut->capture->inputs;
		EdbTableRow row = shortcut->rows[r];

		for (int i = 0; row.values != NULL && i < inputs->count; i++, argument++)
		{
			row.values[inputs->inputs[i].number - 1] = argument->value;
			row.nulls[inputs->inputs[i].number - 1] = argument->isnull;
		}
	}
	edb_capture_row(shortcut->capture, shortcut->rows[OLD_ROW], shortcut->rows[NEW_ROW]);
	PG_RETURN_BOOL(false);
}

/*
 * Returns either row, or NULL.  No query has such a Var when it is simplified, so
 * no query can forge a change.
 */
static const Var *
find_trigger_rows(const List *arguments, const Var **rows)
{
	ListCell *cell;

	foreach(cell, arguments)
	{
		const Var *row = lfirst(cell);

		if (IsA(row, Var) && row->varattno == InvalidAttrNumber &&
			(row->varno == INNER_VAR || row->varno == OUTER_VAR))
			rows[row->varno == INNER_VAR ? OLD_ROW : NEW_ROW] = row;
	}
	return rows[OLD_ROW] ? rows[OLD_ROW] : rows[NEW_ROW];
}

static List *
input_columns(const EdbInputs *inputs, Relation table, const Var *row)
{
	List *columns = NIL;

	for (int i = 0; i < inputs->count; i++)
	{
		Form_pg_attribute column =
			TupleDescAttr(RelationGetDescr(table), inputs->inputs[i].number - 1);

		columns = lappend(columns, makeVar(row->varno, column->attnum, column->atttypid,
										   column->atttypmod, column->attcollation, 0));
	}
	return columns;
}

/* Returns NULL where the trigger has to do it after all. */
static FuncExpr *
make_logging_call(const EdbCapture *capture, Relation table, const Var *const *rows)
{
	Oid function =
		edb_catalog_function("edb_log_values", 2, (Oid[]){INTERNALOID, ANYOID});
	Shortcut *shortcut = palloc0(sizeof(Shortcut));
	List *arguments =
		list_make1(makeConst(INTERNALOID, -1, InvalidOid, sizeof(Shortcut *),
							 PointerGetDatum(shortcut), false, true));

	shortcut->capture = capture;
	for (int r = 0; r < NROWS; r++)
	{
		if (rows[r] == NULL)
			continue;
		arguments =
			list_concat(arguments, input_columns(capture->inputs, table, rows[r]));
		shortcut->rows[r] = (EdbTableRow){palloc(capture->ncolumns * sizeof(Datum)),
										  palloc(capture->ncolumns * sizeof(bool))};
	}
	if (list_length(arguments) > FUNC_MAX_ARGS || !OidIsValid(function) ||
		!edb_may_execute(function, GetUserId()))
		return NULL;
	return makeFuncExpr(function, BOOLOID, arguments, InvalidOid, InvalidOid,
						COERCE_EXPLICIT_CALL);
}

/* The executor prepares the condition in the statement's memory, with the table locked.
 */
static Node *
simplify(const FuncExpr *condition)
{
	const Const *summary = linitial(condition->args);
	const Var *rows[NROWS] = {NULL};
	const Var *either = find_trigger_rows(condition->args, rows);
	const EdbCapture *capture;
	Relation table;
	Node *simplified;

	if (either == NULL || !IsA(summary, Const) || summary->constisnull)
		return NULL;
	table = table_open(get_typ_typrelid(either->vartype), NoLock);
	capture = edb_begin_capture(TextDatumGetCString(summary->constvalue), table);
	simplified = capture->inputs ? (Node *) make_logging_call(capture, table, rows)
								 : makeBoolConst(false, false);
	table_close(table, NoLock);
	return simplified ? simplified : makeBoolConst(true, false);
}

Datum
edb_needs_trigger_support(PG_FUNCTION_ARGS)
{
	const Node *request = (Node *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestSimplify))
		PG_RETURN_POINTER(NULL);
	PG_RETURN_POINTER(simplify(((const SupportRequestSimplify *) request)->fcall));
}
