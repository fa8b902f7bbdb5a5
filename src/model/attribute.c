/*
 * attribute.c
 *	  Groupings of buckets, how they relate, and their stored form.
 */
#include "model/attribute.h"

/* Labels are from 0 to EDB_MAX_BUCKETS; buckets with the same one share a group. */
void
edb_grouping_init(EdbGrouping *grouping, const int *labels, int nbuckets)
{
	int largest = 0;
	int *group_after; /* for each label, its group plus one */

	for (int bucket = 0; bucket < nbuckets; bucket++)
		largest = EDB_MAX(largest, labels[bucket]);
	group_after = edb_alloc0(largest + 1, sizeof(int));

	grouping->ngroups = 0;
	grouping->group_of = edb_alloc(nbuckets, sizeof(uint16_t));
	grouping->first_bucket = edb_alloc(EDB_MIN(nbuckets, largest + 1), sizeof(uint16_t));
	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		if (group_after[labels[bucket]] == 0)
		{
			grouping->first_bucket[grouping->ngroups] = (uint16_t) bucket;
			group_after[labels[bucket]] = ++grouping->ngroups;
		}
		grouping->group_of[bucket] = (uint16_t) (group_after[labels[bucket]] - 1);
	}
	edb_free(group_after);
}

/* Do the buckets of each group have one label? */
bool
edb_grouping_determines(const EdbGrouping *fine, const uint16_t *labels, int nbuckets)
{
	if (fine->ngroups == 0)
		return false;
	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		if (labels[bucket] != labels[fine->first_bucket[fine->group_of[bucket]]])
			return false;
	}
	return true;
}

/* Fills in "determines", once all groupings are there. */
void
edb_attribute_relate(EdbAttribute *attribute)
{
	for (int f = 0; f < attribute->ngroupings; f++)
	{
		EdbGrouping *fine = &attribute->groupings[f];

		fine->determines = 0;
		for (int c = 0; c < attribute->ngroupings; c++)
		{
			const EdbGrouping *coarse = &attribute->groupings[c];
			bool on_ladder = c <= f && f <= attribute->finest;

			if (coarse->ngroups == 0 || coarse->ngroups > fine->ngroups)
				continue;
			if (on_ladder ||
				edb_grouping_determines(fine, coarse->group_of, attribute->nbuckets))
				fine->determines |= UINT32_C(1) << c;
		}
	}
}

EdbParts
edb_parts(const EdbAttribute *attribute, int coarse, int fine)
{
	int nwholes = attribute->groupings[coarse].ngroups;
	int nparts = attribute->groupings[fine].ngroups;
	EdbParts result = {edb_alloc0(nwholes + 1, sizeof(int)),
					   edb_alloc(nparts, sizeof(uint16_t))};

	for (int part = 0; part < nparts; part++)
		result.start[edb_coarsen(attribute, fine, part, coarse)]++;
	for (int whole = 1; whole <= nwholes; whole++)
		result.start[whole] += result.start[whole - 1];
	for (int part = nparts - 1; part >= 0; part--)
		result.parts[--result.start[edb_coarsen(attribute, fine, part, coarse)]] =
			(uint16_t) part;
	return result;
}

void
edb_parts_free(EdbParts *parts)
{
	edb_free(parts->start);
	edb_free(parts->parts);
}

/*
 * A grouping is stored as the group of each group of a finer one.  In ranges
 * and cycles that is nearly always the last group again, or the next.
 */
static void
write_grouping(EdbWriter *writer, const EdbGrouping *grouping, const EdbGrouping *finer)
{
	int previous = 0;
	int nseen = 1;

	for (int part = 1; part < finer->ngroups; part++)
	{
		int group = grouping->group_of[finer->first_bucket[part]];

		edb_put_bits(writer, group != previous, 1);
		if (group != previous)
		{
			edb_put_bits(writer, group != previous + 1, 1);
			if (group != previous + 1)
				edb_put_below(writer, group, nseen + 1);
		}
		nseen = EDB_MAX(nseen, group + 1);
		previous = group;
	}
}

static void
read_grouping(EdbReader *reader, EdbGrouping *grouping, const EdbGrouping *finer,
			  int nbuckets)
{
	int *group_of_part = edb_alloc0(finer->ngroups, sizeof(int));
	int *labels = edb_alloc(nbuckets, sizeof(int));
	int nseen = 1;

	for (int part = 1; part < finer->ngroups; part++)
	{
		int group = group_of_part[part - 1];

		if (edb_get_bits(reader, 1))
			group = edb_get_bits(reader, 1) ? (int) edb_get_below(reader, nseen + 1)
											: group + 1;
		nseen = EDB_MAX(nseen, group + 1);
		group_of_part[part] = group;
	}
	for (int bucket = 0; bucket < nbuckets; bucket++)
		labels[bucket] = group_of_part[finer->group_of[bucket]];
	edb_grouping_init(grouping, labels, nbuckets);
	edb_free(labels);
	edb_free(group_of_part);
}

/* Stored from the last grouping to the first, so that the finer one is known. */
static void
write_attribute(EdbWriter *writer, const EdbAttribute *attribute, uint32_t used)
{
	int finer = attribute->finest;

	edb_put_number(writer, attribute->nbuckets - 1);
	edb_put_bits(writer, attribute->ranged, 1);
	edb_put_number(writer, attribute->finest - 1);
	edb_put_number(writer, attribute->ngroupings - attribute->finest - 1);
	for (int g = attribute->ngroupings - 1; g > 0; g--)
	{
		bool stored = (used >> g & 1) && attribute->groupings[g].ngroups > 0;

		if (g == attribute->finest)
			continue;
		edb_put_bits(writer, stored, 1);
		if (!stored)
			continue;
		write_grouping(writer, &attribute->groupings[g], &attribute->groupings[finer]);
		finer = EDB_MIN(finer, g);
	}
}

static void
read_attribute(EdbReader *reader, EdbAttribute *attribute)
{
	int nbuckets = 1 + (int) edb_get_at_most(reader, EDB_MAX_BUCKETS - 1);
	int *labels = edb_alloc0(nbuckets, sizeof(int));
	int finer;

	attribute->nbuckets = nbuckets;
	attribute->ranged = edb_get_bits(reader, 1);
	attribute->finest = finer = 1 + (int) edb_get_at_most(reader, EDB_MAX_GROUPINGS - 2);
	attribute->ngroupings =
		finer + 1 + (int) edb_get_at_most(reader, EDB_MAX_GROUPINGS - finer - 1);

	edb_grouping_init(&attribute->groupings[0], labels, nbuckets);
	for (int bucket = 0; bucket < nbuckets; bucket++)
		labels[bucket] = bucket;
	edb_grouping_init(&attribute->groupings[finer], labels, nbuckets);
	edb_free(labels);

	for (int g = attribute->ngroupings - 1; g > 0; g--)
	{
		if (g == attribute->finest || !edb_get_bits(reader, 1))
			continue;
		read_grouping(reader, &attribute->groupings[g], &attribute->groupings[finer],
					  nbuckets);
		finer = EDB_MIN(finer, g);
	}
	edb_attribute_relate(attribute);
}

/* used_groupings has a bit mask for each attribute; NULL keeps every grouping. */
void
edb_schema_write(EdbWriter *writer, const EdbSchema *schema,
				 const uint32_t *used_groupings)
{
	edb_put_number(writer, schema->nattributes - 1);
	for (int a = 0; a < schema->nattributes; a++)
		write_attribute(writer, &schema->attributes[a],
						used_groupings ? used_groupings[a] : UINT32_MAX);
}

EdbSchema
edb_schema_read(EdbReader *reader)
{
	EdbSchema schema;

	schema.nattributes = 1 + (int) edb_get_at_most(reader, EDB_MAX_ATTRIBUTES - 1);
	schema.attributes = edb_alloc0(schema.nattributes, sizeof(EdbAttribute));
	for (int a = 0; a < schema.nattributes; a++)
	{
		edb_check_interrupts();
		read_attribute(reader, &schema.attributes[a]);
	}
	return schema;
}
