/*
 * test_regroup.c
 *	  Old buckets stay together as they were, and new ones find sensible groups.
 */
#include "generate.h"
#include "generate_moves.h"
#include "harness.h"
#include "random.h"

static void
check_carried(const EdbMove *move, int a, int g)
{
	const EdbAttribute *old = &move->from.attributes[a];
	const EdbAttribute *moved = &move->to.attributes[a];
	const uint16_t *before = old->groupings[g].group_of;
	const uint16_t *after = moved->groupings[g].group_of;
	const int *to = move->bucket_after[a];

	for (int i = 0; i < old->nbuckets; i++)
	{
		for (int j = 0; j < i; j++)
			CHECK(to[i] == EDB_GONE || to[j] == EDB_GONE ||
				  (before[i] == before[j]) == (after[to[i]] == after[to[j]]));
	}
	if (g < moved->finest)
		CHECK(edb_grouping_determines(&moved->groupings[g + 1], after, moved->nbuckets));
}

static EdbMove
random_move(const Table *data)
{
	return one_in(2) ? random_growth(&data->schema) : shrinkage_to(data);
}

static void
old_buckets_keep_their_company_and_steps_nest(void)
{
	EdbSchema schema = one_in(2) ? random_schema() : ladder_schema(2, (int[]){70, 20});
	Table data = random_rows(&schema, random_between(1, 60));
	EdbMove move = random_move(&data);

	for (int a = 0; a < schema.nattributes; a++)
	{
		const EdbAttribute *moved = &move.to.attributes[a];

		CHECK_EQUAL(moved->groupings[moved->finest].ngroups, moved->nbuckets);
		for (int g = 0; g < schema.attributes[a].ngroupings; g++)
			check_carried(&move, a, g);
	}
}

static void
moved_keys_are_those_of_the_moved_rows(void)
{
	EdbSchema schema = random_schema();
	Table data = random_rows(&schema, random_between(1, 60));
	EdbMove move = random_move(&data);
	Table moved = moved_table(&data, &move);
	EdbScope scope = random_scope(&schema);
	EdbTally *cells = tally_table(&data, &scope);
	const EdbTally *recount = tally_table(&moved, &scope);

	edb_move_keys(&move, &scope, cells->keys, cells->ncells);
	CHECK_EQUAL(cells->ncells, recount->ncells);
	for (uint32_t cell = 0; cell < cells->ncells; cell++)
		CHECK(cells->keys[cell] == recount->keys[cell]);
}

/* The spec has room for more buckets than it has. */
static EdbAttribute
grown_one_at_a_time(EdbLadderSpec spec, int nbuckets)
{
	EdbAttribute attribute;
	EdbSchema schema = {1, &attribute};

	edb_build_ladder(&attribute, &spec);
	while (spec.nbuckets++ < nbuckets)
	{
		EdbMove move = idle_move(&schema);

		edb_regroup(&move, 0, &spec);
		attribute = move.to.attributes[0];
	}
	return attribute;
}

static EdbLadderSpec
even_spec(int nbuckets, int room)
{
	double *rows = edb_alloc(room, sizeof(double));

	for (int bucket = 0; bucket < room; bucket++)
		rows[bucket] = 100;
	return (EdbLadderSpec){.nbuckets = nbuckets, .rows = rows, .ranged = true};
}

static void
twice_the_ranges_make_about_twice_the_groups(void)
{
	int nbuckets = random_between(40, 150);
	EdbLadderSpec spec = even_spec(nbuckets, 2 * nbuckets);
	EdbAttribute before = grown_one_at_a_time(spec, nbuckets);
	EdbAttribute after = grown_one_at_a_time(spec, 2 * nbuckets);

	for (int g = 1; g < after.finest; g++)
	{
		const EdbGrouping *step = &after.groupings[g];

		CHECK(step->ngroups >= 1.5 * before.groupings[g].ngroups);
		CHECK(step->ngroups <= 2.5 * before.groupings[g].ngroups);
		for (int bucket = 1; bucket < after.nbuckets; bucket++)
			CHECK(step->group_of[bucket] >= step->group_of[bucket - 1]);
	}
}

static void
hours_go_on_being_grouped_by_day_and_by_hour(void)
{
	int nbuckets = random_between(60, 100);
	int ngrown = nbuckets + random_between(1, 60);
	EdbLadderSpec spec = even_spec(nbuckets, ngrown);
	int *days = edb_alloc(ngrown, sizeof(int));
	int *hours = edb_alloc(ngrown, sizeof(int));
	EdbAttribute after;

	for (int bucket = 0; bucket < ngrown; bucket++)
	{
		days[bucket] = bucket / 24;
		hours[bucket] = bucket % 24;
	}
	spec.steps = (EdbLabelings){1, {days}};
	spec.cycles = (EdbLabelings){1, {hours}};
	after = grown_one_at_a_time(spec, ngrown);
	for (int bucket = 0; bucket < ngrown; bucket++)
	{
		CHECK_EQUAL(after.groupings[after.finest - 1].group_of[bucket], days[bucket]);
		CHECK_EQUAL(after.groupings[after.finest + 1].group_of[bucket], hours[bucket]);
	}
}

int
main(void)
{
	RUN(old_buckets_keep_their_company_and_steps_nest, 200);
	RUN(moved_keys_are_those_of_the_moved_rows, 200);
	RUN(twice_the_ranges_make_about_twice_the_groups, 20);
	RUN(hours_go_on_being_grouped_by_day_and_by_hour, 10);
	return finish_tests();
}
