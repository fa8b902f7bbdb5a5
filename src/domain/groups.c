/*
 * groups.c
 *	  The groups that some keys make, with their totals.
 *
 * The model takes one key for each column, so keys on the same column are
 * first joined into one.
 */
#include "postgres.h"

#include <math.h>

#include "domain/groups.h"

/* Far above the rounding error of an evaluation, and far below any real fraction */
#define NOISE 1e-12

/* One of the chosen keys */
typedef struct Member
{
	int joined;
	uint16 *
		labels; /* its own, for each label of the joined key; NULL if they are the same */
} Member;

typedef struct Grouper
{
	const EdbGroupRequest *request;
	int nmembers;
	Member *members;
	int njoined;
	EdbGroupKey joined[EDB_MAX_ATTRIBUTES];
	EdbGroups groups;
	Size capacity;
} Grouper;

/* Numbers the pairs of labels that occur.  Returns NULL if there are too many. */
static EdbTally *
pair_labels(EdbGroupKey *joined, const uint16 *const *added, const EdbColumn *column)
{
	const uint16 **layers = palloc(joined->nlayers * sizeof(uint16 *));
	EdbTally *pairs = edb_tally_create(0);

	for (int layer = 0; layer < joined->nlayers; layer++)
	{
		const uint16 *earlier = joined->labels[layer];
		uint16 *labels = edb_blank_labels(column);

		edb_check_interrupts();
		for (int bucket = 0; bucket < edb_column_buckets(column); bucket++)
		{
			if (earlier[bucket] != EDB_NO_LABEL && added[layer][bucket] != EDB_NO_LABEL)
				labels[bucket] = (uint16) edb_tally_add(
					pairs, (uint64) earlier[bucket] << 16 | added[layer][bucket], 0);
		}
		layers[layer] = labels;
	}
	joined->labels = layers;
	joined->nlabels = (int) Max(pairs->ncells, 1);
	return pairs->ncells <= EDB_NO_LABEL ? pairs : NULL;
}

/* Returns false if the keys on a column make more groups than labels can number. */
static bool
add_member(Grouper *grouper, const EdbDomain *domain, int k)
{
	const EdbKeys *keys = grouper->request->keys;
	const EdbKey *key = &keys->keys[k];
	Member *newest = &grouper->members[grouper->nmembers++];
	EdbTally *pairs;
	int j = 0;

	while (j < grouper->njoined && grouper->joined[j].attribute != key->column)
		j++;
	*newest = (Member){.joined = j};
	if (j == grouper->njoined)
	{
		grouper->joined[grouper->njoined++] =
			(EdbGroupKey){key->column, edb_key_labels(key),
						  edb_layer_count(keys, key->column), keys->labels[k]};
		return true;
	}
	pairs =
		pair_labels(&grouper->joined[j], keys->labels[k], &domain->columns[key->column]);
	if (pairs == NULL)
		return false;
	for (Member *member = grouper->members; member <= newest; member++)
	{
		uint16 *before = member->labels;

		if (member->joined != j)
			continue;
		member->labels = palloc(pairs->ncells * sizeof(uint16));
		for (uint32 pair = 0; pair < pairs->ncells; pair++)
		{
			uint16 label = (uint16) (pairs->keys[pair] >> (member == newest ? 0 : 16));

			member->labels[pair] = before ? before[label] : label;
		}
		edb_free(before);
	}
	edb_tally_free(pairs);
	return true;
}

static bool
collect_group(void *state, const int *labels, const double *totals)
{
	Grouper *grouper = state;
	EdbGroups *groups = &grouper->groups;
	int nselections = grouper->request->nselections;

	if (groups->count == grouper->request->max_groups)
		return false;
	if (groups->count == grouper->capacity)
	{
		grouper->capacity = 4 * grouper->capacity + 16;
		groups->labels = edb_realloc(groups->labels, grouper->capacity,
									 grouper->nmembers * sizeof(uint16));
		groups->totals =
			edb_realloc(groups->totals, grouper->capacity, nselections * sizeof(double));
	}
	for (int m = 0; m < grouper->nmembers; m++)
	{
		const Member *member = &grouper->members[m];
		int label = labels[member->joined];

		groups->labels[groups->count * grouper->nmembers + m] =
			member->labels ? member->labels[label] : (uint16) label;
	}
	for (int s = 0; s < nselections; s++)
		groups->totals[groups->count * nselections + s] = totals[s];
	groups->count++;
	return true;
}

/* They come in no particular order. */
EdbGroups
edb_find_groups(const EdbInquiry *inquiry, const EdbGroupRequest *request)
{
	Grouper grouper = {.request = request,
					   .members = palloc(list_length(request->chosen) * sizeof(Member))};
	ListCell *cell;

	foreach(cell, request->chosen)
	{
		if (!add_member(&grouper, inquiry->domain, lfirst_int(cell)))
			return (EdbGroups){.outcome = EDB_GROUPS_STOPPED};
	}
	grouper.groups.outcome = edb_group_rows(
		inquiry->evaluator, &(EdbGroupQuery){.nkeys = grouper.njoined,
											 .keys = grouper.joined,
											 .nselections = request->nselections,
											 .selections = request->selections,
											 .min_rows = request->min_rows,
											 .max_left_out = request->max_left_out,
											 .sink = collect_group,
											 .sink_state = &grouper});
	return grouper.groups;
}

/* Makes 2.9999999999999996 the 3 that it stands for. */
double
edb_tidy_rows(double rows)
{
	return fabs(rows - rint(rows)) <= NOISE * rows ? rint(rows) : rows;
}
