/*
 * test_ladder.c
 *	  What holds of every ladder, however its steps are tuned.
 */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "model/ladder.h"
#include "random.h"

/* From even to wildly skewed, with some buckets empty */
static EdbLadderSpec
random_spec(int nbuckets)
{
	double *rows = edb_alloc(nbuckets, sizeof(double));
	double largest = pow(10, random_below(13));
	EdbLadderSpec spec = {.nbuckets = nbuckets, .rows = rows, .ranged = one_in(2)};

	spec.last_is_null = one_in(2);
	for (int bucket = 0; bucket < nbuckets; bucket++)
		rows[bucket] = one_in(10) ? 0 : pow(largest, pow(random_fraction(), 4));
	return spec;
}

static int
random_size(void)
{
	return (int) pow(2000, random_fraction());
}

static void
check_grouping_is(const EdbGrouping *grouping, const int *labels, int nbuckets)
{
	EdbGrouping expected;

	edb_grouping_init(&expected, labels, nbuckets);
	CHECK(memcmp(grouping->group_of, expected.group_of, nbuckets * sizeof(uint16_t)) ==
		  0);
}

/* Goes by the buckets, since edb_determines takes a ladder's nesting on trust. */
static EdbAttribute
build_and_check_nesting(const EdbLadderSpec *spec)
{
	EdbAttribute attribute;
	const EdbGrouping *steps = attribute.groupings;

	edb_build_ladder(&attribute, spec);
	CHECK(attribute.nbuckets == spec->nbuckets && attribute.ranged == spec->ranged);
	CHECK(attribute.finest >= 1 && attribute.ngroupings <= EDB_MAX_GROUPINGS);
	CHECK_EQUAL(attribute.ngroupings, attribute.finest + 1 + spec->cycles.count);
	CHECK_EQUAL(steps[0].ngroups, 1);
	CHECK_EQUAL(steps[attribute.finest].ngroups, spec->nbuckets);
	for (int g = 1; g <= attribute.finest; g++)
	{
		CHECK(steps[g].ngroups > steps[g - 1].ngroups || spec->nbuckets == 1);
		CHECK(edb_grouping_determines(&steps[g], steps[g - 1].group_of, spec->nbuckets));
		CHECK(edb_determines(&attribute, g, g - 1));
	}
	return attribute;
}

static void
steps_nest_from_all_buckets_to_each(void)
{
	EdbLadderSpec spec = random_spec(random_size());

	build_and_check_nesting(&spec);
}

static void
the_fewest_and_the_most_buckets_work(void)
{
	const int sizes[] = {1, 2, 3, 4, 5, EDB_MAX_BUCKETS};

	for (int i = 0; i < LENGTH(sizes); i++)
	{
		EdbLadderSpec spec = random_spec(sizes[i]);

		build_and_check_nesting(&spec);
	}
}

static void
many_buckets_get_steps_between(void)
{
	EdbLadderSpec spec = random_spec(1000);
	EdbAttribute attribute = build_and_check_nesting(&spec);

	CHECK(attribute.finest > 2);
}

static void
ranged_groups_are_runs_with_null_apart(void)
{
	EdbLadderSpec spec = random_spec(1 + random_size());
	int last = spec.nbuckets - 1;
	EdbAttribute attribute;

	spec.ranged = true;
	attribute = build_and_check_nesting(&spec);
	for (int g = 1; g <= attribute.finest; g++)
	{
		const uint16_t *group_of = attribute.groupings[g].group_of;

		for (int bucket = 1; bucket <= last; bucket++)
			CHECK(group_of[bucket] >= group_of[bucket - 1]);
		CHECK(!spec.last_is_null || group_of[last] != group_of[last - 1]);
	}
}

/* Divides the buckets by "width", then wraps them at "period"; NULL stays apart. */
static const int *
calendar_labels(const EdbLadderSpec *spec, int width, int period)
{
	int *labels = edb_alloc(spec->nbuckets, sizeof(int));

	for (int bucket = 0; bucket < spec->nbuckets; bucket++)
		labels[bucket] = bucket / width % period;
	if (spec->last_is_null)
		labels[spec->nbuckets - 1] = EDB_MAX_BUCKETS;
	return labels;
}

static void
given_steps_end_the_ladder_and_cycles_follow_it(void)
{
	EdbLadderSpec spec =
		random_spec(one_in(40) ? EDB_MAX_BUCKETS : random_between(40, 2000));
	EdbAttribute attribute;

	spec.steps.count = random_between(0, EDB_MAX_GIVEN_GROUPINGS);
	spec.cycles.count = random_between(0, EDB_MAX_GIVEN_GROUPINGS);
	for (int i = 0; i < EDB_MAX_GIVEN_GROUPINGS; i++)
	{
		spec.steps.labels[i] = calendar_labels(&spec, 16 >> i, EDB_MAX_BUCKETS);
		spec.cycles.labels[i] = calendar_labels(&spec, 1 << i, 7);
	}
	attribute = build_and_check_nesting(&spec);
	for (int i = 0; i < spec.steps.count; i++)
		check_grouping_is(&attribute.groupings[attribute.finest - spec.steps.count + i],
						  spec.steps.labels[i], spec.nbuckets);
	for (int i = 0; i < spec.cycles.count; i++)
		check_grouping_is(&attribute.groupings[attribute.finest + 1 + i],
						  spec.cycles.labels[i], spec.nbuckets);
}

static void
given_steps_that_add_nothing_are_left_out(void)
{
	EdbLadderSpec spec = random_spec(12);
	EdbAttribute attribute;
	const int widths[] = {12, 4, 4, 1};

	spec.last_is_null = false;
	for (int i = 0; i < LENGTH(widths); i++)
		spec.steps.labels[spec.steps.count++] = calendar_labels(&spec, widths[i], 12);
	attribute = build_and_check_nesting(&spec);
	CHECK_EQUAL(attribute.finest, 2);
	check_grouping_is(&attribute.groupings[1], spec.steps.labels[1], spec.nbuckets);
}

int
main(void)
{
	RUN(steps_nest_from_all_buckets_to_each, 150);
	RUN(the_fewest_and_the_most_buckets_work, 2);
	RUN(many_buckets_get_steps_between, 20);
	RUN(ranged_groups_are_runs_with_null_apart, 100);
	RUN(given_steps_end_the_ladder_and_cycles_follow_it, 40);
	RUN(given_steps_that_add_nothing_are_left_out, 4);
	return finish_tests();
}
