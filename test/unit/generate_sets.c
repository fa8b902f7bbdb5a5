/*
 * generate_sets.c
 *	  Random sets of attributes, and models of them.
 */
#include "generate_sets.h"

#include "harness.h"
#include "host.h"
#include "model/sets_io.h"
#include "random.h"

#define MAX_SETS 32

EdbSchema
schema_of_at_least(int nattributes)
{
	EdbSchema schema;

	do
		schema = random_schema();
	while (schema.nattributes < nattributes);
	return schema;
}

/* That many, or all if there are fewer */
uint64_t
random_attributes(const EdbSchema *schema, int width)
{
	const int *order = random_permutation(schema->nattributes);
	uint64_t attributes = 0;

	for (int i = 0; i < EDB_MIN(width, schema->nattributes); i++)
		attributes |= edb_attribute_bit(order[i]);
	return attributes;
}

EdbTally *
tally_attributes(const Table *data, uint64_t attributes)
{
	EdbScope scope = edb_finest_scope(&data->schema, attributes);

	return tally_table(data, &scope);
}

/* With room for sets to be added */
EdbSetModel
empty_set_model(const Table *data)
{
	return (EdbSetModel){data->schema, table_rows(data), 0,
						 edb_alloc(MAX_SETS, sizeof(EdbSet))};
}

EdbSetModel
independent_set_model(const Table *data)
{
	EdbSetModel model = empty_set_model(data);

	for (int a = 0; a < data->schema.nattributes; a++)
		model.sets[model.nsets++] = edb_set_of_buckets(
			&data->schema, a, tally_attributes(data, edb_attribute_bit(a)), model.rows);
	return model;
}

void
add_exact_set(EdbSetModel *model, const Table *data, uint64_t attributes)
{
	model->sets[model->nsets++] = edb_set_of_cells(
		&data->schema, attributes, tally_attributes(data, attributes), model->rows);
}

/* Of any method and sort, and from one box to more than there are cells */
void
add_random_set(EdbSetModel *model, const Table *data, uint64_t attributes)
{
	EdbMethod method = (EdbMethod) random_between(EDB_METHOD_AUTO, EDB_METHOD_ZERO);
	EdbSort sort = (EdbSort) random_between(EDB_SORT_NONE, EDB_SORT_SUGIYAMA);
	int count = random_between(1, (int) edb_combinations(&data->schema, attributes) + 1);

	model->sets[model->nsets++] =
		edb_choose_boxes(&data->schema, attributes, tally_attributes(data, attributes),
						 method, sort, count);
}

/* The 1D statistics, half the time a cycle of pairs, and sets that overlap by chance */
EdbSetModel
random_set_model(const Table *data)
{
	const EdbSchema *schema = &data->schema;
	EdbSetModel model = independent_set_model(data);

	if (schema->nattributes >= 3 && one_in(2))
	{
		const int *order = random_permutation(schema->nattributes);
		int length = random_between(3, schema->nattributes);

		for (int i = 0; i < length; i++)
			add_random_set(&model, data,
						   edb_attribute_bit(order[i]) |
							   edb_attribute_bit(order[(i + 1) % length]));
	}
	for (int left = random_below(4); left > 0 && schema->nattributes >= 2; left--)
		add_random_set(&model, data,
					   random_attributes(schema, one_in(3) ? random_between(3, 4) : 2));
	return model;
}

void
randomize_variables(const EdbSetModel *model)
{
	for (const EdbSet *set = model->sets; set < model->sets + model->nsets; set++)
	{
		for (uint32_t box = 0; box <= set->nboxes; box++)
		{
			if (set->targets[box] > 0)
				set->log_alphas[box] = 4 * random_fraction() - 2;
		}
	}
}

/* Through the stored form, as a worker gets it */
EdbSetModel
copy_set_model(const EdbSetModel *model)
{
	EdbWriter writer = {0};
	EdbReader reader;

	edb_set_model_write(&writer, model);
	reader = reader_of(&writer);
	return edb_set_model_read(&reader);
}

EdbNetwork *
network_of(EdbSetModel *model)
{
	uint64_t too_large = 0;
	EdbNetwork *network =
		edb_network_create(model, edb_all_attributes(&model->schema), &too_large);

	if (network == NULL)
		fail_test("a small model was refused as too large");
	return network;
}
