/*
 * histograms.c
 *	  Reading the relations that create_summary_from_counts is given.
 *
 * Columns are matched by name, and their values are all that any histogram
 * lists.  The relations are read with the caller's own rights.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "parser/parse_relation.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "build/histograms.h"
#include "compat.h"
#include "model/cells.h"
#include "model/ladder.h"

#define COUNT_COLUMN "count"
#define MAX_HISTOGRAM_ROWS 1000000
#define NULL_ENTRY UINT32_MAX

/* Every value that the histograms list for one column, repeats included */
typedef struct Values
{
	EdbColumn *column;
	int count;
	int capacity;
	Datum *values;
	uint16 *bucket_of; /* for each of those */
} Values;

typedef struct Histogram
{
	char *name;
	int width;
	int columns[EDB_MAX_SET_WIDTH];
	uint64 attributes;
	uint32 nrows;
	uint32 *entries; /* for each row and column: its place in Values, or NULL_ENTRY */
	double *counts;
	double total;
} Histogram;

typedef struct Reading
{
	EdbRecord *record;
	EdbColumn *columns;
	Values values[EDB_MAX_ATTRIBUTES];
} Reading;

static void refuse(const Histogram *histogram, int code, const char *detail)
	pg_attribute_noreturn();

static void
refuse(const Histogram *histogram, int code, const char *detail)
{
	ereport(
		ERROR,
		(errcode(code), errmsg("\"%s\" is not a valid histogram", histogram->name),
		 errdetail("%s", detail),
		 errhint("A histogram has some columns, and a column \"count\" with the number "
				 "of rows for each combination of them.")));
}

static bool
is_temporary(Oid type)
{
	HeapTuple tuple = typeidType(getBaseType(type));
	bool temporary = isAnyTempNamespace(((Form_pg_type) GETSTRUCT(tuple))->typnamespace);

	ReleaseSysCache(tuple);
	return temporary;
}

static int
add_column(Reading *reading, const Histogram *histogram, Form_pg_attribute attribute)
{
	EdbColumnRecord *column = palloc0(sizeof(EdbColumnRecord));
	int c = list_length(reading->record->columns);

	if (c == EDB_MAX_ATTRIBUTES)
		refuse(histogram, ERRCODE_TOO_MANY_COLUMNS,
			   psprintf("A summary has at most %d columns.", EDB_MAX_ATTRIBUTES));
	if (!edb_type_is_sortable(attribute->atttypid))
		refuse(histogram, ERRCODE_UNDEFINED_OBJECT,
			   psprintf("Type %s has no order.", format_type_be(attribute->atttypid)));
	if (is_temporary(attribute->atttypid))
		refuse(histogram, ERRCODE_FEATURE_NOT_SUPPORTED,
			   psprintf("Type %s is temporary, and a summary is not.",
						format_type_be(attribute->atttypid)));
	reading->columns[c].type = edb_type(attribute->atttypid, attribute->attcollation);
	reading->values[c].column = &reading->columns[c];
	column->name = pstrdup(NameStr(attribute->attname));
	column->inputs = list_make1(column->name);
	column->type = reading->columns[c].type.id;
	column->typmod = -1;
	column->collation = edb_collation_name(attribute->attcollation);
	column->exact = true;
	column->resolution = "each value";
	reading->record->columns = lappend(reading->record->columns, column);
	return c;
}

static int
match_column(Reading *reading, const Histogram *histogram, Form_pg_attribute attribute)
{
	ListCell *cell;

	foreach(cell, reading->record->columns)
	{
		const EdbType *type = &reading->columns[foreach_current_index(cell)].type;

		if (strcmp(((EdbColumnRecord *) lfirst(cell))->name,
				   NameStr(attribute->attname)) != 0)
			continue;
		if (type->id != getBaseType(attribute->atttypid) ||
			type->collation != attribute->attcollation)
			refuse(
				histogram, ERRCODE_DATATYPE_MISMATCH,
				psprintf(
					"Column \"%s\" has another type or collation in an earlier histogram.",
					NameStr(attribute->attname)));
		return foreach_current_index(cell);
	}
	return add_column(reading, histogram, attribute);
}

/* Finds the histogram's columns, and returns the query that reads them and then the
 * count. */
static char *
histogram_query(Reading *reading, Histogram *histogram, Relation relation)
{
	StringInfo query = makeStringInfo();
	int count_column = attnameAttNum(relation, COUNT_COLUMN, false);

	if (count_column == InvalidAttrNumber ||
		TypeCategory(getBaseType(attnumTypeId(relation, count_column))) !=
			TYPCATEGORY_NUMERIC)
		refuse(histogram, ERRCODE_UNDEFINED_COLUMN, "It has no number column \"count\".");
	appendStringInfoString(query, "SELECT ");
	for (int i = 0; i < RelationGetNumberOfAttributes(relation); i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(relation), i);

		if (attribute->attisdropped || attribute->attnum == count_column)
			continue;
		if (histogram->width == EDB_MAX_SET_WIDTH)
			refuse(histogram, ERRCODE_TOO_MANY_COLUMNS,
				   psprintf("It has more than %d columns besides the count.",
							EDB_MAX_SET_WIDTH));
		histogram->columns[histogram->width] =
			match_column(reading, histogram, attribute);
		histogram->attributes |=
			edb_attribute_bit(histogram->columns[histogram->width++]);
		appendStringInfo(query, "%s, ", quote_identifier(NameStr(attribute->attname)));
	}
	if (histogram->width == 0)
		refuse(histogram, ERRCODE_UNDEFINED_COLUMN,
			   "It has no column besides the count.");
	appendStringInfo(
		query, "count::pg_catalog.float8 FROM %s",
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(relation)),
								   RelationGetRelationName(relation)));
	return query->data;
}

static uint32
add_value(Values *values, Datum value, bool is_null)
{
	const EdbType *type = &values->column->type;

	values->column->has_null |= is_null;
	if (is_null)
		return NULL_ENTRY;
	if (values->count == values->capacity)
	{
		values->capacity = 2 * values->capacity + 64;
		values->values = edb_realloc(values->values, values->capacity, sizeof(Datum));
	}
	values->values[values->count] = edb_image_value(type, edb_image(type, &value));
	return values->count++;
}

static void
take_rows(Reading *reading, Histogram *histogram, const SPITupleTable *table)
{
	for (int i = 0; i < histogram->width; i++)
	{
		if (getBaseType(TupleDescAttr(table->tupdesc, i)->atttypid) !=
			reading->columns[histogram->columns[i]].type.id)
			refuse(histogram, ERRCODE_DATATYPE_MISMATCH,
				   "It changed while it was being read.");
	}
	histogram->entries =
		palloc((Size) histogram->nrows * histogram->width * sizeof(uint32));
	histogram->counts = palloc(histogram->nrows * sizeof(double));
	for (Size row = 0; row < histogram->nrows; row++)
	{
		Datum values[EDB_MAX_SET_WIDTH + 1];
		bool nulls[EDB_MAX_SET_WIDTH + 1];

		CHECK_FOR_INTERRUPTS();
		heap_deform_tuple(table->vals[row], table->tupdesc, values, nulls);
		for (int i = 0; i < histogram->width; i++)
			histogram->entries[row * histogram->width + i] =
				add_value(&reading->values[histogram->columns[i]], values[i], nulls[i]);
		histogram->counts[row] =
			nulls[histogram->width] ? NAN : DatumGetFloat8(values[histogram->width]);
		histogram->total += histogram->counts[row];
		if (!(histogram->counts[row] >= 0 && histogram->total <= (double) EDB_MAX_ROWS))
			refuse(histogram, ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
				   "A count is null, negative or too large.");
	}
}

static Histogram
read_histogram(Reading *reading, Oid relid)
{
	MemoryContext caller = CurrentMemoryContext;
	Relation relation = try_table_open(relid, AccessShareLock);
	Histogram histogram = {0};
	char *query;

	if (relation == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", relid),
						errhint("Give each histogram by its name.")));
	histogram.name = pstrdup(RelationGetRelationName(relation));
	query = histogram_query(reading, &histogram, relation);
	if (SPI_connect() != SPI_OK_CONNECT ||
		SPI_execute(query, true, MAX_HISTOGRAM_ROWS + 1) != SPI_OK_SELECT)
		elog(ERROR, "could not read \"%s\"", histogram.name);
	if (SPI_processed > MAX_HISTOGRAM_ROWS)
		refuse(&histogram, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
			   psprintf("It has more than %d rows.", MAX_HISTOGRAM_ROWS));
	MemoryContextSwitchTo(caller);
	histogram.nrows = (uint32) SPI_processed;
	take_rows(reading, &histogram, SPI_tuptable);
	SPI_finish();
	table_close(relation, NoLock);
	return histogram;
}

/* Equal values share a bucket, as they would a group. */
static void
make_buckets(Values *values, EdbColumnRecord *record)
{
	EdbColumn *column = values->column;
	FmgrInfo *comparator = edb_type_comparator(&column->type);
	int *order = edb_sort_order(&column->type, values->values, values->count);

	column->values = palloc(Min(values->count, EDB_MAX_VALUES) * sizeof(Datum));
	values->bucket_of = palloc(values->count * sizeof(uint16));
	for (int i = 0; i < values->count; i++)
	{
		Datum value = values->values[order[i]];

		CHECK_FOR_INTERRUPTS();
		if (i == 0 || edb_compare(&column->type, comparator,
								  column->values[column->nvalues - 1], value) != 0)
		{
			if (column->nvalues == EDB_MAX_VALUES)
				ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
								errmsg("column \"%s\" has more than %d values",
									   record->name, EDB_MAX_VALUES),
								errhint("Make the histograms coarser.")));
			column->values[column->nvalues++] = value;
		}
		values->bucket_of[order[i]] = (uint16) (column->nvalues - 1);
	}
	record->buckets = edb_column_buckets(column);
	if (record->buckets == 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("no histogram lists a value of column \"%s\"", record->name),
				 errhint("List each value that the column can have.")));
}

static EdbSchema
make_schema(Reading *reading)
{
	int ncolumns = list_length(reading->record->columns);
	EdbSchema schema = {ncolumns, palloc(ncolumns * sizeof(EdbAttribute))};

	for (int c = 0; c < ncolumns; c++)
	{
		EdbColumnRecord *record = list_nth(reading->record->columns, c);

		make_buckets(&reading->values[c], record);
		edb_build_ladder(
			&schema.attributes[c],
			&(EdbLadderSpec){.nbuckets = record->buckets,
							 .rows = palloc0(record->buckets * sizeof(double))});
	}
	return schema;
}

static EdbSet
set_of(const Reading *reading, const EdbSetModel *model, const Histogram *histogram)
{
	EdbScope scope = edb_finest_scope(&model->schema, histogram->attributes);
	EdbTally *cells = edb_tally_create(histogram->nrows);
	EdbLayout layout;

	if (edb_scope_bits(&model->schema, &scope) > EDB_KEY_BITS)
		refuse(histogram, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
			   "Its columns have too many combinations.");
	layout = edb_layout(&model->schema, &scope);
	for (Size row = 0; row < histogram->nrows; row++)
	{
		uint64 key = 0;

		for (int i = 0; i < histogram->width; i++)
		{
			const Values *values = &reading->values[histogram->columns[i]];
			uint32 entry = histogram->entries[row * histogram->width + i];
			uint64 bucket =
				entry == NULL_ENTRY ? values->column->nvalues : values->bucket_of[entry];

			key |= bucket
				   << layout.fields[edb_find_field(&layout, histogram->columns[i])].shift;
		}
		if (edb_tally_add(cells, key, histogram->counts[row]) != row)
			refuse(histogram, ERRCODE_UNIQUE_VIOLATION, "It lists a combination twice.");
	}
	return edb_set_of_cells(&model->schema, histogram->attributes, cells, model->rows);
}

/* The model has a set for each relation, and the rows of the one with the most. */
EdbSetModel
edb_read_histograms(const List *relations, EdbRecord *record, EdbColumn **columns)
{
	Reading reading = {.record = record,
					   .columns = palloc0(EDB_MAX_ATTRIBUTES * sizeof(EdbColumn))};
	EdbSetModel model = {.nsets = list_length(relations)};
	Histogram *histograms = palloc(model.nsets * sizeof(Histogram));

	for (int h = 0; h < model.nsets; h++)
	{
		histograms[h] = read_histogram(&reading, list_nth_oid(relations, h));
		model.rows = Max(model.rows, histograms[h].total);
	}
	model.schema = make_schema(&reading);
	model.sets = palloc(model.nsets * sizeof(EdbSet));
	for (int h = 0; h < model.nsets; h++)
		model.sets[h] = set_of(&reading, &model, &histograms[h]);
	*columns = reading.columns;
	return model;
}
