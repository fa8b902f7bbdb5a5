/*
 * answer.c
 *	  One summary's answer to a request, row by row.
 *
 * Preparing runs the query's expressions on the summary's values, and so can
 * fail as they can.  Computing is the model's arithmetic alone.
 */
#include "postgres.h"

#include "planner/answer.h"
#include "settings.h"

/* Groups that round to zero may take this share of the rows with them, or this many. */
#define MAX_LEFT_OUT_SHARE 0.25
#define FEW_ROWS 100

/* The request has no parameters.  See answer->inquiry for a refusal. */
EdbAnswer *
edb_prepare_answer(const EdbSummary *summary, const EdbRequest *request,
				   const List *sides, bool is_trial)
{
	EdbAnswer *answer = palloc(sizeof(EdbAnswer));
	int naggregates = list_length(request->aggregates);
	EdbJoin *join;

	*answer = (EdbAnswer){.summary = summary,
						  .request = request,
						  .inquiry = {.domain = &summary->domain,
									  .evaluator = summary->evaluator,
									  .stands_for_query = true},
						  .aggregates = palloc(naggregates * sizeof(EdbAggregate))};
	if (request->join_key != NULL)
		answer->join_key = edb_join_key(&answer->inquiry, request->join_key);
	join = edb_begin_join(&answer->inquiry, sides);
	answer->totals =
		edb_begin_totals(&answer->inquiry, request->where, request->keys, is_trial);
	for (int a = 0; a < naggregates && answer->inquiry.refusal == NULL; a++)
		answer->aggregates[a] = edb_begin_aggregate(
			&answer->totals, list_nth(request->aggregates, a), request->where);
	edb_finish_join(join, answer->totals.keys, answer->totals.nselections,
					answer->totals.selections);
	return answer;
}

/* See answer->inquiry for a refusal.  In a trial, the side has no rows. */
EdbSide *
edb_answer_as_side(EdbAnswer *answer, const EdbLink *link, bool is_trial)
{
	return edb_side_of_summary(&answer->inquiry, link, &answer->join_key,
							   answer->totals.keys,
							   is_trial ? &(EdbSelection){0} : answer->totals.selections);
}

/* A bound that takes no evaluation */
double
edb_most_groups(const EdbAnswer *answer)
{
	double total = 0;
	ListCell *set;
	ListCell *key;

	foreach(set, answer->request->sets)
	{
		double combinations = 1;

		foreach(key, (List *) lfirst(set))
			combinations *= edb_key_labels(&answer->totals.keys->keys[lfirst_int(key)]);
		total +=
			Min(combinations, answer->summary->polynomial->rows / EDB_LEAST_GROUP + 1);
	}
	return total;
}

static const EdbRefusal *
refusal_for(const EdbAnswer *answer, EdbGroupOutcome outcome, Size max_groups)
{
	const char *summary = answer->summary->domain.summary;

	if (outcome == EDB_GROUPS_STOPPED)
		return edb_refusal((EdbRefusal){
			.sqlstate = ERRCODE_PROGRAM_LIMIT_EXCEEDED,
			.message = psprintf("summary \"%s\" would return more than %zu groups",
								summary, max_groups),
			.hint = max_groups < (Size) edb_max_groups
						? "Use fewer keys or aggregates."
						: "Use fewer keys, or raise entropydb.max_groups."});
	return edb_refusal((EdbRefusal){
		.message = psprintf("summary \"%s\" cannot tell which of these groups have rows",
							summary),
		.detail =
			"Over a quarter of the rows are spread over groups whose counts round to zero.",
		.hint =
			"Use fewer or coarser keys, raise the budget, or name the keys' columns in the \"statistics\" argument of create_summary()."});
}

static double
max_left_out(const EdbAnswer *answer)
{
	if (answer->request->keys == NIL)
		return FEW_ROWS;
	return Max(FEW_ROWS,
			   MAX_LEFT_OUT_SHARE * edb_expected_rows(answer->summary->evaluator,
													  answer->totals.selections));
}

/* Returns NULL, or why the groups are no answer after all. */
const EdbRefusal *
edb_compute_answer(EdbAnswer *answer)
{
	const EdbRequest *request = answer->request;
	Size nselections = answer->totals.nselections;
	Size max_groups = Min((Size) edb_max_groups, EDB_MAX_TOTALS / nselections);
	EdbGroupRequest wanted = {.keys = answer->totals.keys,
							  .nselections = answer->totals.nselections,
							  .selections = answer->totals.selections,
							  .min_rows = EDB_LEAST_GROUP,
							  .max_left_out = max_left_out(answer),
							  .max_groups = max_groups};

	answer->groups = palloc(list_length(request->sets) * sizeof(EdbGroups));
	for (int s = 0; s < list_length(request->sets); s++)
	{
		EdbGroups *groups = &answer->groups[s];

		wanted.chosen = list_nth(request->sets, s);
		*groups = edb_find_groups(&answer->inquiry, &wanted);
		if (groups->outcome != EDB_GROUPS_COMPLETE)
			return refusal_for(answer, groups->outcome, max_groups);
		wanted.max_groups -= groups->count;

		/* A grand total is there even if it has no rows. */
		if (groups->count == 0 && wanted.chosen == NIL && !request->needs_rows)
			*groups =
				(EdbGroups){.count = 1, .totals = palloc0(nselections * sizeof(double))};
	}
	edb_rewind_answer(answer);
	return NULL;
}

void
edb_rewind_answer(EdbAnswer *answer)
{
	answer->set = 0;
	answer->group = 0;
}

static void
fill_keys(const EdbAnswer *answer, const List *set, Datum *values, bool *nulls)
{
	const EdbKeys *keys = answer->totals.keys;
	const uint16 *labels = answer->groups[answer->set].labels;

	for (int k = 0; k < keys->count; k++)
		nulls[k] = true;
	for (int i = 0; i < list_length(set); i++)
	{
		int k = list_nth_int(set, i);
		int label = labels[answer->group * list_length(set) + i];

		nulls[k] = label == keys->keys[k].table.nvalues;
		values[k] = nulls[k] ? (Datum) 0 : keys->keys[k].table.values[label];
	}
}

/* A bit for each argument that is not in the set, with the last one lowest */
static Datum
grouping_value(const List *arguments, const List *set)
{
	int32 bits = 0;
	ListCell *cell;

	foreach(cell, arguments)
		bits = bits << 1 | !list_member_int(set, lfirst_int(cell));
	return Int32GetDatum(bits);
}

/* Returns false after the last row.  Aggregates are made in the current memory context.
 */
bool
edb_next_row(EdbAnswer *answer, Datum *values, bool *nulls)
{
	const EdbRequest *request = answer->request;
	int column = list_length(request->keys);
	const double *totals;
	const List *set;

	while (answer->set < list_length(request->sets) &&
		   answer->group == answer->groups[answer->set].count)
	{
		answer->set++;
		answer->group = 0;
	}
	if (answer->set == list_length(request->sets))
		return false;
	set = list_nth(request->sets, answer->set);
	totals =
		answer->groups[answer->set].totals + answer->group * answer->totals.nselections;
	fill_keys(answer, set, values, nulls);
	for (int a = 0; a < list_length(request->aggregates); a++, column++)
		values[column] =
			edb_aggregate_value(&answer->aggregates[a], totals, &nulls[column]);
	for (int g = 0; g < list_length(request->groupings); g++, column++)
	{
		values[column] = grouping_value(list_nth(request->groupings, g), set);
		nulls[column] = false;
	}
	answer->group++;
	return true;
}
