/*
 * ladder.c
 *	  Choosing the groupings of an attribute.
 *
 * The items (buckets, or the groups of the caller's coarsest step) are put in
 * a row, and each step cuts the row at more places.  Ranged items keep their
 * order and weigh the square root of their rows, so that sparse tails are not
 * lumped together.  Others go from common to rare, and weigh their rows.
 */
#include "model/ladder.h"

#include <math.h>
#include <stdlib.h>

/* Each step has about this many times the groups of the one before. */
#define FAN_OUT 4.0

typedef struct Item
{
	int id;
	double weight;
	bool starts_group;
} Item;

static int
compare_heaviest_first(const void *left, const void *right)
{
	const Item *a = left;
	const Item *b = right;

	if (a->weight != b->weight)
		return a->weight > b->weight ? -1 : 1;
	return a->id - b->id;
}

static Item *
line_up(const EdbGrouping *base, const EdbLadderSpec *spec)
{
	Item *items = edb_alloc0(base->ngroups, sizeof(Item));

	for (int bucket = 0; bucket < spec->nbuckets; bucket++)
		items[base->group_of[bucket]].weight += spec->rows[bucket];
	for (int i = 0; i < base->ngroups; i++)
	{
		items[i].id = i;
		items[i].weight = EDB_MAX(items[i].weight, 1.0);
		if (spec->ranged)
			items[i].weight = sqrt(items[i].weight);
	}
	if (!spec->ranged)
		qsort(items, base->ngroups, sizeof(Item), compare_heaviest_first);
	else if (spec->last_is_null)
		items[base->ngroups - 1].starts_group = true;
	items[0].starts_group = true;
	return items;
}

static double
total_weight(const Item *items, int count)
{
	double total = 0;

	for (int i = 0; i < count; i++)
		total += items[i].weight;
	return total;
}

/* Cuts one group into pieces of about equal weight. */
static void
cut_group(Item *items, int count, int npieces)
{
	double remaining = total_weight(items, count);
	double piece = 0;

	for (int i = 0; i < count && npieces > 1; i++)
	{
		if (piece > 0 && piece + items[i].weight / 2 > remaining / npieces)
		{
			items[i].starts_group = true;
			remaining -= piece;
			piece = 0;
			npieces--;
		}
		piece += items[i].weight;
	}
}

static void
cut_all_groups(Item *items, int count, double ngroups)
{
	double fair_weight = total_weight(items, count) / ngroups;
	int end;

	for (int start = 0; start < count; start = end)
	{
		double npieces;

		for (end = start + 1; end < count && !items[end].starts_group;)
			end++;
		npieces = round(total_weight(items + start, end - start) / fair_weight);
		cut_group(items + start, end - start, (int) EDB_MAX(npieces, 2.0));
	}
}

/* Adds a step, unless it is no finer than the last or as fine as "limit". */
static void
add_step(EdbAttribute *attribute, const int *labels, int limit)
{
	EdbGrouping *step = &attribute->groupings[attribute->ngroupings];

	edb_grouping_init(step, labels, attribute->nbuckets);
	if (step->ngroups > step[-1].ngroups && step->ngroups < limit)
		attribute->ngroupings++;
}

static void
add_cut_steps(EdbAttribute *attribute, const EdbGrouping *base, const EdbLadderSpec *spec)
{
	int nsteps = (int) ceil(log(base->ngroups) / log(FAN_OUT) - 0.2);
	Item *items = line_up(base, spec);
	int *label_of_item = edb_alloc(base->ngroups, sizeof(int));
	int *labels = edb_alloc(spec->nbuckets, sizeof(int));

	for (int step = 1; step < nsteps; step++)
	{
		int label = -1;

		cut_all_groups(items, base->ngroups, pow(base->ngroups, (double) step / nsteps));
		for (int i = 0; i < base->ngroups; i++)
		{
			label += items[i].starts_group;
			label_of_item[items[i].id] = label;
		}
		for (int bucket = 0; bucket < spec->nbuckets; bucket++)
			labels[bucket] = label_of_item[base->group_of[bucket]];
		add_step(attribute, labels, base->ngroups);
	}
	edb_free(labels);
	edb_free(label_of_item);
	edb_free(items);
}

void
edb_build_ladder(EdbAttribute *attribute, const EdbLadderSpec *spec)
{
	int nbuckets = spec->nbuckets;
	int *labels = edb_alloc0(nbuckets, sizeof(int));
	EdbGrouping base;

	*attribute = (EdbAttribute){.nbuckets = nbuckets, .ranged = spec->ranged};
	edb_grouping_init(&attribute->groupings[attribute->ngroupings++], labels, nbuckets);

	for (int bucket = 0; bucket < nbuckets; bucket++)
		labels[bucket] = bucket;
	edb_grouping_init(&base, spec->steps.count > 0 ? spec->steps.labels[0] : labels,
					  nbuckets);
	add_cut_steps(attribute, &base, spec);
	for (int i = 0; i < spec->steps.count; i++)
		add_step(attribute, spec->steps.labels[i], nbuckets);

	attribute->finest = attribute->ngroupings++;
	edb_grouping_init(&attribute->groupings[attribute->finest], labels, nbuckets);
	for (int i = 0; i < spec->cycles.count; i++)
		edb_grouping_init(&attribute->groupings[attribute->ngroupings++],
						  spec->cycles.labels[i], nbuckets);
	edb_attribute_relate(attribute);
	edb_free(labels);
}
