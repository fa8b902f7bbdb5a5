/*
 * oracle_sets.c
 *	  The right answers for models of sets, worked out tuple by tuple.
 */
#include "oracle_sets.h"

#include <math.h>

#include "harness.h"

static void
locate_tuple(const EdbSet *set, const Table *table, int tuple, int *positions)
{
	for (int axis = 0; axis < set->width; axis++)
	{
		int bucket = table->buckets[edb_set_attribute(set, axis)][tuple];

		positions[axis] = set->order[axis] == NULL ? bucket : 0;
		while (set->order[axis] != NULL && set->order[axis][positions[axis]] != bucket)
			positions[axis]++;
	}
}

static bool
box_holds(const EdbSet *set, size_t box, const int *positions)
{
	for (int axis = 0; axis < set->width; axis++)
	{
		if (positions[axis] < set->low[box * set->width + axis] ||
			positions[axis] > set->high[box * set->width + axis])
			return false;
	}
	return true;
}

/* The remainder is box "nboxes".  Fails if a tuple is in two boxes. */
uint32_t *
boxes_of_tuples(const EdbSet *set, const Table *table)
{
	uint32_t *boxes = edb_alloc(table->ntuples, sizeof(uint32_t));

	for (int t = 0; t < table->ntuples; t++)
	{
		int positions[EDB_MAX_SET_WIDTH];

		locate_tuple(set, table, t, positions);
		boxes[t] = set->nboxes;
		for (uint32_t box = 0; box < set->nboxes; box++)
		{
			if (!box_holds(set, box, positions))
				continue;
			if (boxes[t] != set->nboxes)
				fail_test("boxes %u and %u overlap", boxes[t], box);
			boxes[t] = box;
		}
	}
	return boxes;
}

static double *
sum_by_box(const EdbSet *set, const Table *table, const uint32_t *boxes)
{
	double *rows = edb_alloc0(set->nboxes + 1, sizeof(double));

	for (int t = 0; t < table->ntuples; t++)
		rows[boxes[t]] += table->rows[t];
	return rows;
}

double *
rows_by_box(const EdbSet *set, const Table *table)
{
	return sum_by_box(set, table, boxes_of_tuples(set, table));
}

/* The most that the table is off any statistic */
double
largest_miss(const EdbSetModel *model, const Table *table)
{
	double miss = 0;

	for (const EdbSet *set = model->sets; set < model->sets + model->nsets; set++)
	{
		const double *rows = rows_by_box(set, table);

		for (uint32_t box = 0; box < set->nboxes; box++)
		{
			CHECK(isfinite(rows[box]));
			miss = fmax(miss, fabs(rows[box] - set->targets[box]));
		}
	}
	return miss;
}

/* Each tuple's term of P, as a share of the rows */
Table
expect_from_set_variables(const EdbSetModel *model)
{
	Table table = all_tuples(&model->schema);
	double *logs = edb_alloc0(table.ntuples, sizeof(double));
	double largest = -INFINITY;
	double p;

	for (const EdbSet *set = model->sets; set < model->sets + model->nsets; set++)
	{
		const uint32_t *boxes = boxes_of_tuples(set, &table);

		for (int t = 0; t < table.ntuples; t++)
			logs[t] += set->log_alphas[boxes[t]];
	}
	for (int t = 0; t < table.ntuples; t++)
		largest = fmax(largest, logs[t]);
	for (int t = 0; t < table.ntuples; t++)
		table.rows[t] = logs[t] == -INFINITY ? 0 : exp(logs[t] - largest);
	p = table_rows(&table);
	for (int t = 0; t < table.ntuples && p > 0; t++)
		table.rows[t] *= model->rows / p;
	return table;
}

/* Plain iterative proportional fitting, which need not have converged */
Table
expect_from_fitting_sets(const EdbSetModel *model, int nsweeps)
{
	Table table = all_tuples(&model->schema);
	uint32_t **boxes = edb_alloc(model->nsets, sizeof(uint32_t *));

	for (int s = 0; s < model->nsets; s++)
		boxes[s] = boxes_of_tuples(&model->sets[s], &table);
	for (int sweep = 0; sweep < nsweeps; sweep++)
	{
		for (int s = 0; s < model->nsets; s++)
		{
			double *rows = sum_by_box(&model->sets[s], &table, boxes[s]);

			for (int t = 0; t < table.ntuples; t++)
			{
				if (table.rows[t] > 0)
					table.rows[t] *=
						model->sets[s].targets[boxes[s][t]] / rows[boxes[s][t]];
			}
			edb_free(rows);
		}
	}
	return table;
}

void
check_rows_within(const Table *actual, const Table *expected, double rows)
{
	CHECK_EQUAL(actual->ntuples, expected->ntuples);
	for (int t = 0; t < expected->ntuples; t++)
		CHECK_WITHIN(actual->rows[t] - expected->rows[t], 0, rows);
}
