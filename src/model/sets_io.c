/*
 * sets_io.c
 *	  The stored form of a model of sets: its boxes, their targets and variables.
 */
#include "model/sets_io.h"

#include <math.h>

#include "model/cells.h"

static int
axis_length(const EdbSchema *schema, const EdbSet *set, int axis)
{
	return schema->attributes[edb_set_attribute(set, axis)].nbuckets;
}

/* A histogram's counts need not be whole. */
static void
write_rows(EdbWriter *writer, double rows)
{
	edb_put_bits(writer, rows == floor(rows), 1);
	if (rows == floor(rows))
		edb_put_number(writer, (uint64_t) rows);
	else
		edb_put_double(writer, rows);
}

static double
read_rows(EdbReader *reader)
{
	double rows = edb_get_bits(reader, 1) ? (double) edb_get_number(reader)
										  : edb_get_double(reader);

	if (!(rows >= 0 && rows <= (double) EDB_MAX_ROWS))
		edb_fail_corrupt("a count is impossible");
	return rows;
}

static void
write_axis(EdbWriter *writer, const EdbSet *set, int axis, int length)
{
	edb_put_bits(writer, set->order[axis] != NULL, 1);
	for (int position = 0; position < length && set->order[axis] != NULL; position++)
		edb_put_below(writer, set->order[axis][position], length);
	for (size_t at = axis; at < (size_t) set->nboxes * set->width; at += set->width)
	{
		edb_put_below(writer, set->low[at], length);
		if (set->high != set->low)
			edb_put_below(writer, set->high[at] - set->low[at], length - set->low[at]);
	}
}

static uint16_t *
read_order(EdbReader *reader, int length)
{
	uint16_t *order = edb_alloc(length, sizeof(uint16_t));
	bool *seen = edb_alloc0(length, sizeof(bool));

	for (int position = 0; position < length; position++)
	{
		order[position] = (uint16_t) edb_get_below(reader, length);
		if (seen[order[position]])
			edb_fail_corrupt("an order repeats a bucket");
		seen[order[position]] = true;
	}
	edb_free(seen);
	return order;
}

static void
read_axis(EdbReader *reader, EdbSet *set, int axis, int length)
{
	if (edb_get_bits(reader, 1))
		set->order[axis] = read_order(reader, length);
	if (set->order[axis] != NULL && set->high == set->low)
		edb_fail_corrupt("single cells are sorted");
	for (size_t at = axis; at < (size_t) set->nboxes * set->width; at += set->width)
	{
		set->low[at] = (uint16_t) edb_get_below(reader, length);
		if (set->high != set->low)
			set->high[at] =
				(uint16_t) (set->low[at] + edb_get_below(reader, length - set->low[at]));
	}
}

void
edb_set_write(EdbWriter *writer, const EdbSchema *schema, const EdbSet *set)
{
	edb_put_bits(writer, set->attributes, schema->nattributes);
	edb_put_number(writer, set->nboxes);
	edb_put_bits(writer, set->high == set->low, 1);
	for (int axis = 0; axis < set->width; axis++)
		write_axis(writer, set, axis, axis_length(schema, set, axis));
	for (uint32_t box = 0; box < set->nboxes; box++)
		write_rows(writer, set->targets[box]);
	for (uint32_t box = 0; box <= set->nboxes; box++)
	{
		if (set->targets[box] > 0)
			edb_put_double(writer, set->log_alphas[box]);
	}
}

EdbSet
edb_set_read(EdbReader *reader, const EdbSchema *schema, double rows)
{
	uint64_t attributes = edb_get_bits(reader, schema->nattributes);
	uint64_t nboxes =
		edb_get_at_most(reader, EDB_MIN(EDB_MAX_SET_CELLS, edb_bits_left(reader)));
	bool single_cells = edb_get_bits(reader, 1);
	EdbScope scope = edb_finest_scope(schema, attributes);
	EdbSet set;

	edb_check_interrupts();
	if (__builtin_popcountll(attributes) > EDB_MAX_SET_WIDTH ||
		edb_scope_bits(schema, &scope) > EDB_KEY_BITS ||
		(!single_cells && edb_combinations(schema, attributes) > EDB_MAX_SET_CELLS))
		edb_fail_corrupt("a set is too large");
	set = edb_set_create(attributes, (uint32_t) nboxes, single_cells);
	for (int axis = 0; axis < set.width; axis++)
		read_axis(reader, &set, axis, axis_length(schema, &set, axis));
	if (edb_set_uncovered(schema, &set) < 0)
		edb_fail_corrupt("the boxes of a set overlap");
	for (uint32_t box = 0; box < set.nboxes; box++)
		set.targets[box] = read_rows(reader);
	edb_set_finish(&set, rows);
	for (uint32_t box = 0; box <= set.nboxes; box++)
	{
		if (set.targets[box] == 0)
			continue;
		set.log_alphas[box] = edb_get_double(reader);
		if (!isfinite(set.log_alphas[box]))
			edb_fail_corrupt("a variable is not finite");
	}
	return set;
}

void
edb_set_model_write(EdbWriter *writer, const EdbSetModel *model)
{
	const uint32_t no_groupings[EDB_MAX_ATTRIBUTES] = {0};

	edb_schema_write(writer, &model->schema, no_groupings);
	write_rows(writer, model->rows);
	edb_put_number(writer, model->nsets);
	for (int s = 0; s < model->nsets; s++)
		edb_set_write(writer, &model->schema, &model->sets[s]);
}

EdbSetModel
edb_set_model_read(EdbReader *reader)
{
	EdbSetModel model = {.schema = edb_schema_read(reader)};

	model.rows = read_rows(reader);
	model.nsets = (int) edb_get_at_most(reader, EDB_MAX_SETS + EDB_MAX_ATTRIBUTES);
	model.sets = edb_alloc(model.nsets, sizeof(EdbSet));
	for (int s = 0; s < model.nsets; s++)
		model.sets[s] = edb_set_read(reader, &model.schema, model.rows);
	return model;
}
