/*
 * test_attribute.c
 *	  Groupings, how they relate, and their stored form.
 */
#include <string.h>

#include "generate.h"
#include "harness.h"
#include "host.h"
#include "random.h"

static void
groups_are_numbered_by_first_bucket(void)
{
	const int labels[] = {EDB_MAX_BUCKETS, 7, EDB_MAX_BUCKETS, 0, 7};
	const uint16_t groups[] = {0, 1, 0, 2, 1};
	const uint16_t first_buckets[] = {0, 1, 3};
	EdbGrouping grouping;

	edb_grouping_init(&grouping, labels, LENGTH(labels));
	CHECK_EQUAL(grouping.ngroups, 3);
	CHECK(memcmp(grouping.group_of, groups, sizeof(groups)) == 0);
	CHECK(memcmp(grouping.first_bucket, first_buckets, sizeof(first_buckets)) == 0);
}

static bool
splits_a_group(const EdbGrouping *splitter, const EdbGrouping *grouping, int nbuckets)
{
	for (int i = 0; i < nbuckets; i++)
	{
		for (int j = 0; j < i; j++)
		{
			if (grouping->group_of[i] == grouping->group_of[j] &&
				splitter->group_of[i] != splitter->group_of[j])
				return true;
		}
	}
	return false;
}

static void
a_grouping_determines_those_that_split_none_of_its_groups(void)
{
	const EdbAttribute *attribute = random_schema().attributes;
	const EdbGrouping *groupings = attribute->groupings;

	for (int f = 0; f < attribute->ngroupings; f++)
	{
		for (int c = 0; c < attribute->ngroupings; c++)
			CHECK(edb_determines(attribute, f, c) ==
				  !splits_a_group(&groupings[c], &groupings[f], attribute->nbuckets));
	}
}

static void
each_part_is_listed_in_order_under_its_whole(void)
{
	EdbSchema schema = random_schema();
	EdbScope finer = random_scope(&schema);
	EdbScope coarser = random_coarser_scope(&schema, &finer);
	const EdbGrouping *fine = &schema.attributes[0].groupings[finer.grouping[0]];
	const EdbGrouping *coarse = &schema.attributes[0].groupings[coarser.grouping[0]];
	EdbParts parts = edb_parts(schema.attributes, coarser.grouping[0], finer.grouping[0]);

	CHECK_EQUAL(parts.start[0], 0);
	CHECK_EQUAL(parts.start[coarse->ngroups], fine->ngroups);
	for (int whole = 0; whole < coarse->ngroups; whole++)
	{
		for (int i = parts.start[whole]; i < parts.start[whole + 1]; i++)
		{
			CHECK_EQUAL(coarse->group_of[fine->first_bucket[parts.parts[i]]], whole);
			CHECK(i == parts.start[whole] || parts.parts[i - 1] < parts.parts[i]);
		}
	}
}

static void
check_attribute(const EdbAttribute *actual, const EdbAttribute *expected, uint32_t used)
{
	uint32_t kept = used | 1 | UINT32_C(1) << expected->finest;

	CHECK_EQUAL(actual->nbuckets, expected->nbuckets);
	CHECK_EQUAL(actual->ranged, expected->ranged);
	CHECK_EQUAL(actual->finest, expected->finest);
	CHECK_EQUAL(actual->ngroupings, expected->ngroupings);
	for (int g = 0; g < expected->ngroupings; g++)
	{
		const EdbGrouping *copy = &actual->groupings[g];
		const EdbGrouping *original = &expected->groupings[g];

		if ((kept >> g & 1) == 0)
		{
			CHECK(copy->ngroups == 0 && copy->determines == 0);
			continue;
		}
		CHECK_EQUAL(copy->ngroups, original->ngroups);
		CHECK_EQUAL(copy->determines, original->determines & kept);
		CHECK(memcmp(copy->group_of, original->group_of,
					 expected->nbuckets * sizeof(uint16_t)) == 0);
		CHECK(memcmp(copy->first_bucket, original->first_bucket,
					 original->ngroups * sizeof(uint16_t)) == 0);
	}
}

static void
check_round_trip(const EdbSchema *schema, const uint32_t *used)
{
	EdbWriter writer = {0};
	EdbReader reader;
	EdbSchema copy;

	edb_schema_write(&writer, schema, used);
	reader = reader_of(&writer);
	copy = edb_schema_read(&reader);
	CHECK(reader.position == writer.nbits);
	CHECK_EQUAL(copy.nattributes, schema->nattributes);
	for (int a = 0; a < schema->nattributes; a++)
		check_attribute(&copy.attributes[a], &schema->attributes[a],
						used ? used[a] : UINT32_MAX);
}

static void
schemas_round_trip(void)
{
	EdbSchema schema = random_schema();

	check_round_trip(&schema, NULL);
}

static void
unused_groupings_are_dropped(void)
{
	EdbSchema schema = random_schema();
	uint32_t used[EDB_MAX_ATTRIBUTES] = {0};

	for (int a = 0; a < schema.nattributes; a++)
		used[a] = (uint32_t) random_bits();
	check_round_trip(&schema, used);
}

static void
long_ladders_round_trip(void)
{
	const int nbuckets[] = {1, 300, EDB_MAX_BUCKETS};
	const uint32_t used[] = {0, 0x55555555, 0xAAAAAAAA};
	EdbSchema schema = ladder_schema(LENGTH(nbuckets), nbuckets);

	check_round_trip(&schema, NULL);
	check_round_trip(&schema, used);
}

int
main(void)
{
	RUN(groups_are_numbered_by_first_bucket, 1);
	RUN(a_grouping_determines_those_that_split_none_of_its_groups, 300);
	RUN(each_part_is_listed_in_order_under_its_whole, 300);
	RUN(schemas_round_trip, 200);
	RUN(unused_groupings_are_dropped, 300);
	RUN(long_ladders_round_trip, 1);
	return finish_tests();
}
