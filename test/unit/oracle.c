/*
 * oracle.c
 *	  The right answers, worked out tuple by tuple on small domains.
 */
#include "oracle.h"

#include <math.h>

#include "harness.h"
#include "model/variables.h"
#include "random.h"

#define MAX_SWEEPS 1000

static int
ngroups_in(const EdbSchema *schema, const EdbScope *scope, int attribute)
{
	return schema->attributes[attribute].groupings[scope->grouping[attribute]].ngroups;
}

/* Empty cells included */
int
scope_size(const EdbSchema *schema, const EdbScope *scope)
{
	int size = 1;

	for (int a = 0; a < schema->nattributes; a++)
		size *= ngroups_in(schema, scope, a);
	return size;
}

int
tuple_cell(const Table *table, int tuple, const EdbScope *scope)
{
	int number = 0;

	for (int a = 0; a < table->schema.nattributes; a++)
		number = number * ngroups_in(&table->schema, scope, a) +
				 tuple_group(table, tuple, a, scope->grouping[a]);
	return number;
}

/* A factor's cell as tuple_cell numbers it; for EDB_NO_CELL, its context. */
int
factor_cell(const EdbPolynomial *polynomial, int clique, uint32_t context, uint32_t cell)
{
	const EdbClique *shape = &polynomial->tree.cliques[clique];
	const EdbScope *scope = cell == EDB_NO_CELL ? &shape->separator : &shape->scope;
	const EdbFactor *factor = &polynomial->factors[clique];
	int number = 0;

	for (int a = 0; a < polynomial->schema.nattributes; a++)
	{
		if (scope->grouping[a] == 0)
			continue;
		number *= ngroups_in(&polynomial->schema, scope, a);
		if (cell == EDB_NO_CELL)
			number += factor->coordinates[edb_find_field(&factor->separator, a)][context];
		else
			number += edb_cell_group(factor, context, cell, a);
	}
	return number;
}

double *
rows_by_cell(const Table *table, const EdbScope *scope)
{
	double *rows = edb_alloc0(scope_size(&table->schema, scope), sizeof(double));

	for (int t = 0; t < table->ntuples; t++)
		rows[tuple_cell(table, t, scope)] += table->rows[t];
	return rows;
}

static double
bucket_weight(const EdbWeights *weights, int bucket)
{
	for (int r = 0; r < weights->nruns; r++)
	{
		if (weights->runs[r].first <= bucket && bucket <= weights->runs[r].last)
			return weights->runs[r].weight;
	}
	return 0;
}

/* The same tuples, with their rows weighted */
Table
selected(const Table *table, const EdbSelection *selection)
{
	Table result = *table;

	result.rows = edb_alloc0(table->ntuples, sizeof(double));
	for (int t = 0; t < table->ntuples; t++)
	{
		for (int i = 0; i < selection->nterms; i++)
		{
			const EdbTerm *term = &selection->terms[i];
			double rows = table->rows[t];

			for (int w = 0; w < term->nweights; w++)
				rows *= bucket_weight(&term->weights[w],
									  table->buckets[term->weights[w].attribute][t]);
			result.rows[t] += rows;
		}
	}
	return result;
}

double
selected_rows(const Table *table, const EdbSelection *selection)
{
	Table result = selected(table, selection);

	return table_rows(&result);
}

static void
scale_rows(Table *table, double factor)
{
	for (int t = 0; t < table->ntuples; t++)
		table->rows[t] *= factor;
}

/* The closed form: clique counts over separator counts */
Table
expect_from_counts(const Table *data, const EdbTree *tree)
{
	Table model = all_tuples(&data->schema);

	scale_rows(&model, table_rows(data));
	for (int c = 1; c < tree->ncliques; c++)
	{
		const EdbClique *clique = &tree->cliques[c];
		const double *cells = rows_by_cell(data, &clique->scope);
		const double *contexts = rows_by_cell(data, &clique->separator);

		for (int t = 0; t < model.ntuples; t++)
		{
			double rows = cells[tuple_cell(&model, t, &clique->scope)];

			model.rows[t] *=
				rows > 0 ? rows / contexts[tuple_cell(&model, t, &clique->separator)] : 0;
		}
	}
	return model;
}

static bool
has_cell(const EdbFactor *factor, uint32_t context, int group)
{
	for (uint32_t cell = factor->first_cell[context];
		 cell < factor->first_cell[context + 1]; cell++)
	{
		if (factor->groups[cell] == group)
			return true;
	}
	return false;
}

static void
multiply_by_variable(Table *model, const EdbPolynomial *polynomial,
					 const EdbVariable *variable)
{
	const EdbClique *clique = &polynomial->tree.cliques[variable->clique];
	const EdbFactor *factor = &polynomial->factors[variable->clique];
	int number =
		factor_cell(polynomial, variable->clique, variable->context, variable->cell);

	for (int t = 0; t < model->ntuples; t++)
	{
		bool satisfies;

		if (variable->clique == 0)
			satisfies = model->buckets[variable->attribute][t] == variable->bucket;
		else if (variable->cell != EDB_NO_CELL)
			satisfies = tuple_cell(model, t, &clique->scope) == number;
		else
			satisfies =
				tuple_cell(model, t, &clique->separator) == number &&
				!has_cell(factor, variable->context,
						  tuple_group(model, t, factor->attribute, factor->grouping));
		if (satisfies)
			model->rows[t] *= variable->alpha;
	}
}

/*
 * The definition: a tuple's term of P is the product of the variables whose
 * statistics it satisfies.  Not divided by P, which must come to 1 by itself.
 */
Table
expect_from_variables(const EdbPolynomial *polynomial)
{
	Table model = all_tuples(&polynomial->schema);
	EdbVariableCursor *cursor = edb_begin_variables(polynomial);
	EdbVariable variable;

	while (edb_next_variable(cursor, &variable))
		multiply_by_variable(&model, polynomial, &variable);
	scale_rows(&model, polynomial->rows);
	return model;
}

/* Returns the largest error that it corrected. */
static double
fit_scope(Table *model, const Table *data, const EdbScope *scope)
{
	double *wanted = rows_by_cell(data, scope);
	double *current = rows_by_cell(model, scope);
	double error = 0;

	for (int t = 0; t < model->ntuples; t++)
	{
		int cell = tuple_cell(model, t, scope);

		error = fmax(error, fabs(wanted[cell] - current[cell]));
		if (model->rows[t] > 0)
			model->rows[t] *= wanted[cell] / current[cell];
	}
	edb_free(wanted);
	edb_free(current);
	return error;
}

/*
 * Iterative proportional fitting from the uniform table, whose limit has the
 * most entropy.  It sees no separators, and takes the cliques in any order.
 */
Table
expect_from_fitting(const Table *data, const EdbTree *tree)
{
	Table model = all_tuples(&data->schema);

	for (int sweep = 0; sweep < MAX_SWEEPS; sweep++)
	{
		const int *order = random_permutation(tree->ncliques);
		double error = 0;

		for (int i = 0; i < tree->ncliques; i++)
			error += fit_scope(&model, data, &tree->cliques[order[i]].scope);
		if (error <= 1e-13 * table_rows(data))
			return model;
	}
	fail_test("proportional fitting did not converge");
}

/* The tables must list the same tuples. */
void
check_same_rows(const Table *actual, const Table *expected)
{
	CHECK_EQUAL(actual->ntuples, expected->ntuples);
	for (int t = 0; t < expected->ntuples; t++)
	{
		CHECK_CLOSE(actual->rows[t], expected->rows[t]);
		CHECK_EQUAL(actual->rows[t] == 0, expected->rows[t] == 0);
	}
}

void
check_same_cells(const Table *actual, const Table *expected, const EdbScope *scope)
{
	const double *actual_rows = rows_by_cell(actual, scope);
	const double *expected_rows = rows_by_cell(expected, scope);

	for (int cell = scope_size(&expected->schema, scope) - 1; cell >= 0; cell--)
		CHECK_CLOSE(actual_rows[cell], expected_rows[cell]);
}

/* The 1D statistics are whole numbers, so not even rounding may change them. */
void
check_bucket_rows(const EdbPolynomial *polynomial, const Table *data)
{
	CHECK_EQUAL(polynomial->rows, table_rows(data));
	for (int a = 0; a < data->schema.nattributes; a++)
	{
		EdbScope scope = {{0}};
		const double *rows;

		scope.grouping[a] = (uint8_t) data->schema.attributes[a].finest;
		rows = rows_by_cell(data, &scope);
		for (int bucket = 0; bucket < data->schema.attributes[a].nbuckets; bucket++)
			CHECK_EQUAL(polynomial->bucket_rows[a][bucket], rows[bucket]);
	}
}

static bool
has_parent(const EdbSchema *schema, const EdbTree *tree, int clique)
{
	for (int c = 0; c < clique; c++)
	{
		if (edb_scope_covers(schema, &tree->cliques[c].scope,
							 &tree->cliques[clique].separator))
			return true;
	}
	return false;
}

/* The rules at the top of tree.h */
void
check_tree_is_valid(const EdbSchema *schema, const EdbTree *tree)
{
	EdbScope reached = {{0}};

	CHECK(edb_scope_equal(&tree->cliques[0].scope, &reached));
	for (int c = 1; c < tree->ncliques; c++)
	{
		const EdbClique *clique = &tree->cliques[c];
		int a = clique->attribute;
		EdbScope rest = clique->scope;

		rest.grouping[a] = reached.grouping[a];
		CHECK(edb_scope_equal(&clique->separator, &rest));
		CHECK(clique->scope.grouping[a] > reached.grouping[a]);
		CHECK(edb_scope_bits(schema, &clique->scope) <= EDB_KEY_BITS);
		CHECK(has_parent(schema, tree, c));
		reached.grouping[a] = clique->scope.grouping[a];
	}
	for (int a = 0; a < schema->nattributes; a++)
		CHECK_EQUAL(reached.grouping[a], schema->attributes[a].finest);
}

void
check_same_tree(const EdbTree *actual, const EdbTree *expected)
{
	CHECK_EQUAL(actual->ncliques, expected->ncliques);
	for (int c = 1; c < expected->ncliques; c++)
	{
		CHECK_EQUAL(actual->cliques[c].attribute, expected->cliques[c].attribute);
		CHECK(edb_scope_equal(&actual->cliques[c].scope, &expected->cliques[c].scope));
		CHECK(edb_scope_equal(&actual->cliques[c].separator,
							  &expected->cliques[c].separator));
	}
}
