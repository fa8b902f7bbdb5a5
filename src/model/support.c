/*
 * support.c
 *	  The cells of each clique that no statistic of 0 rules out.
 */
#include "model/support.h"

#include "model/graph.h"

/* The most buckets that are tried for all the contexts of one clique */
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

/* The buckets that are worth trying in each context */
typedef struct Candidates
{
	const Filter *filter; /* NULL if all are */
	const EdbTally *cells;
	EdbTally *contexts;
	uint32_t *first; /* for each of those, a chain of cells */
	uint32_t *next;
} Candidates;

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

/* A set with an empty remainder lists all that it allows, which may be next to nothing.
 */
static Candidates
find_candidates(const Filter *filters, int nfilters, int attribute)
{
	Candidates candidates = {0};
	const EdbField *own;

	for (const Filter *filter = filters; filter < filters + nfilters; filter++)
	{
		const EdbTally *cells = filter->allowed;

		if (filter->index != NULL &&
			filter->index->set->targets[filter->index->set->nboxes] == 0)
			cells = filter->index->cells;
		if (cells != NULL && (candidates.filter == NULL ||
							  filter->layout.nfields > candidates.filter->layout.nfields))
			candidates = (Candidates){.filter = filter, .cells = cells};
	}
	if (candidates.filter == NULL)
		return candidates;
	own = &candidates.filter->layout
			   .fields[edb_find_field(&candidates.filter->layout, attribute)];
	candidates.contexts = edb_tally_create(0);
	candidates.first = edb_alloc(candidates.cells->ncells, sizeof(uint32_t));
	candidates.next = edb_alloc(candidates.cells->ncells, sizeof(uint32_t));
	for (uint32_t cell = candidates.cells->ncells; cell-- > 0;)
	{
		uint64_t key = candidates.cells->keys[cell];
		uint32_t nseen = candidates.contexts->ncells;
		uint32_t context =
			edb_tally_add(candidates.contexts,
						  key ^ (uint64_t) edb_field_group(own, key) << own->shift, 0);

		candidates.next[cell] = context < nseen ? candidates.first[context] : EDB_NO_CELL;
		candidates.first[context] = cell;
	}
	return candidates;
}

/* For the context that the filters are aimed at; returns how many. */
static int
list_candidates(const Candidates *candidates, int nbuckets, uint16_t *buckets)
{
	const Filter *filter = candidates->filter;
	uint32_t context;
	int count = 0;

	if (filter == NULL)
	{
		for (; count < nbuckets; count++)
			buckets[count] = (uint16_t) count;
		return count;
	}
	context = *edb_tally_slot(candidates->contexts, filter->context_key);
	for (uint32_t cell = context == EDB_NO_CELL ? EDB_NO_CELL
												: candidates->first[context];
		 cell != EDB_NO_CELL; cell = candidates->next[cell])
		buckets[count++] =
			(uint16_t) ((candidates->cells->keys[cell] ^ filter->context_key) >>
						filter->shift);
	return count;
}

/* Returns false if the clique would have more than "room" cells. */
static bool
list_cells(EdbFactor *factor, int nbuckets, Filter *filters, int nfilters, uint32_t room)
{
	Candidates candidates = find_candidates(filters, nfilters, factor->attribute);
	uint16_t *buckets = edb_alloc(nbuckets, sizeof(uint16_t));
	double trials = 0;

	for (uint32_t context = 0; context < factor->ncontexts; context++)
	{
		int count;

		edb_check_interrupts();
		for (int f = 0; f < nfilters; f++)
			aim_at_context(&filters[f], factor, context);
		count = list_candidates(&candidates, nbuckets, buckets);
		for (int i = 0; i < count; i++)
		{
			int f = 0;

			while (f < nfilters && allows(&filters[f], buckets[i]))
				f++;
			if (f == nfilters)
				edb_factor_add_cell(factor, context, buckets[i], 0);
		}
		trials += count;
		if (trials > MAX_TRIALS || factor->ncells > room)
			return false;

		/* The context may have no cells; then it will have no rows. */
		factor->first_cell[context + 1] = factor->ncells;
	}
	if (candidates.filter != NULL)
		edb_tally_free(candidates.contexts);
	edb_free(candidates.first);
	edb_free(candidates.next);
	edb_free(buckets);
	return true;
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
