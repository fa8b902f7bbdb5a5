/*
 * support.c
 *	  The cells of each clique that no statistic of 0 rules out.
 */
#include "model/support.h"

#include "model/graph.h"

/* The most combinations of a context and a bucket that are tried in one clique */
#define MAX_TRIALS 1e9

/* A set's say on the cells of one clique */
typedef struct Filter
{
	const EdbBoxIndex *index; /* if the clique covers the set */
	EdbTally *allowed;		  /* else its cells with rows, less the other attributes */
	EdbLayout layout;
	int shift; /* of the clique's own attribute */
	uint64_t context_key;
} Filter;

static void
paint_box(EdbBoxIndex *index, uint32_t box, int axis, uint32_t rank)
{
	const EdbSet *set = index->set;
	size_t at = (size_t) box * set->width + axis;

	if (axis == set->width)
	{
		index->by_rank[rank] = box;
		return;
	}
	for (int position = set->low[at]; position <= set->high[at]; position++)
		paint_box(index, box, axis + 1,
				  rank + index->strides[axis] *
							 (set->order[axis] ? set->order[axis][position] : position));
}

EdbBoxIndex
edb_index_boxes(const EdbSchema *schema, const EdbSet *set)
{
	EdbScope scope = edb_finest_scope(schema, set->attributes);
	EdbBoxIndex index = {.set = set, .layout = edb_layout(schema, &scope)};
	uint32_t size = 1;

	edb_check_interrupts();
	if (set->high == set->low)
	{
		index.cells = edb_tally_create(set->nboxes);
		for (uint32_t box = 0; box < set->nboxes; box++)
		{
			if (edb_tally_add(index.cells, edb_set_cell_key(&index.layout, set, box),
							  set->targets[box]) != box)
				edb_fail_corrupt("a set has a cell twice");
		}
		return index;
	}
	for (int axis = set->width - 1; axis >= 0; axis--)
	{
		index.strides[axis] = size;
		size *= schema->attributes[index.layout.fields[axis].attribute].nbuckets;
	}
	index.by_rank = edb_alloc(size, sizeof(uint32_t));
	for (uint32_t rank = 0; rank < size; rank++)
		index.by_rank[rank] = set->nboxes;
	for (uint32_t box = 0; box < set->nboxes; box++)
		paint_box(&index, box, 0, 0);
	return index;
}

/* Returns nboxes for the remainder. */
uint32_t
edb_find_box(const EdbBoxIndex *index, uint64_t key)
{
	uint32_t rank = 0;

	if (index->cells != NULL)
		return EDB_MIN(*edb_tally_slot(index->cells, key), index->set->nboxes);
	for (int axis = 0; axis < index->layout.nfields; axis++)
		rank += index->strides[axis] * edb_field_group(&index->layout.fields[axis], key);
	return index->by_rank[rank];
}

void
edb_box_index_free(EdbBoxIndex *index)
{
	if (index->cells != NULL)
		edb_tally_free(index->cells);
	edb_free(index->by_rank);
}

/* Returns false if the set cannot rule out any cell of the clique. */
static bool
make_filter(const EdbSchema *schema, const EdbClique *clique, const EdbBoxIndex *index,
			Filter *filter)
{
	const EdbSet *set = index->set;
	uint64_t shared = set->attributes & edb_scope_attributes(schema, &clique->scope);
	EdbScope whole = edb_finest_scope(schema, set->attributes);
	EdbScope part = edb_finest_scope(schema, shared);

	if ((shared & edb_attribute_bit(clique->attribute)) == 0)
		return false;
	*filter = (Filter){.layout = edb_layout(schema, &part)};
	filter->shift =
		filter->layout.fields[edb_find_field(&filter->layout, clique->attribute)].shift;
	if (shared == set->attributes)
		filter->index = index;
	else if (index->cells != NULL && set->targets[set->nboxes] == 0)
		filter->allowed = edb_tally_project(schema, index->cells, &whole, &part);
	return filter->index != NULL || filter->allowed != NULL;
}

static void
aim_at_context(Filter *filter, const EdbFactor *factor, uint32_t context)
{
	filter->context_key = 0;
	for (int f = 0; f < filter->layout.nfields; f++)
	{
		const EdbField *field = &filter->layout.fields[f];

		if (field->attribute != factor->attribute)
			filter->context_key |=
				(uint64_t) edb_cell_group(factor, context, 0, field->attribute)
				<< field->shift;
	}
}

static bool
allows(const Filter *filter, int bucket)
{
	uint64_t key = filter->context_key | (uint64_t) bucket << filter->shift;
	uint32_t cell;

	if (filter->index != NULL)
		return filter->index->set->targets[edb_find_box(filter->index, key)] > 0;
	cell = *edb_tally_slot(filter->allowed, key);
	return cell != EDB_NO_CELL && filter->allowed->rows[cell] > 0;
}

/* Returns false if the clique would have more than "room" cells. */
static bool
list_cells(EdbFactor *factor, int nbuckets, Filter *filters, int nfilters, uint32_t room)
{
	if ((double) factor->ncontexts * nbuckets > MAX_TRIALS)
		return false;
	for (uint32_t context = 0; context < factor->ncontexts && factor->ncells <= room;
		 context++)
	{
		edb_check_interrupts();
		for (int f = 0; f < nfilters; f++)
			aim_at_context(&filters[f], factor, context);
		for (int bucket = 0; bucket < nbuckets; bucket++)
		{
			int f = 0;

			while (f < nfilters && allows(&filters[f], bucket))
				f++;
			if (f == nfilters)
				edb_factor_add_cell(factor, context, bucket, 0);
		}

		/* The context may have no cells; then it will have no rows. */
		factor->first_cell[context + 1] = factor->ncells;
	}
	return factor->ncells <= room;
}

/*
 * Gives a polynomial that has just been begun its cells, with no rows yet.
 * Returns 0, or the clique at which they became too many.
 */
int
edb_list_support(EdbPolynomial *polynomial, const EdbSetModel *model,
				 const EdbBoxIndex *indexes)
{
	Filter *filters = edb_alloc(model->nsets, sizeof(Filter));
	uint32_t room = EDB_MAX_SET_CELLS;

	for (int c = 1; c < polynomial->tree.ncliques; c++)
	{
		EdbFactor *factor = edb_factor_open(polynomial, c);
		int nfilters = 0;

		/* The wider sets come last in a model, and rule out the most. */
		for (int s = model->nsets - 1; s >= 0; s--)
			nfilters += make_filter(&model->schema, &polynomial->tree.cliques[c],
									&indexes[s], &filters[nfilters]);
		if (!list_cells(factor, model->schema.attributes[factor->attribute].nbuckets,
						filters, nfilters, room))
			return c;
		room -= factor->ncells;
		for (int f = 0; f < nfilters; f++)
		{
			if (filters[f].allowed != NULL)
				edb_tally_free(filters[f].allowed);
		}
	}
	edb_free(filters);
	return 0;
}
