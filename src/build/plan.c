/*
 * plan.c
 *	  The "options" argument: which statistics to choose, and how to solve them.
 */
#include "postgres.h"

#include <math.h>

#include "build/plan.h"

#define DEFAULT_TOLERANCE 0.5
#define DEFAULT_MAX_SWEEPS 10000
#define MAX_PER_SET 1000000

JsonbIterator *
edb_begin_object(Jsonb *json, const char *argument, const char *example)
{
	if (!JB_ROOT_IS_OBJECT(json))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"%s\" must be a JSON object", argument),
						errhint("For example: %s", example)));
	return JsonbIteratorInit(&json->root);
}

/* Returns the key, or NULL after the last. */
char *
edb_next_pair(JsonbIterator **iterator, JsonbValue *value)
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

/* The number of a word among the choices, in any letter case */
int
edb_parse_choice(const char *setting, const char *word, const char *const *choices)
{
	StringInfoData list;

	initStringInfo(&list);
	for (int i = 0; choices[i] != NULL; i++)
	{
		if (pg_strcasecmp(word, choices[i]) == 0)
			return i;
		appendStringInfo(&list, "%s\"%s\"", i > 0 ? ", " : "", choices[i]);
	}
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

/* NaN if it is not one */
static double
number_in(const char *word)
{
	char *end;
	double number = strtod(word, &end);

	return end == word || *end != '\0' ? NAN : number;
}

static int
parse_count(const char *option, const char *word, int most)
{
	double number = number_in(word);

	if (!(number >= 1 && number <= most && number == floor(number)))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("invalid value \"%s\" for %s", word, option),
						errhint("Give a whole number from 1 to %d.", most)));
	return (int) number;
}

/* Returns false if the option is not about the solver. */
static bool
parse_solver_option(EdbStoppingRule *rule, const char *key, const char *word)
{
	if (pg_strcasecmp(key, "max_sweeps") == 0)
	{
		rule->max_sweeps = parse_count("max_sweeps", word, PG_INT32_MAX);
		return true;
	}
	if (pg_strcasecmp(key, "tolerance") != 0)
		return false;
	rule->tolerance = number_in(word);
	rule->polish = false;
	if (!(rule->tolerance > 0 && isfinite(rule->tolerance)))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("invalid value \"%s\" for tolerance", word),
						errhint("Give a positive number of rows.")));
	return true;
}

static Jsonb *
parse_alignments(JsonbValue *value)
{
	Jsonb *alignments = JsonbValueToJsonb(value);

	if (!JB_ROOT_IS_OBJECT(alignments))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("option \"align\" must be a JSON object"),
				 errhint("For example: {\"align\": {\"id\": \"orders.customer\"}}")));
	return alignments;
}

static void
parse_choosing_option(EdbPlan *plan, const char *key, JsonbValue *value)
{
	/* In the order of their enums */
	static const char *const methods[] = {"auto", "composite", "large", "zero", NULL};
	static const char *const sorts[] = {"none", "2d", "sugiyama", NULL};
	static const char *const pair_choices[] = {"correlation", "cover", NULL};
	const char *word = option_word(value);

	if (pg_strcasecmp(key, "method") == 0)
		plan->method = (EdbMethod) edb_parse_choice("method", word, methods);
	else if (pg_strcasecmp(key, "sort") == 0)
		plan->sort = (EdbSort) edb_parse_choice("sort", word, sorts);
	else if (pg_strcasecmp(key, "pair_choice") == 0)
		plan->pair_choice =
			(EdbPairChoice) edb_parse_choice("pair_choice", word, pair_choices);
	else if (pg_strcasecmp(key, "per_set") == 0)
		plan->per_set = parse_count("per_set", word, MAX_PER_SET);
	else if (pg_strcasecmp(key, "pairs") == 0)
		plan->pairs = parse_count("pairs", word, EDB_MAX_SETS);
	else if (pg_strcasecmp(key, "align") == 0)
		plan->alignments = parse_alignments(value);
	else
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("unrecognized option \"%s\"", key),
				 errhint("The options are \"method\", \"per_set\", \"pairs\", "
						 "\"pair_choice\", \"sort\", \"tolerance\", \"max_sweeps\" "
						 "and \"align\".")));
	plan->choosing_option = key;
}

/* NULL gives the defaults. */
EdbPlan
edb_parse_options(Jsonb *options)
{
	EdbPlan plan = {.rule = {DEFAULT_TOLERANCE, DEFAULT_MAX_SWEEPS, .polish = true}};
	JsonbIterator *iterator;
	JsonbValue value;
	char *key;

	if (options == NULL)
		return plan;
	iterator = edb_begin_object(options, "options", "{\"method\": \"auto\"}");
	while ((key = edb_next_pair(&iterator, &value)) != NULL)
	{
		if (!parse_solver_option(&plan.rule, key, option_word(&value)))
			parse_choosing_option(&plan, key, &value);
	}
	return plan;
}
