/*
 * group_by.c
 *	  edb_group_by.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "arrays.h"
#include "domain/bulk.h"
#include "query/question.h"
#include "settings.h"

#define MAX_KEYS 128

typedef struct Listing
{
	const EdbDomain *domain;
	const EdbKeys *keys;
	EdbGroups groups;
} Listing;

PG_FUNCTION_INFO_V1(edb_group_by);

static Listing
list_groups(EdbQuestion *question, double min_rows)
{
	EdbInquiry *inquiry = &question->inquiry;
	EdbKeys *keys = edb_layered_keys(inquiry, question->expressions,
									 question->nexpressions, &question->cases);
	EdbCases cases = edb_split_by_layers(inquiry, keys, question->cases);
	EdbGroupRequest request = {.keys = keys,
							   .nselections = 1,
							   .selections = &cases.selection,
							   .min_rows = min_rows,
							   .max_left_out = INFINITY,
							   .max_groups = edb_max_groups};
	Listing listing = {.domain = inquiry->domain, .keys = keys};
	List *all = NIL;

	edb_raise_refusal(inquiry->refusal);
	for (int k = 0; k < keys->count; k++)
		all = lappend_int(all, k);
	request.chosen = all;
	listing.groups = edb_find_groups(inquiry, &request);
	if (listing.groups.outcome != EDB_GROUPS_COMPLETE)
		ereport(
			ERROR,
			(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("summary \"%s\" would return more than %d groups",
					inquiry->domain->summary, edb_max_groups),
			 errhint("Use fewer keys, or raise min_estimate or entropydb.max_groups.")));
	return listing;
}

static const uint16 *
labels_of(const Listing *listing, Size group)
{
	return listing->groups.labels + group * listing->keys->count;
}

static int
compare_groups(const void *left, const void *right, void *listing)
{
	const uint16 *a = labels_of(listing, *(const int *) left);
	const uint16 *b = labels_of(listing, *(const int *) right);

	for (int k = 0; k < ((Listing *) listing)->keys->count; k++)
	{
		if (a[k] != b[k])
			return a[k] - b[k];
	}
	return 0;
}

static int *
order_groups(Listing *listing)
{
	int *order = edb_alloc(listing->groups.count, sizeof(int));

	for (Size g = 0; g < listing->groups.count; g++)
		order[g] = (int) g;
	qsort_interruptible(order, listing->groups.count, sizeof(int), compare_groups,
						listing);
	return order;
}

static void
return_groups(Listing *listing, ReturnSetInfo *result)
{
	MemoryContext row_context = AllocSetContextCreate(
		CurrentMemoryContext, "entropydb group", ALLOCSET_SMALL_SIZES);
	const EdbKeys *keys = listing->keys;
	const int *order = order_groups(listing);
	char **known_texts[MAX_KEYS]; /* for each key and label, once it has been needed */
	List *texts = NIL;

	for (int k = 0; k < keys->count; k++)
	{
		known_texts[k] = palloc0(edb_key_labels(&keys->keys[k]) * sizeof(char *));
		texts = lappend(texts, NULL);
	}
	for (Size i = 0; i < listing->groups.count; i++)
	{
		const uint16 *labels = labels_of(listing, order[i]);
		Datum values[2];
		bool nulls[2] = {false, false};
		MemoryContext caller;

		CHECK_FOR_INTERRUPTS();
		for (int k = 0; k < keys->count; k++)
		{
			char **text = &known_texts[k][labels[k]];

			if (*text == NULL)
				*text = edb_key_text(listing->domain, &keys->keys[k], labels[k]);
			lfirst(list_nth_cell(texts, k)) = *text;
		}
		caller = MemoryContextSwitchTo(row_context);
		values[0] = edb_text_array(texts);
		values[1] = Float8GetDatum(edb_tidy_rows(listing->groups.totals[order[i]]));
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
	EdbQuestion question;
	Listing listing;

	if (columns == NIL || list_length(columns) > MAX_KEYS)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"group_by\" must have 1 to %d elements", MAX_KEYS),
				 errhint("For a count without groups, use edb_estimate().")));
	edb_check_length("group_by", edb_total_length(columns), EDB_MAX_QUESTION_BYTES);
	if (isnan(min_rows) || min_rows < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"min_estimate\" must not be negative or NaN"),
						errhint("With 0, every group that may have rows is returned.")));
	question = edb_pose_question(TextDatumGetCString(PG_GETARG_DATUM(0)),
								 TextDatumGetCString(PG_GETARG_DATUM(2)), NULL, columns);
	listing = list_groups(&question, min_rows);

	/* Looking the row type up would leak at each call, until the statement ends. */
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	return_groups(&listing, (ReturnSetInfo *) fcinfo->resultinfo);
	return (Datum) 0;
}
