/*
 * set_bounds.c
 *	  The bounds of one term, from the boxes of a model of sets.
 *
 * A box that the term keeps whole is sure, and one that it touches is
 * possible.  The remainder of a set is one more box, of whatever shape.
 */
#include "model/bounds.h"

/* For each position on an axis, and one past the last, the kept positions before it */
static int *
count_kept(const EdbSchema *schema, const EdbSet *set, int axis, const EdbTerm *term)
{
	int attribute = edb_set_attribute(set, axis);
	int length = schema->attributes[attribute].nbuckets;
	const EdbWeights *weights = edb_weights_on(term, attribute);
	bool *is_kept = edb_alloc0(length, sizeof(bool));
	int *before = edb_alloc0((size_t) length + 1, sizeof(int));

	for (int r = 0; weights != NULL && r < weights->nruns; r++)
	{
		for (int bucket = weights->runs[r].first; bucket <= weights->runs[r].last;
			 bucket++)
			is_kept[bucket] = weights->runs[r].weight > 0;
	}
	for (int position = 0; position < length; position++)
		before[position + 1] =
			before[position] +
			(weights == NULL ||
			 is_kept[set->order[axis] ? set->order[axis][position] : position]);
	edb_free(is_kept);
	return before;
}

/* For the part of a term that is on the set's attributes */
static EdbBounds
bounds_in_set(const EdbSchema *schema, const EdbSet *set, const EdbTerm *term)
{
	int *before[EDB_MAX_SET_WIDTH];
	EdbBounds bounds = {0, 0};

	/* The combinations that no box has had yet; a set has under 2^63. */
	uint64_t left = 1;
	uint64_t left_kept = 1;

	edb_check_interrupts();
	for (int axis = 0; axis < set->width; axis++)
	{
		int length = schema->attributes[edb_set_attribute(set, axis)].nbuckets;

		before[axis] = count_kept(schema, set, axis, term);
		left *= length;
		left_kept *= before[axis][length];
	}
	for (uint32_t box = 0; box < set->nboxes; box++)
	{
		const uint16_t *low = set->low + (size_t) box * set->width;
		const uint16_t *high = set->high + (size_t) box * set->width;
		uint64_t size = 1;
		uint64_t kept = 1;

		for (int axis = 0; axis < set->width; axis++)
		{
			size *= high[axis] - low[axis] + 1;
			kept *= before[axis][high[axis] + 1] - before[axis][low[axis]];
		}
		bounds.at_least += kept == size ? set->targets[box] : 0;
		bounds.at_most += kept > 0 ? set->targets[box] : 0;
		left -= size;
		left_kept -= kept;
	}
	bounds.at_least += left_kept == left ? set->targets[set->nboxes] : 0;
	bounds.at_most += left_kept > 0 ? set->targets[set->nboxes] : 0;
	for (int axis = 0; axis < set->width; axis++)
		edb_free(before[axis]);
	return bounds;
}

/*
 * Every row that fails does so in one of any sets that cover the attributes
 * between them.  After the first, each is the cheapest for an attribute left.
 */
static double
most_failing(const EdbSetModel *model, const double *failing, int first, uint64_t left)
{
	double total = failing[first];

	for (left &= ~model->sets[first].attributes; left != 0;)
	{
		int best = -1;

		for (int s = 0; s < model->nsets; s++)
		{
			if ((model->sets[s].attributes & left & -left) != 0 &&
				(best < 0 || failing[s] < failing[best]))
				best = s;
		}
		if (best < 0)
			return model->rows;
		total += failing[best];
		left &= ~model->sets[best].attributes;
	}
	return total;
}

/* The term's weights are 0 or 1. */
EdbBounds
edb_set_bounds(const EdbSetModel *model, const EdbTerm *term)
{
	double *failing = edb_alloc0(model->nsets, sizeof(double));
	EdbBounds bounds = {term->nweights == 0 ? model->rows : 0, model->rows};
	uint64_t attributes = 0;

	for (int w = 0; w < term->nweights; w++)
		attributes |= edb_attribute_bit(term->weights[w].attribute);
	for (int s = 0; s < model->nsets; s++)
	{
		if ((model->sets[s].attributes & attributes) != 0)
		{
			EdbBounds own = bounds_in_set(&model->schema, &model->sets[s], term);

			bounds.at_most = EDB_MIN(bounds.at_most, own.at_most);
			failing[s] = model->rows - own.at_least;
		}
	}
	for (int s = 0; s < model->nsets; s++)
	{
		double kept = (model->sets[s].attributes & attributes) != 0
						  ? model->rows - most_failing(model, failing, s, attributes)
						  : 0;

		bounds.at_least = EDB_MAX(bounds.at_least, kept);
	}
	edb_free(failing);
	return bounds;
}
