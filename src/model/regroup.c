/*
 * regroup.c
 *	  Carrying a schema over to buckets of which some are new, or gone.
 *
 * Old buckets stay together as they were, so every cell keeps its meaning and
 * its count.  What is to be decided is where the new ones go.  That is done
 * from the finest step of the ladder to the coarsest, for whole groups of the
 * step before, so that the steps still nest.
 */
#include "model/regroup.h"

#include <math.h>

#define UNPLACED (-1)

/* The groups of a finer step, as they are placed in those of a coarser one */
typedef struct Placing
{
	const EdbGrouping *units;
	int *label_of; /* for each unit */
	double *unit_weights;
	double *weights; /* for each label */
	int nlabels;
	double fair_weight;
} Placing;

/* For each new bucket, the group that it had, or UNPLACED */
static int *
inherited_labels(const EdbMove *move, int a, int g, int nbuckets)
{
	const EdbAttribute *old = &move->from.attributes[a];
	int *labels = edb_alloc(nbuckets, sizeof(int));

	for (int bucket = 0; bucket < nbuckets; bucket++)
		labels[bucket] = UNPLACED;
	for (int bucket = 0; bucket < old->nbuckets; bucket++)
	{
		if (move->bucket_after[a][bucket] != EDB_GONE)
			labels[move->bucket_after[a][bucket]] = old->groupings[g].group_of[bucket];
	}
	return labels;
}

/* Are the old buckets divided in just the same way? */
static bool
continues(const EdbGrouping *given, const int *labels, int nlabels, int nbuckets)
{
	int *group_of_label = edb_alloc0(nlabels, sizeof(int));
	int *label_of_group = edb_alloc0(given->ngroups, sizeof(int));
	bool agrees = true;

	for (int bucket = 0; bucket < nbuckets && agrees; bucket++)
	{
		int group = given->group_of[bucket];

		if (labels[bucket] == UNPLACED)
			continue;
		if (group_of_label[labels[bucket]] == 0 && label_of_group[group] == 0)
		{
			group_of_label[labels[bucket]] = group + 1;
			label_of_group[group] = labels[bucket] + 1;
		}
		agrees = group_of_label[labels[bucket]] == group + 1;
	}
	edb_free(group_of_label);
	edb_free(label_of_group);
	return agrees;
}

/* A grouping that was by day, or by hour of the day, goes on being that. */
static bool
adopt_given(EdbGrouping *result, const EdbLabelings *given, const int *labels,
			int nlabels, const EdbGrouping *units, int nbuckets)
{
	for (int i = 0; i < given->count; i++)
	{
		edb_grouping_init(result, given->labels[i], nbuckets);
		if (continues(result, labels, nlabels, nbuckets) &&
			edb_grouping_determines(units, result->group_of, nbuckets))
			return true;
	}
	return false;
}

/* Weights are as in ladder.c. */
static Placing
begin_placing(const EdbGrouping *units, const int *labels, int nlabels,
			  const EdbLadderSpec *spec)
{
	Placing placing = {.units = units,
					   .label_of = edb_alloc(units->ngroups, sizeof(int)),
					   .unit_weights = edb_alloc0(units->ngroups, sizeof(double)),
					   .weights = edb_alloc0(nlabels + units->ngroups, sizeof(double)),
					   .nlabels = nlabels};

	for (int unit = 0; unit < units->ngroups; unit++)
		placing.label_of[unit] = UNPLACED;
	for (int bucket = 0; bucket < spec->nbuckets; bucket++)
	{
		double rows = EDB_MAX(spec->rows[bucket], 1.0);

		placing.unit_weights[units->group_of[bucket]] += spec->ranged ? sqrt(rows) : rows;
		if (labels[bucket] != UNPLACED)
			placing.label_of[units->group_of[bucket]] = labels[bucket];
	}
	for (int unit = 0; unit < units->ngroups; unit++)
	{
		if (placing.label_of[unit] == UNPLACED)
			continue;
		placing.weights[placing.label_of[unit]] += placing.unit_weights[unit];
		placing.fair_weight += placing.unit_weights[unit] / nlabels;
	}
	return placing;
}

static void
place(Placing *placing, int unit, int label)
{
	placing->label_of[unit] = label == UNPLACED ? placing->nlabels++ : label;
	placing->weights[placing->label_of[unit]] += placing->unit_weights[unit];
}

/* Returns -1 if all are new. */
static int
last_old_unit(const Placing *placing, int nunits)
{
	while (nunits > 0 && placing->label_of[nunits - 1] == UNPLACED)
		nunits--;
	return nunits - 1;
}

/* Between old units a new one joins its neighbour; beyond them, groups fill up in turn.
 */
static void
place_in_order(Placing *placing, const EdbLadderSpec *spec)
{
	int nunits = placing->units->ngroups;
	int last_old;
	bool is_between = false;

	if (spec->last_is_null &&
		placing->units->first_bucket[nunits - 1] == spec->nbuckets - 1 &&
		placing->label_of[--nunits] == UNPLACED)
		place(placing, nunits, UNPLACED);
	last_old = last_old_unit(placing, nunits);
	for (int unit = 0; unit < nunits; unit++)
	{
		int before = unit > 0 ? placing->label_of[unit - 1] : UNPLACED;

		if (placing->label_of[unit] != UNPLACED)
			is_between = unit < last_old;
		else if (is_between ||
				 (before != UNPLACED &&
				  placing->weights[before] + placing->unit_weights[unit] / 2 <=
					  placing->fair_weight))
			place(placing, unit, before);
		else
			place(placing, unit, UNPLACED);
	}
}

/* A common value gets a group of its own, and others join the rarest. */
static void
place_by_weight(Placing *placing)
{
	int rarest = UNPLACED;

	for (int unit = 0; unit < placing->units->ngroups; unit++)
	{
		if (placing->label_of[unit] != UNPLACED &&
			(rarest == UNPLACED ||
			 placing->unit_weights[unit] < placing->unit_weights[rarest]))
			rarest = unit;
	}
	for (int unit = 0; unit < placing->units->ngroups; unit++)
	{
		bool is_common = 2 * placing->unit_weights[unit] >= placing->fair_weight;

		if (placing->label_of[unit] == UNPLACED)
			place(placing, unit,
				  is_common || rarest == UNPLACED ? UNPLACED : placing->label_of[rarest]);
	}
}

static void
carry_grouping(EdbMove *move, int a, int g, const EdbGrouping *units,
			   const EdbLadderSpec *spec)
{
	const EdbAttribute *old = &move->from.attributes[a];
	EdbGrouping *result = &move->to.attributes[a].groupings[g];
	int *labels = inherited_labels(move, a, g, spec->nbuckets);
	int nlabels = old->groupings[g].ngroups;
	Placing placing;

	if (adopt_given(result, g < old->finest ? &spec->steps : &spec->cycles, labels,
					nlabels, units, spec->nbuckets))
		return;
	placing = begin_placing(units, labels, nlabels, spec);
	if (spec->ranged)
		place_in_order(&placing, spec);
	else
		place_by_weight(&placing);
	for (int bucket = 0; bucket < spec->nbuckets; bucket++)
		labels[bucket] = placing.label_of[units->group_of[bucket]];
	edb_grouping_init(result, labels, spec->nbuckets);
}

/* Makes an attribute of move->to.  The spec is of the buckets that it has there. */
void
edb_regroup(EdbMove *move, int attribute, const EdbLadderSpec *spec)
{
	const EdbAttribute *old = &move->from.attributes[attribute];
	EdbAttribute *result = &move->to.attributes[attribute];
	int *labels = edb_alloc0(spec->nbuckets, sizeof(int));
	int finer = old->finest;

	edb_check_interrupts();
	*result = (EdbAttribute){.nbuckets = spec->nbuckets,
							 .ranged = old->ranged,
							 .finest = old->finest,
							 .ngroupings = old->ngroupings};
	edb_grouping_init(&result->groupings[0], labels, spec->nbuckets);
	for (int bucket = 0; bucket < spec->nbuckets; bucket++)
		labels[bucket] = bucket;
	edb_grouping_init(&result->groupings[finer], labels, spec->nbuckets);
	for (int g = old->ngroupings - 1; g > 0; g--)
	{
		if (g == old->finest || old->groupings[g].ngroups == 0)
			continue;
		carry_grouping(move, attribute, g, &result->groupings[finer], spec);
		finer = EDB_MIN(finer, g);
	}
	edb_attribute_relate(result);
	edb_free(labels);
}

bool
edb_move_is_idle(const EdbMove *move)
{
	for (int a = 0; a < move->from.nattributes; a++)
	{
		if (move->from.attributes[a].nbuckets != move->to.attributes[a].nbuckets)
			return false;
	}
	return true;
}

/* For each old group of a field, its new one in its place in a key; 0 if it is gone. */
static uint64_t *
moved_fields(const EdbMove *move, const EdbField *to)
{
	const EdbAttribute *old = &move->from.attributes[to->attribute];
	const EdbGrouping *before = &old->groupings[to->grouping];
	const EdbGrouping *after =
		&move->to.attributes[to->attribute].groupings[to->grouping];
	uint64_t *fields = edb_alloc0(before->ngroups, sizeof(uint64_t));

	for (int bucket = 0; bucket < old->nbuckets; bucket++)
	{
		int moved = move->bucket_after[to->attribute][bucket];

		if (moved != EDB_GONE)
			fields[before->group_of[bucket]] = (uint64_t) after->group_of[moved]
											   << to->shift;
	}
	return fields;
}

/* The scope must fit a key after the move, and no key may be of a group that is gone. */
void
edb_move_keys(const EdbMove *move, const EdbScope *scope, uint64_t *keys, uint32_t count)
{
	EdbLayout from = edb_layout(&move->from, scope);
	EdbLayout to = edb_layout(&move->to, scope);
	uint64_t *fields[EDB_MAX_ATTRIBUTES];

	edb_check_interrupts();
	for (int f = 0; f < from.nfields; f++)
		fields[f] = moved_fields(move, &to.fields[f]);
	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t key = 0;

		for (int f = 0; f < from.nfields; f++)
			key |= fields[f][edb_field_group(&from.fields[f], keys[i])];
		keys[i] = key;
	}
	for (int f = 0; f < from.nfields; f++)
		edb_free(fields[f]);
}
