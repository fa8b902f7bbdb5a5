/*
 * side.c
 *	  The rows of one side of a join, from a query or from a summary.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"

#include "domain/groups.h"
#include "join/side.h"

/* A summary's groups take far less room than a query's rows. */
#define MAX_SIDE_GROUPS 1000000

/* The array has a record of these fields for each row, or is NULL for none. */
EdbSide *
edb_side_of_records(const EdbLink *link, const Const *array, const List *fields,
					const List *expressions)
{
	EdbSide *side = palloc0(sizeof(EdbSide));
	EdbRecords *records = palloc(sizeof(EdbRecords));
	Datum *elements = NULL;
	Datum *keys;
	int count = 0;

	if (!array->constisnull)
		deconstruct_array(DatumGetArrayTypeP(array->constvalue), RECORDOID, -1, false,
						  TYPALIGN_DOUBLE, &elements, NULL, &count);
	if (count > EDB_MAX_SIDE_ROWS)
		return NULL;
	*records = (EdbRecords){ExecTypeFromExprList(unconstify(List *, fields)),
							palloc(count * sizeof(HeapTupleData)), expressions};
	keys = palloc(count * sizeof(Datum));
	for (int i = 0; i < count; i++)
	{
		HeapTupleHeader header = DatumGetHeapTupleHeader(elements[i]);
		HeapTuple row = &records->rows[side->nrows];
		bool is_null;

		*row = (HeapTupleData){.t_len = HeapTupleHeaderGetDatumLength(header),
							   .t_data = header};
		keys[side->nrows] = heap_getattr(row, 1, records->fields, &is_null);
		side->nrows += !is_null;
	}
	side->link = *link;
	side->keys = (EdbKeySpace){exprType(linitial(fields)), side->nrows, keys, NULL};
	side->ncolumns = list_length(expressions);
	side->records = records;
	return side;
}

/* The row after the last is all NULL. */
static void
load_row(const EdbSide *side, int r, TupleTableSlot *slot)
{
	ExecStoreAllNullTuple(slot);
	if (r < side->nrows)
		heap_deform_tuple(&side->records->rows[r], side->records->fields,
						  slot->tts_values, slot->tts_isnull);
}

/* A condition has both results even in no rows, so that a trial without any tells more.
 */
static void
label_truths(EdbSideColumn *column, const Datum *values, const int *rows, int count)
{
	static const Datum truths[] = {0, 1};

	column->values = truths;
	column->nvalues = lengthof(truths);
	for (int i = 0; i < count; i++)
		column->labels[rows[i]] = DatumGetBool(values[i]);
}

/* Returns false if there are too many. */
static bool
label_values(EdbSideColumn *column, const Datum *values, const int *rows, int count)
{
	FmgrInfo *comparator = edb_type_comparator(&column->type);
	const int *order = edb_sort_order(&column->type, values, count);
	Datum *distinct = palloc(count * sizeof(Datum));

	column->values = distinct;
	for (int i = 0; i < count && column->nvalues <= EDB_MAX_VALUES; i++)
	{
		if (i == 0 || edb_compare(&column->type, comparator, values[order[i - 1]],
								  values[order[i]]) != 0)
			distinct[column->nvalues++] = values[order[i]];
		column->labels[rows[order[i]]] = (uint16) (column->nvalues - 1);
	}
	return column->nvalues <= EDB_MAX_VALUES;
}

static void
label_column(EdbInquiry *inquiry, const EdbSide *side, const bool *is_wanted,
			 Expr *expression, ExprContext *context, EdbSideColumn *column)
{
	ExprState *state = ExecInitExpr(expression, NULL);
	Datum *values = palloc((side->nrows + 1) * sizeof(Datum));
	int *rows = palloc((side->nrows + 1) * sizeof(int));
	int count = 0;

	for (int r = 0; r <= side->nrows; r++)
	{
		bool is_null = true;

		CHECK_FOR_INTERRUPTS();
		column->labels[r] = EDB_NO_LABEL;
		if (!is_wanted[r])
			continue;
		ResetExprContext(context);
		load_row(side, r, context->ecxt_scantuple);
		values[count] = ExecEvalExprSwitchContext(state, context, &is_null);
		if (is_null)
			continue;
		values[count] =
			datumCopy(values[count], column->type.by_value, column->type.length);
		rows[count++] = r;
	}
	if (column->type.id == BOOLOID)
		label_truths(column, values, rows, count);
	else if (!label_values(column, values, rows, count))
		edb_refuse_join_size(inquiry);
	for (int r = 0; r <= side->nrows; r++)
		column->labels[r] = Min(column->labels[r], (uint16) column->nvalues);
}

/*
 * The columns of a query's rows, and of one more that is all NULL.  As in SQL,
 * they are not computed for rows that join nothing.
 */
EdbSideColumn *
edb_label_records(EdbInquiry *inquiry, const EdbSide *side, const bool *is_wanted)
{
	EdbSideColumn *columns = palloc0(side->ncolumns * sizeof(EdbSideColumn));
	ExprContext *context = CreateStandaloneExprContext();

	context->ecxt_scantuple =
		MakeSingleTupleTableSlot(side->records->fields, &TTSOpsVirtual);
	for (int c = 0; c < side->ncolumns && inquiry->refusal == NULL; c++)
	{
		Node *expression = list_nth(side->records->expressions, c);

		columns[c].type = edb_type(exprType(expression), exprCollation(expression));
		columns[c].labels = palloc((side->nrows + 1) * sizeof(uint16));
		if (edb_type_is_sortable(columns[c].type.id))
			label_column(inquiry, side, is_wanted, (Expr *) expression, context,
						 &columns[c]);
		else
			edb_refuse(
				inquiry,
				(EdbRefusal){
					.message = "a summary cannot answer this join",
					.detail = psprintf("It reads a value of type %s, which has no order.",
									   format_type_be(columns[c].type.id)),
					.hint = "Cast it to text."});
	}
	FreeExprContext(context, true);
	return columns;
}

/* The join key comes last, with a label for each piece. */
static EdbKeys
with_join_key(const EdbKeys *columns, const EdbJoinKey *key)
{
	EdbKeys keys = *columns;
	EdbKey *each = palloc((columns->count + 1) * sizeof(EdbKey));
	int nlayers = edb_layer_count(columns, key->column);

	keys.keys = each;
	keys.labels = palloc((columns->count + 1) * sizeof(uint16 **));
	for (int k = 0; k < columns->count; k++)
	{
		each[k] = columns->keys[k];
		keys.labels[k] = columns->labels[k];
	}
	each[keys.count] =
		(EdbKey){.column = key->column, .table.nvalues = edb_key_pieces(&key->space)};
	keys.labels[keys.count] = palloc(nlayers * sizeof(uint16 *));
	for (int layer = 0; layer < nlayers; layer++)
		keys.labels[keys.count][layer] = key->pieces;
	keys.count++;
	return keys;
}

static EdbGroups
find_side_groups(EdbInquiry *inquiry, const EdbKeys *keys, const EdbSelection *selection)
{
	List *chosen = NIL;
	EdbGroups groups;

	for (int k = 0; k < keys->count; k++)
		chosen = lappend_int(chosen, k);
	groups = edb_find_groups(inquiry, &(EdbGroupRequest){.keys = keys,
														 .chosen = chosen,
														 .nselections = 1,
														 .selections = selection,
														 .max_left_out = INFINITY,
														 .max_groups = MAX_SIDE_GROUPS});
	if (groups.outcome == EDB_GROUPS_COMPLETE)
		return groups;
	edb_refuse_join_size(inquiry);
	return (EdbGroups){0};
}

/* A row for each group that the key and the columns make of the selection, however thin
 */
EdbSide *
edb_side_of_summary(EdbInquiry *inquiry, const EdbLink *link, const EdbJoinKey *key,
					const EdbKeys *columns, const EdbSelection *selection)
{
	EdbKeys keys = with_join_key(columns, key);
	EdbGroups groups = find_side_groups(inquiry, &keys, selection);
	EdbSide *side = palloc(sizeof(EdbSide));

	*side = (EdbSide){.link = *link,
					  .keys = key->space,
					  .ncolumns = columns->count,
					  .pieces = palloc(groups.count * sizeof(int)),
					  .weights = palloc(groups.count * sizeof(double)),
					  .columns = palloc(columns->count * sizeof(EdbSideColumn))};
	for (int c = 0; c < side->ncolumns; c++)
	{
		const EdbKey *column = &columns->keys[c];

		side->columns[c] =
			(EdbSideColumn){column->type, column->table.nvalues, column->table.values,
							palloc0((groups.count + 1) * sizeof(uint16))};
		if (column->buckets != NULL)
			edb_refuse(inquiry,
					   (EdbRefusal){
						   .message = "a summary cannot answer this join",
						   .detail = "A condition compares the columns of two relations.",
						   .hint = "Compare them only for equality, to join them."});
	}
	for (Size g = 0; g < groups.count; g++)
	{
		const uint16 *labels = groups.labels + g * keys.count;

		if (labels[side->ncolumns] >= edb_key_pieces(&key->space))
			continue;
		for (int c = 0; c < side->ncolumns; c++)
			side->columns[c].labels[side->nrows] = labels[c];
		side->pieces[side->nrows] = labels[side->ncolumns];
		side->weights[side->nrows++] = groups.totals[g];
	}
	return side;
}
