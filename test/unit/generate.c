/*
 * generate.c
 *	  Random schemas, tables, trees, models and questions.
 */
#include "generate.h"

#include <math.h>

#include "host.h"
#include "model/cells.h"
#include "model/ladder.h"
#include "oracle.h"
#include "random.h"

/* Small enough to sum tuple by tuple, many times over */
#define MAX_ATTRIBUTES 6
#define MAX_BUCKETS 9
#define MAX_TUPLES 500

/* Deals the groups of "finer" out to that many groups, none of them empty. */
static void
merge_groups(EdbGrouping *result, const EdbGrouping *finer, int ngroups, int nbuckets)
{
	int *label_of = random_permutation(finer->ngroups);
	int *labels = edb_alloc(nbuckets, sizeof(int));

	for (int group = 0; group < finer->ngroups; group++)
	{
		if (label_of[group] >= ngroups)
			label_of[group] = random_below(ngroups);
	}
	for (int bucket = 0; bucket < nbuckets; bucket++)
		labels[bucket] = label_of[finer->group_of[bucket]];
	edb_grouping_init(result, labels, nbuckets);
}

/* Not from edb_build_ladder, which gives so few buckets too few steps to be a test. */
static void
random_attribute(EdbAttribute *attribute, int nbuckets)
{
	EdbGrouping *groupings = attribute->groupings;
	int finest = random_between(1, EDB_MIN(EDB_MAX(nbuckets - 1, 1), 4));

	attribute->nbuckets = nbuckets;
	attribute->ranged = one_in(2);
	attribute->finest = finest;
	attribute->ngroupings = finest + 1 + random_below(3);
	edb_grouping_init(&groupings[finest], random_permutation(nbuckets), nbuckets);
	for (int g = finest - 1; g >= 0; g--)
		merge_groups(&groupings[g], &groupings[g + 1],
					 g == 0 ? 1 : random_between(g + 1, groupings[g + 1].ngroups - 1),
					 nbuckets);
	for (int g = finest + 1; g < attribute->ngroupings; g++)
	{
		const EdbGrouping *step = &groupings[random_between(1, finest)];

		merge_groups(&groupings[g], step, random_between(1, step->ngroups), nbuckets);
	}
	edb_attribute_relate(attribute);
}

EdbSchema
random_schema(void)
{
	int nattributes = random_between(1, MAX_ATTRIBUTES);
	EdbSchema schema = {nattributes, edb_alloc0(nattributes, sizeof(EdbAttribute))};
	const int *order = random_permutation(nattributes);
	int room = MAX_TUPLES;

	for (int i = 0; i < nattributes; i++)
	{
		int largest = EDB_MIN(MAX_BUCKETS, room >> (nattributes - 1 - i));
		int nbuckets = one_in(12) ? 1 : random_between(2, largest);

		random_attribute(&schema.attributes[order[i]], nbuckets);
		room /= nbuckets;
	}
	return schema;
}

/* With the ladders that a build would choose, and some cycles */
EdbSchema
ladder_schema(int nattributes, const int *nbuckets)
{
	EdbSchema schema = {nattributes, edb_alloc0(nattributes, sizeof(EdbAttribute))};

	for (int a = 0; a < nattributes; a++)
	{
		double *rows = edb_alloc(nbuckets[a], sizeof(double));
		int *cycle = edb_alloc(nbuckets[a], sizeof(int));
		EdbLadderSpec spec = {.nbuckets = nbuckets[a], .rows = rows, .ranged = one_in(2)};

		for (int bucket = 0; bucket < nbuckets[a]; bucket++)
		{
			rows[bucket] = random_between(1, 100);
			cycle[bucket] = bucket % 3;
		}
		if (one_in(3))
			spec.cycles = (EdbLabelings){1, {cycle}};
		edb_build_ladder(&schema.attributes[a], &spec);
	}
	return schema;
}

EdbScope
finest_scope(const EdbSchema *schema)
{
	EdbScope scope = {{0}};

	for (int a = 0; a < schema->nattributes; a++)
		scope.grouping[a] = (uint8_t) schema->attributes[a].finest;
	return scope;
}

EdbScope
random_scope(const EdbSchema *schema)
{
	EdbScope scope = {{0}};

	for (int a = 0; a < schema->nattributes; a++)
		scope.grouping[a] = (uint8_t) random_below(schema->attributes[a].ngroupings);
	return scope;
}

EdbScope
random_coarser_scope(const EdbSchema *schema, const EdbScope *scope)
{
	EdbScope coarser = *scope;

	for (int a = 0; a < schema->nattributes; a++)
	{
		const EdbAttribute *attribute = &schema->attributes[a];

		if (scope->grouping[a] == 0 || one_in(2))
			continue;
		do
			coarser.grouping[a] = (uint8_t) random_below(attribute->ngroupings);
		while (!edb_determines(attribute, scope->grouping[a], coarser.grouping[a]));
	}
	return coarser;
}

/* Half the time the last one that will do, which makes for deep trees. */
static const EdbScope *
random_parent(const EdbSchema *schema, const EdbTree *tree, int attribute, int step)
{
	EdbScope needed = {{0}};
	int c = one_in(2) ? tree->ncliques - 1 : random_below(tree->ncliques);

	needed.grouping[attribute] = (uint8_t) step;
	while (!edb_scope_covers(schema, &tree->cliques[c].scope, &needed))
		c = (c > 0 ? c : tree->ncliques) - 1;
	return &tree->cliques[c].scope;
}

/* The schema's finest scope must fit in a key. */
EdbTree
random_tree(const EdbSchema *schema)
{
	EdbTree tree = edb_tree_create(schema);
	EdbScope finest = finest_scope(schema);
	EdbScope reached = {{0}};

	while (!edb_scope_equal(&reached, &finest))
	{
		int a = random_below(schema->nattributes);
		int step = reached.grouping[a];
		EdbScope separator;

		if (step == finest.grouping[a])
			continue;
		separator = *random_parent(schema, &tree, a, step);
		if (!one_in(4))
			separator = random_coarser_scope(schema, &separator);
		separator.grouping[a] = (uint8_t) step;
		step = one_in(3) ? random_between(step + 1, finest.grouping[a]) : step + 1;
		edb_tree_add(&tree, &separator, a, step);
		reached.grouping[a] = (uint8_t) step;
	}
	return tree;
}

/* Its last clique is the whole table. */
EdbTree
complete_tree(const EdbSchema *schema)
{
	EdbTree tree = edb_tree_create(schema);

	for (int a = 0; a < schema->nattributes; a++)
		edb_tree_add(&tree, &tree.cliques[a].scope, a, schema->attributes[a].finest);
	return tree;
}

/* Skewed and correlated, so that cells of every size occur, and empty ones. */
Table
random_rows(const EdbSchema *schema, int nrows)
{
	Table table = table_create(schema, nrows);

	for (int a = 0; a < schema->nattributes; a++)
	{
		int nbuckets = schema->attributes[a].nbuckets;
		const int *bucket_of = random_permutation(nbuckets);
		const uint16_t *cause = table.buckets[random_below(a + 1)];
		double spread = one_in(3) ? 1 : random_fraction();

		for (int t = 0; t < nrows; t++)
		{
			int noise = (int) (pow(random_fraction(), 2) * spread * (nbuckets + 1));

			table.buckets[a][t] = (uint16_t) bucket_of[(cause[t] + noise) % nbuckets];
		}
	}
	return table;
}

/* From no rows to millions */
Table
random_table(const EdbSchema *schema)
{
	Table table =
		random_rows(schema, one_in(10) ? random_below(3) : random_between(3, 200));

	if (one_in(3))
	{
		for (int t = 0; t < table.ntuples; t++)
			table.rows[t] = floor(pow(1e5, random_fraction()));
	}
	return table;
}

/* Each tuple must be one row. */
Table
shuffled(const Table *table)
{
	Table result = table_create(&table->schema, table->ntuples);
	const int *order = random_permutation(table->ntuples);

	for (int a = 0; a < table->schema.nattributes; a++)
	{
		for (int t = 0; t < table->ntuples; t++)
			result.buckets[a][t] = table->buckets[a][order[t]];
	}
	return result;
}

EdbPolynomial *
stored_and_read(const EdbPolynomial *polynomial)
{
	EdbWriter writer = {0};
	EdbReader reader;

	edb_cells_write(&writer, polynomial);
	reader = reader_of(&writer);
	return edb_cells_read(&reader);
}

/* A model of cells; half of them have been stored, and so lack some groupings. */
Model
random_counted_model(void)
{
	Model model = {.schema = random_schema()};
	EdbTree tree = random_tree(&model.schema);
	Table data = random_table(&model.schema);

	model.polynomial = polynomial_of(&data, &tree);
	if (one_in(2))
		model.polynomial = stored_and_read(model.polynomial);
	model.evaluator = edb_evaluator_create(model.polynomial);
	model.expected = expect_from_counts(&data, &tree);
	return model;
}

/*
 * What an iterative solver leaves: arbitrary variables on the cells of the
 * cliques, some of them zero, and so rows that are not whole numbers.
 */
Model
random_solved_model(void)
{
	Model model = {.schema = random_schema()};
	EdbTree tree = random_tree(&model.schema);

	model.expected = all_tuples(&model.schema);
	for (int c = 0; c < tree.ncliques; c++)
	{
		const EdbScope *scope = &tree.cliques[c].scope;
		int ncells = scope_size(&model.schema, scope);
		double *alphas = edb_alloc(ncells, sizeof(double));

		for (int cell = 0; cell < ncells; cell++)
			alphas[cell] = cell > 0 && one_in(10) ? 0 : exp(3 * random_fraction() - 1.5);
		for (int t = 0; t < model.expected.ntuples; t++)
			model.expected.rows[t] *= alphas[tuple_cell(&model.expected, t, scope)];
	}
	model.polynomial = polynomial_of(&model.expected, &tree);
	model.evaluator = edb_evaluator_create(model.polynomial);
	return model;
}

Model
random_model(void)
{
	return one_in(4) ? random_solved_model() : random_counted_model();
}

/* Mostly 0 and 1, which the evaluator has its shortcuts for */
static double
random_weight(WeightRange range)
{
	switch (random_below(10))
	{
		case 0:
			return random_fraction();
		case 1:
			return 1 + 2 * random_fraction();
		case 2:
			return range == ANY_WEIGHTS ? -2 * random_fraction() : 1;
		default:
			return !one_in(3);
	}
}

/* The same across each group of some grouping, and at times but for one bucket */
static double *
random_bucket_weights(const EdbAttribute *attribute, WeightRange range)
{
	const EdbGrouping *grouping =
		&attribute->groupings[random_below(attribute->ngroupings)];
	double *weights = edb_alloc(attribute->nbuckets, sizeof(double));

	for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
	{
		int first = grouping->first_bucket[grouping->group_of[bucket]];

		weights[bucket] = first == bucket ? random_weight(range) : weights[first];
	}
	if (one_in(2))
	{
		int bucket = random_below(attribute->nbuckets);

		weights[bucket] = random_weight(range);
	}
	return weights;
}

/* A run of zeros may be given or left out. */
static EdbWeights
as_runs(int attribute, const double *weights, int nbuckets)
{
	EdbRun *runs = edb_alloc(nbuckets, sizeof(EdbRun));
	int nruns = 0;

	for (int first = 0, last; first < nbuckets; first = last + 1)
	{
		last = first;
		while (last + 1 < nbuckets && weights[last + 1] == weights[first])
			last++;
		if (weights[first] != 0 || one_in(4))
			runs[nruns++] = (EdbRun){first, last, weights[first]};
	}
	return (EdbWeights){attribute, nruns, edb_realloc(runs, nruns, sizeof(EdbRun)), 0};
}

/* Of attribute "divided", unless that is -1, it keeps only buckets with this owner. */
static EdbTerm
random_term_within(const EdbSchema *schema, WeightRange range, int divided,
				   const int *owners, int owner)
{
	const int *order = random_permutation(schema->nattributes);
	EdbWeights *list = edb_alloc(schema->nattributes, sizeof(EdbWeights));
	EdbTerm term = {0, list};
	int nwanted = random_between(0, EDB_MIN(schema->nattributes, MAX_ATTRIBUTES));

	for (int i = 0; i < schema->nattributes; i++)
	{
		const EdbAttribute *attribute = &schema->attributes[order[i]];
		double *weights;

		if (i >= nwanted && order[i] != divided)
			continue;
		weights = random_bucket_weights(attribute, range);
		for (int bucket = 0;
			 owners && order[i] == divided && bucket < attribute->nbuckets; bucket++)
			weights[bucket] *= owners[bucket] == owner;
		list[term.nweights++] = as_runs(order[i], weights, attribute->nbuckets);
	}
	return term;
}

EdbTerm
random_term(const EdbSchema *schema, WeightRange range)
{
	return random_term_within(schema, range, -1, NULL, 0);
}

/* The terms divide one attribute's buckets among them, so they share no tuple. */
EdbSelection
random_selection(const EdbSchema *schema, WeightRange range)
{
	int nterms = one_in(2) ? 1 : random_below(5);
	EdbTerm *terms = edb_alloc(nterms, sizeof(EdbTerm));
	int divided = random_below(schema->nattributes);
	int nbuckets = schema->attributes[divided].nbuckets;
	int *owners = edb_alloc(nbuckets, sizeof(int));

	for (int bucket = 0; bucket < nbuckets; bucket++)
		owners[bucket] = random_below(nterms);
	for (int t = 0; t < nterms; t++)
		terms[t] =
			random_term_within(schema, range, nterms > 1 ? divided : -1, owners, t);
	return (EdbSelection){nterms, terms};
}

/* Each bucket is a group of its own. */
EdbGroupKey
bucket_key(const EdbSchema *schema, int a)
{
	const EdbAttribute *attribute = &schema->attributes[a];
	const uint16_t **labels = edb_alloc(1, sizeof(uint16_t *));

	labels[0] = attribute->groupings[attribute->finest].group_of;
	return (EdbGroupKey){a, attribute->nbuckets, 1, labels};
}
