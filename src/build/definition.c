/*
 * definition.c
 *	  From the arguments of create_summary to the record of a summary.
 *
 * Arguments are read with the caller's settings, and recorded in a form that
 * means the same under any.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "port/pg_bitutils.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "arrays.h"
#include "build/bucket_request.h"
#include "build/definition.h"
#include "compat.h"
#include "domain/bulk.h"
#include "domain/source.h"
#include "model/attribute.h"
#include "settings.h"

void
edb_check_name(const char *name)
{
	if (name[0] == '\0' || strlen(name) >= NAMEDATALEN)
		ereport(ERROR,
				(errcode(name[0] == '\0' ? ERRCODE_INVALID_NAME : ERRCODE_NAME_TOO_LONG),
				 errmsg("invalid summary name \"%s\"", name),
				 errhint("A name has 1 to %d bytes.", NAMEDATALEN - 1)));
}

static void
explain_budget(void *unused)
{
	errcontext("budget of the summary, a size such as '256kB'");
}

int64
edb_parse_budget(const char *text)
{
	ErrorContextCallback callback = {error_context_stack, explain_budget, NULL};
	int64 budget;

	error_context_stack = &callback;
	budget = DatumGetInt64(DirectFunctionCall1(pg_size_bytes, CStringGetTextDatum(text)));
	error_context_stack = callback.previous;
	if (budget <= 0 || budget > EDB_MAX_BUDGET)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("budget \"%s\" is out of range", text),
				 errhint("Give a positive size of at most %dMB; 256kB suits most tables.",
						 (int) (EDB_MAX_BUDGET >> 20))));
	return budget;
}

bool
edb_is_incremental(const char *maintain)
{
	static const char *const modes[] = {"manual", "incremental", NULL};

	return edb_parse_choice("maintain", maintain, modes) == 1;
}

static EdbColumnRecord *
find_column(const List *columns, const char *expression)
{
	ListCell *cell;

	foreach(cell, columns)
	{
		EdbColumnRecord *column = lfirst(cell);

		if (strcmp(column->expression, expression) == 0)
			return column;
	}
	return NULL;
}

static void
refuse_virtual_columns(Relation source, Node *tree)
{
	Bitmapset *read = edb_columns_read(tree);

	for (int i = 0; i < RelationGetNumberOfAttributes(source); i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(source), i);

		if (edb_is_virtual_column(column->attrelid, column->attnum) &&
			bms_is_member(column->attnum - FirstLowInvalidHeapAttributeNumber, read))
			ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
							errmsg("virtual column \"%s\" cannot be summarized",
								   NameStr(column->attname)),
							errhint("Summarize the expression that generates it.")));
	}
}

static EdbColumnRecord *
record_of(Relation source, Node *tree)
{
	EdbColumnRecord *column = palloc0(sizeof(EdbColumnRecord));

	refuse_virtual_columns(source, tree);
	edb_spell_column(column, source, tree);
	return column;
}

List *
edb_named_columns(Relation source, const List *texts)
{
	List *columns = NIL;
	ListCell *cell;

	if (texts == NIL || list_length(texts) > EDB_MAX_ATTRIBUTES)
		ereport(ERROR, (errcode(texts == NIL ? ERRCODE_INVALID_PARAMETER_VALUE
											 : ERRCODE_TOO_MANY_COLUMNS),
						errmsg("a summary must have 1 to %d columns", EDB_MAX_ATTRIBUTES),
						errhint("Leave out \"columns\" to have them chosen.")));
	edb_check_length("columns", edb_total_length(texts), EDB_MAX_DEFINITION_BYTES);
	foreach(cell, texts)
	{
		EdbExpression expression = edb_parse_column(edb_source(source), lfirst(cell));
		EdbColumnRecord *column;

		edb_check_summarizable(expression);
		column = record_of(source, expression.tree);
		if (find_column(columns, column->expression) != NULL)
			ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
							errmsg("column \"%s\" is given more than once", column->name),
							errhint("Give each column once.")));
		columns = lappend(columns, column);
	}
	return columns;
}

/* Notes a column that was not named, and is not summarized. */
void
edb_omit(StringInfo omissions, const char *column, const char *reason)
{
	appendStringInfo(omissions, "%s\"%s\" (%s)", omissions->len > 0 ? ", " : "", column,
					 reason);
}

List *
edb_default_columns(Relation source, StringInfo omissions)
{
	List *columns = NIL;

	for (int i = 0; i < RelationGetNumberOfAttributes(source); i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(source), i);
		const char *name = NameStr(attribute->attname);

		if (attribute->attisdropped)
			continue;
		if (!edb_type_is_sortable(attribute->atttypid))
			edb_omit(
				omissions, name,
				psprintf("type %s has no order", format_type_be(attribute->atttypid)));
		else if (edb_is_virtual_column(attribute->attrelid, attribute->attnum))
			edb_omit(omissions, name, "virtual");
		else if (list_length(columns) == EDB_MAX_ATTRIBUTES)
			edb_omit(omissions, name,
					 psprintf("beyond the limit of %d", EDB_MAX_ATTRIBUTES));
		else
			columns = lappend(
				columns,
				record_of(source, edb_parse_column(edb_source(source), name).tree));
	}
	if (columns == NIL)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("\"%s\" has no column that can be summarized",
						RelationGetRelationName(source)),
				 errhint("Give expressions of a type with an order in \"columns\".")));
	return columns;
}

/* Returns NULL if the text names none of the columns. */
EdbColumnRecord *
edb_summarized_column(Relation source, const List *columns, const char *text)
{
	Node *tree = edb_parse_column(edb_source(source), text).tree;

	return find_column(columns, record_of(source, tree)->expression);
}

static void
attach_request(EdbColumnRecord *column, Jsonb *request)
{
	EdbType type = edb_type(column->type, InvalidOid);
	EdbBucketRequest *parsed =
		edb_parse_bucket_request(request, column->name, &type, session_timezone);
	int guc_level = edb_pin_text_forms();

	column->request = edb_portable_bucket_request(request, parsed, &type);
	edb_unpin(guc_level);
}

void
edb_attach_buckets(Relation source, const List *columns, Jsonb *buckets)
{
	JsonbIterator *iterator = edb_begin_object(
		buckets, "buckets", "{\"distance\": 81, \"departed\": \"1 day\"}");
	JsonbValue value;
	char *key;

	while ((key = edb_next_pair(&iterator, &value)) != NULL)
	{
		EdbColumnRecord *column;

		edb_check_length("buckets", strlen(key), EDB_MAX_DEFINITION_BYTES);
		column = edb_summarized_column(source, columns, key);
		if (column == NULL)
			ereport(ERROR,
					(errcode(ERRCODE_UNDEFINED_COLUMN),
					 errmsg("buckets are given for \"%s\", which is not summarized", key),
					 errhint("Add it to \"columns\".")));
		if (column->request != NULL)
			ereport(ERROR,
					(errcode(ERRCODE_DUPLICATE_COLUMN),
					 errmsg("buckets are given twice for column \"%s\"", column->name),
					 errhint("Give each column once.")));
		attach_request(column, JsonbValueToJsonb(&value));
	}
}

static uint64
parse_set(Relation source, const List *columns, const char *text)
{
	List *trees = edb_parse_column_list(edb_source(source), text);
	uint64 set = 0;
	ListCell *cell;

	foreach(cell, trees)
	{
		EdbColumnRecord *named = record_of(source, lfirst(cell));
		EdbColumnRecord *column = find_column(columns, named->expression);
		int c = 0;

		if (column == NULL)
			ereport(ERROR,
					(errcode(ERRCODE_UNDEFINED_COLUMN),
					 errmsg("statistics are asked for on \"%s\", which is not summarized",
							named->name),
					 errhint("Add it to \"columns\".")));
		while (list_nth(columns, c) != column)
			c++;
		set |= edb_attribute_bit(c);
	}
	if (list_length(trees) < 2 || list_length(trees) > EDB_MAX_SET_WIDTH ||
		pg_popcount64(set) != list_length(trees))
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("column set \"%s\" must have 2 to %d different columns", text,
					EDB_MAX_SET_WIDTH),
			 errhint(
				 "Each element is one set: ARRAY['origin, distance', 'delay, distance']")));
	return set;
}

/* A set that is given again adds nothing. */
void
edb_attach_sets(Relation source, EdbRecord *record, const List *texts)
{
	ListCell *cell;

	if (list_length(texts) > EDB_MAX_SETS)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("a summary can have at most %d column sets", EDB_MAX_SETS),
			 errhint("Name fewer, or leave out \"statistics\" to have them chosen.")));
	record->has_sets = true;
	record->sets = palloc(list_length(texts) * sizeof(uint64));
	foreach(cell, texts)
	{
		int s = 0;

		edb_check_length("statistics", strlen(lfirst(cell)), EDB_MAX_DEFINITION_BYTES);
		record->sets[record->nsets] = parse_set(source, record->columns, lfirst(cell));
		while (record->sets[s] != record->sets[record->nsets])
			s++;
		record->nsets += s == record->nsets;
	}
}

/* Raises what is wrong with the options, alone or beside the other arguments. */
void
edb_check_options(Jsonb *options, bool has_sets)
{
	EdbPlan plan = edb_parse_options(options);

	if (has_sets && plan.pairs > 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("option \"pairs\" cannot be used with argument \"statistics\""),
				 errhint("Either name the column sets, or say how many pairs to pick.")));
	if (plan.per_set > 0 && plan.method == EDB_METHOD_AUTO)
		ereport(NOTICE,
				(errmsg("option \"per_set\" has no effect with method \"auto\""),
				 errhint("Choose the method \"composite\", \"large\" or \"zero\".")));
}
