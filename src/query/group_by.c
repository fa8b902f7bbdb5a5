/*
 * group_by.c
 *	  edb_group_by.
 *
 * The model takes one key for each column, so keys on the same column are
 * first joined into one.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "arrays.h"
#include "domain/keys.h"
#include "model/group.h"
#include "query/question.h"
#include "settings.h"

#define MAX_KEYS 128

typedef struct FoundGroup
{
	double rows;
	uint16 labels[FLEXIBLE_ARRAY_MEMBER]; /* for each of the user's keys */
} FoundGroup;

typedef struct Grouper
{
	const EdbDomain *domain;
	int nkeys;
	EdbKey keys[MAX_KEYS];
	int joined_of[MAX_KEYS]; /* for each key, the model's key that it is part of */
	char **texts[MAX_KEYS];	 /* for each key and label, once it has been needed */

	int njoined;
	EdbGroupKey joined[EDB_MAX_ATTRIBUTES];
	EdbGrouping groupings[EDB_MAX_ATTRIBUTES]; /* the labels of each of those */

	Size group_size;
	Size ngroups;
	Size capacity;
	char *groups;
} Grouper;

PG_FUNCTION_INFO_V1(edb_group_by);

static void
add_key(Grouper *grouper, EdbKey key)
{
	int nbuckets = edb_column_buckets(&grouper->domain->columns[key.column]);
	int *labels = palloc(nbuckets * sizeof(int));
	EdbTally *pairs = edb_tally_create(0);
	EdbGrouping *grouping;
	int j = 0;

	while (j < grouper->njoined && grouper->joined[j].attribute != key.column)
		j++;
	grouper->njoined = Max(grouper->njoined, j + 1);
	grouping = &grouper->groupings[j];
	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		uint64 earlier = grouping->group_of ? grouping->group_of[bucket] : 0;

		labels[bucket] =
			(int) edb_tally_add(pairs, earlier << 16 | key.labels[bucket], 0);
	}
	edb_grouping_init(grouping, labels, nbuckets);
	grouper->joined[j] = (EdbGroupKey){key.column, grouping->ngroups, grouping->group_of};

	grouper->texts[grouper->nkeys] = palloc0(key.nlabels * sizeof(char *));
	grouper->joined_of[grouper->nkeys] = j;
	grouper->keys[grouper->nkeys++] = key;
	edb_tally_free(pairs);
	pfree(labels);
}

static FoundGroup *
group_at(const Grouper *grouper, Size number)
{
	return (FoundGroup *) (grouper->groups + number * grouper->group_size);
}

static bool
collect_group(void *state, const int *labels, double rows)
{
	Grouper *grouper = state;
	FoundGroup *group;

	if (grouper->ngroups == (Size) edb_max_groups)
		return false;
	if (grouper->ngroups == grouper->capacity)
	{
		grouper->capacity = 2 * grouper->capacity + 64;
		grouper->groups =
			edb_realloc(grouper->groups, grouper->capacity, grouper->group_size);
	}
	group = group_at(grouper, grouper->ngroups++);
	group->rows = rows;
	for (int k = 0; k < grouper->nkeys; k++)
	{
		int j = grouper->joined_of[k];

		group->labels[k] =
			grouper->keys[k].labels[grouper->groupings[j].first_bucket[labels[j]]];
	}
	return true;
}

static void
find_groups(Grouper *grouper, const EdbQuestion *question, double min_rows)
{
	EdbGroupQuery query = {grouper->njoined, grouper->joined, &question->cases.selection,
						   min_rows,		 collect_group,	  grouper};

	grouper->group_size =
		MAXALIGN(offsetof(FoundGroup, labels) + grouper->nkeys * sizeof(uint16));
	if (!edb_group_rows(question->summary->evaluator, &query))
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("summary \"%s\" would return more than %d groups",
					grouper->domain->summary, edb_max_groups),
			 errhint("Use fewer keys, or raise min_estimate or entropydb.max_groups.")));
}

static int
compare_groups(const void *left, const void *right, void *nkeys)
{
	const FoundGroup *a = left;
	const FoundGroup *b = right;

	for (int k = 0; k < *(int *) nkeys; k++)
	{
		if (a->labels[k] != b->labels[k])
			return a->labels[k] - b->labels[k];
	}
	return 0;
}

static void
return_groups(Grouper *grouper, ReturnSetInfo *result)
{
	MemoryContext row_context = AllocSetContextCreate(
		CurrentMemoryContext, "entropydb group", ALLOCSET_SMALL_SIZES);
	List *texts = NIL;

	for (Size g = 0; g < grouper->ngroups; g++)
	{
		const FoundGroup *group = group_at(grouper, g);
		Datum values[2];
		bool nulls[2] = {false, false};
		MemoryContext caller;

		CHECK_FOR_INTERRUPTS();
		for (int k = 0; k < grouper->nkeys; k++)
		{
			char **text = &grouper->texts[k][group->labels[k]];

			if (*text == NULL)
				*text =
					edb_key_text(grouper->domain, &grouper->keys[k], group->labels[k]);
			if (g == 0)
				texts = lappend(texts, NULL);
			lfirst(list_nth_cell(texts, k)) = *text;
		}
		caller = MemoryContextSwitchTo(row_context);
		values[0] = edb_text_array(texts);
		values[1] = Float8GetDatum(edb_tidy_rows(group->rows));
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(row_context);
	}
}

/* edb_group_by(summary, group_by, predicate, min_estimate) */
Datum
edb_group_by(PG_FUNCTION_ARGS)
{
	List *columns = edb_text_list(PG_GETARG_DATUM(1), "group_by");
	double min_rows = PG_GETARG_FLOAT8(3);
	Grouper *grouper = palloc0(sizeof(Grouper));
	EdbQuestion question;

	if (columns == NIL || list_length(columns) > MAX_KEYS)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"group_by\" must have 1 to %d elements", MAX_KEYS),
				 errhint("For a count without groups, use edb_estimate().")));
	if (isnan(min_rows) || min_rows < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"min_estimate\" must not be negative or NaN"),
						errhint("With 0, every group that may have rows is returned.")));
	question = edb_pose_question(TextDatumGetCString(PG_GETARG_DATUM(0)),
								 TextDatumGetCString(PG_GETARG_DATUM(2)), NULL, columns);
	grouper->domain = &question.summary->domain;
	for (int k = 0; k < question.nexpressions; k++)
		add_key(grouper, edb_group_key(grouper->domain, question.expressions[k],
									   &question.cases.selection));
	find_groups(grouper, &question, min_rows);
	if (grouper->ngroups > 1)
		qsort_interruptible(grouper->groups, grouper->ngroups, grouper->group_size,
							compare_groups, &grouper->nkeys);
	InitMaterializedSRF(fcinfo, 0);
	return_groups(grouper, (ReturnSetInfo *) fcinfo->resultinfo);
	return (Datum) 0;
}
