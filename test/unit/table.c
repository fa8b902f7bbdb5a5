/*
 * table.c
 *	  Tuples with a number of rows for each, and their counts as the model takes them.
 */
#include "table.h"

/* One row for each tuple, all in bucket 0 */
Table
table_create(const EdbSchema *schema, int ntuples)
{
	Table table = {.schema = *schema, .ntuples = ntuples};

	for (int a = 0; a < schema->nattributes; a++)
		table.buckets[a] = edb_alloc0(ntuples, sizeof(uint16_t));
	table.rows = edb_alloc(ntuples, sizeof(double));
	for (int t = 0; t < ntuples; t++)
		table.rows[t] = 1;
	return table;
}

/* One row for each combination of buckets */
Table
all_tuples(const EdbSchema *schema)
{
	int ntuples = 1;
	int stride = 1;
	Table table;

	for (int a = 0; a < schema->nattributes; a++)
		ntuples *= schema->attributes[a].nbuckets;
	table = table_create(schema, ntuples);
	for (int a = 0; a < schema->nattributes; a++)
	{
		for (int t = 0; t < ntuples; t++)
			table.buckets[a][t] =
				(uint16_t) (t / stride % schema->attributes[a].nbuckets);
		stride *= schema->attributes[a].nbuckets;
	}
	return table;
}

double
table_rows(const Table *table)
{
	double rows = 0;

	for (int t = 0; t < table->ntuples; t++)
		rows += table->rows[t];
	return rows;
}

int
tuple_group(const Table *table, int tuple, int attribute, int grouping)
{
	const EdbAttribute *shape = &table->schema.attributes[attribute];

	return shape->groupings[grouping].group_of[table->buckets[attribute][tuple]];
}

/* Each tuple must be one row. */
EdbSample
table_as_sample(const Table *table)
{
	EdbSample sample = {.table_rows = table->ntuples, .nrows = table->ntuples};

	for (int a = 0; a < table->schema.nattributes; a++)
		sample.buckets[a] = table->buckets[a];
	return sample;
}

EdbTally *
tally_table(const Table *table, const EdbScope *scope)
{
	EdbLayout layout = edb_layout(&table->schema, scope);
	EdbTally *tally = edb_tally_create(0);

	for (int t = 0; t < table->ntuples; t++)
	{
		uint64_t key = 0;

		for (int f = 0; f < layout.nfields; f++)
		{
			const EdbField *field = &layout.fields[f];

			key |= (uint64_t) tuple_group(table, t, field->attribute, field->grouping)
				   << field->shift;
		}
		if (table->rows[t] > 0)
			edb_tally_add(tally, key, table->rows[t]);
	}
	return tally;
}

/* Counts just the cliques that a build does. */
EdbCounts
count_table(const Table *table, const EdbTree *tree)
{
	EdbCounts counted = edb_counts_for_tree(&table->schema, tree);

	for (int s = 0; s < counted.nscopes; s++)
	{
		edb_tally_free(counted.tallies[s]);
		counted.tallies[s] = tally_table(table, &counted.scopes[s]);
	}
	return counted;
}

EdbPolynomial *
polynomial_of(const Table *table, const EdbTree *tree)
{
	EdbTally **tallies = edb_alloc(tree->ncliques, sizeof(EdbTally *));
	EdbPolynomial *polynomial;

	for (int c = 0; c < tree->ncliques; c++)
		tallies[c] = tally_table(table, &tree->cliques[c].scope);
	polynomial = edb_polynomial_from_tallies(&table->schema, tree, tallies);
	for (int c = 0; c < tree->ncliques; c++)
		edb_tally_free(tallies[c]);
	edb_free(tallies);
	return polynomial;
}
