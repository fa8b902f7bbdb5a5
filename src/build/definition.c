/*
 * definition.c
 *	  From the arguments of create_summary to the record of a summary.
 *
 * Arguments are read with the caller's settings, and recorded in a form that
 * means the same under any.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/rel.h"

#include "build/bucket_request.h"
#include "build/definition.h"
#include "domain/source.h"
#include "model/attribute.h"
#include "settings.h"

void
edb_refuse_unbuilt(const char *what, const char *hint)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("%s is not implemented yet", what), errhint("%s", hint)));
}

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

static bool
is_one_of(const char *word, const char *const *choices)
{
	for (; *choices != NULL; choices++)
	{
		if (pg_strcasecmp(word, *choices) == 0)
			return true;
	}
	return false;
}

static void
require_object(Jsonb *json, const char *argument, const char *example)
{
	if (!JB_ROOT_IS_OBJECT(json))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"%s\" must be a JSON object", argument),
						errhint("For example: %s", example)));
}

/* Returns the key, or NULL after the last. */
static char *
next_pair(JsonbIterator **iterator, JsonbValue *value)
{
	JsonbIteratorToken token;
	char *key;

	while ((token = JsonbIteratorNext(iterator, value, true)) != WJB_KEY)
	{
		if (token == WJB_DONE)
			return NULL;
	}
	key = pnstrdup(value->val.string.val, value->val.string.len);
	JsonbIteratorNext(iterator, value, true);
	return key;
}

/* The first choice is the default, and the only one that is built. */
static void
check_choice(const char *setting, const char *word, const char *const *choices)
{
	StringInfoData list;

	if (pg_strcasecmp(word, choices[0]) == 0)
		return;
	if (is_one_of(word, choices))
		edb_refuse_unbuilt(psprintf("%s \"%s\"", setting, word),
						   psprintf("Use \"%s\", the default.", choices[0]));
	initStringInfo(&list);
	for (; *choices != NULL; choices++)
		appendStringInfo(&list, "%s\"%s\"", list.len > 0 ? ", " : "", *choices);
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("invalid value \"%s\" for %s", word, setting),
					errhint("The values are %s.", list.data)));
}

static char *
option_word(JsonbValue *value)
{
	if (value->type == jbvString)
		return pnstrdup(value->val.string.val, value->val.string.len);
	return JsonbToCString(NULL, &JsonbValueToJsonb(value)->root, 0);
}

void
edb_check_options(Jsonb *options)
{
	static const char *const methods[] = {"auto", "composite", "large", "zero", NULL};
	static const char *const sorts[] = {"none", "2d", "sugiyama", NULL};
	static const char *const unbuilt[] = {
		"per_set", "pairs", "pair_choice", "tolerance", "max_sweeps", "align", NULL};
	JsonbIterator *iterator = JsonbIteratorInit(&options->root);
	JsonbValue value;
	char *key;

	require_object(options, "options", "{\"method\": \"auto\"}");
	while ((key = next_pair(&iterator, &value)) != NULL)
	{
		if (pg_strcasecmp(key, "method") == 0)
			check_choice("method", option_word(&value), methods);
		else if (pg_strcasecmp(key, "sort") == 0)
			check_choice("sort", option_word(&value), sorts);
		else if (is_one_of(key, unbuilt))
			edb_refuse_unbuilt(psprintf("option \"%s\"", key), "Leave it out.");
		else
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					 errmsg("unrecognized option \"%s\"", key),
					 errhint("The options are \"method\", \"per_set\", \"pairs\", "
							 "\"pair_choice\", \"sort\", \"tolerance\", \"max_sweeps\" "
							 "and \"align\".")));
	}
}

void
edb_check_maintenance(const char *maintain)
{
	static const char *const modes[] = {"manual", "incremental", NULL};

	check_choice("maintain", maintain, modes);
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

static EdbColumnRecord *
record_of(Relation source, Node *tree)
{
	EdbColumnRecord *column = palloc0(sizeof(EdbColumnRecord));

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
	foreach(cell, texts)
	{
		EdbExpression expression = edb_parse_column(source, lfirst(cell));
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
		else if (list_length(columns) == EDB_MAX_ATTRIBUTES)
			edb_omit(omissions, name,
					 psprintf("beyond the limit of %d", EDB_MAX_ATTRIBUTES));
		else
			columns =
				lappend(columns, record_of(source, edb_parse_column(source, name).tree));
	}
	if (columns == NIL)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("\"%s\" has no column that can be summarized",
						RelationGetRelationName(source)),
				 errhint("Give expressions of a type with an order in \"columns\".")));
	return columns;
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
	JsonbIterator *iterator = JsonbIteratorInit(&buckets->root);
	JsonbValue value;
	char *key;

	require_object(buckets, "buckets", "{\"distance\": 81, \"departed\": \"1 day\"}");
	while ((key = next_pair(&iterator, &value)) != NULL)
	{
		EdbColumnRecord *column = find_column(
			columns, record_of(source, edb_parse_column(source, key).tree)->expression);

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
