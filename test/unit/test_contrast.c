/*
 * test_contrast.c
 *	  Which cliques have a contrast, and how large it is.
 */
#include <math.h>

#include "harness.h"
#include "model/contrast.h"
#include "random.h"
#include "table.h"

#define HOURS 4
#define DAYS 3

/* The groupings of the time; the last two are cycles. */
enum
{
	WHOLE,
	DAY,
	HOUR,
	HALF_OF_DAY,
	HOUR_OF_DAY
};

/* Hours, and two kinds of rows.  Either attribute may come first. */
typedef struct Orders
{
	Table table;
	int time;
	int kind;
	int ncounts;
} Orders;

static void
add_grouping(EdbAttribute *attribute, int period, int width)
{
	int labels[DAYS * HOURS];

	for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
		labels[bucket] = bucket % period / width;
	edb_grouping_init(&attribute->groupings[attribute->ngroupings++], labels,
					  attribute->nbuckets);
}

/* The rows of each kind in each hour, on every day */
static Orders
orders_of(const double *first_kind, const double *second_kind)
{
	EdbSchema schema = {2, edb_alloc0(2, sizeof(EdbAttribute))};
	Orders orders = {.time = random_below(2)};
	EdbAttribute *time = &schema.attributes[orders.time];
	EdbAttribute *kind = &schema.attributes[1 - orders.time];

	*time = (EdbAttribute){.nbuckets = DAYS * HOURS, .finest = HOUR};
	add_grouping(time, 1, 1);
	add_grouping(time, DAYS * HOURS, HOURS);
	add_grouping(time, DAYS * HOURS, 1);
	add_grouping(time, HOURS, HOURS / 2);
	add_grouping(time, HOURS, 1);
	edb_attribute_relate(time);
	*kind = (EdbAttribute){.nbuckets = 2, .finest = 1};
	add_grouping(kind, 1, 1);
	add_grouping(kind, 2, 1);
	edb_attribute_relate(kind);

	orders.kind = 1 - orders.time;
	orders.table = all_tuples(&schema);
	for (int t = 0; t < orders.table.ntuples; t++)
	{
		const double *rows =
			orders.table.buckets[orders.kind][t] ? second_kind : first_kind;

		orders.table.rows[t] = rows[orders.table.buckets[orders.time][t] % HOURS];
	}
	return orders;
}

static EdbTally *
count_orders(void *source, const EdbScope *scope)
{
	Orders *orders = source;

	orders->ncounts++;
	return tally_table(&orders->table, scope);
}

static EdbClique
step_of_time(const Orders *orders, int from, int to, bool knows_kind)
{
	EdbClique clique = {.attribute = orders->time};

	clique.separator.grouping[orders->time] = (uint8_t) from;
	clique.scope.grouping[orders->time] = (uint8_t) to;
	return edb_clique_with(clique, orders->kind, knows_kind);
}

static double
contrast_of(Orders orders, int from, int to, bool knows_kind)
{
	EdbClique clique = step_of_time(&orders, from, to, knows_kind);

	return edb_clique_contrast(
		edb_contrasts_create(&orders.table.schema, count_orders, &orders), &clique);
}

static const double early[HOURS] = {1e6, 1e6, 0, 0};
static const double late[HOURS] = {0, 0, 1e6, 1e6};

/* Each is log 2 from the mean.  The halves of the day tell the same, and must not add. */
static void
kinds_that_share_no_hour_have_a_known_contrast(void)
{
	CHECK_WITHIN(contrast_of(orders_of(early, late), DAY, HOUR, true), sqrt(2 * log(2)),
				 1e-5);
}

static void
only_a_clique_that_reveals_a_cycle_to_another_attribute_has_one(void)
{
	Orders orders = orders_of(early, late);

	CHECK_EQUAL(contrast_of(orders, WHOLE, DAY, true), 0);
	CHECK_EQUAL(contrast_of(orders, DAY, HOUR, false), 0);
	CHECK_EQUAL(contrast_of(orders, WHOLE, HOUR, true),
				contrast_of(orders, DAY, HOUR, true));
}

static void
chance_and_no_rows_make_none(void)
{
	const double common[HOURS] = {1000, 2000, 3000, 4000};
	const double roughly[HOURS] = {11, 19, 31, 39};
	const double none[HOURS] = {0};

	CHECK_EQUAL(contrast_of(orders_of(common, common), DAY, HOUR, true), 0);
	CHECK_EQUAL(contrast_of(orders_of(common, roughly), DAY, HOUR, true), 0);
	CHECK_EQUAL(contrast_of(orders_of(none, none), DAY, HOUR, true), 0);
}

/* A ten-thousandth of the rows weighs a hundredth. */
static void
a_small_group_counts_by_the_root_of_its_rows(void)
{
	const double even[HOURS] = {1e7, 1e7, 1e7, 1e7};
	const double few[HOURS] = {4000, 0, 0, 0};

	CHECK_WITHIN(100 * contrast_of(orders_of(even, few), DAY, HOUR, true),
				 sqrt(2 * log(HOURS)), 0.02);
}

static void
a_pair_is_counted_once(void)
{
	Orders orders = orders_of(early, late);
	EdbContrasts *contrasts =
		edb_contrasts_create(&orders.table.schema, count_orders, &orders);
	EdbClique clique = step_of_time(&orders, DAY, HOUR, true);
	double first = edb_clique_contrast(contrasts, &clique);

	CHECK_EQUAL(edb_clique_contrast(contrasts, &clique), first);
	CHECK_EQUAL(orders.ncounts, 1);
}

int
main(void)
{
	RUN(kinds_that_share_no_hour_have_a_known_contrast, 6);
	RUN(only_a_clique_that_reveals_a_cycle_to_another_attribute_has_one, 6);
	RUN(chance_and_no_rows_make_none, 6);
	RUN(a_small_group_counts_by_the_root_of_its_rows, 6);
	RUN(a_pair_is_counted_once, 6);
	return finish_tests();
}
