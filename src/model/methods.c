/*
 * methods.c
 *	  Choosing the statistics of a named set, in each of the ways that users can.
 */
#include "model/methods.h"

#include <stdlib.h>

#include "model/kdtree.h"

typedef struct Candidate
{
	uint64_t key;
	double merit;
} Candidate;

/* The best so many of a stream of candidates, in bounded memory */
typedef struct Shortlist
{
	uint32_t wanted;
	uint32_t count;
	Candidate *candidates; /* room for twice as many as are wanted */
	double threshold;
} Shortlist;

static int
compare_candidates(const void *left, const void *right)
{
	const Candidate *a = left;
	const Candidate *b = right;

	if (a->merit != b->merit)
		return a->merit > b->merit ? -1 : 1;
	return (a->key > b->key) - (a->key < b->key);
}

static Shortlist
begin_shortlist(uint32_t wanted)
{
	return (Shortlist){.wanted = wanted,
					   .candidates = edb_alloc(2 * (size_t) wanted, sizeof(Candidate))};
}

static void
shorten(Shortlist *list)
{
	edb_check_interrupts();
	qsort(list->candidates, list->count, sizeof(Candidate), compare_candidates);
	if (list->count > list->wanted)
	{
		list->count = list->wanted;
		list->threshold = list->candidates[list->count - 1].merit;
	}
}

static void
offer(Shortlist *list, uint64_t key, double merit)
{
	if (list->wanted == 0 || merit < list->threshold)
		return;
	list->candidates[list->count++] = (Candidate){key, merit};
	if (list->count == 2 * list->wanted)
		shorten(list);
}

static void
add_largest(EdbTally *chosen, const EdbTally *cells, uint32_t count)
{
	Shortlist list = begin_shortlist(count);

	for (uint32_t cell = 0; cell < cells->ncells; cell++)
		offer(&list, cells->keys[cell], cells->rows[cell]);
	shorten(&list);
	for (uint32_t i = 0; i < list.count; i++)
		edb_tally_add(chosen, list.candidates[i].key, list.candidates[i].merit);
}

typedef struct ZeroSearch
{
	const EdbSchema *schema;
	const EdbTally *cells;
	EdbLayout layout;
	double *bucket_rows[EDB_MAX_SET_WIDTH];
	Shortlist list;
} ZeroSearch;

static void
offer_empty_cells(ZeroSearch *search, int axis, uint64_t key, double merit)
{
	const EdbField *field = &search->layout.fields[axis];

	if (axis == EDB_MAX_SET_WIDTH || search->bucket_rows[axis] == NULL)
	{
		if (*edb_tally_slot(search->cells, key) == EDB_NO_CELL)
			offer(&search->list, key, merit);
		return;
	}
	edb_check_interrupts();
	for (int bucket = 0; bucket < search->schema->attributes[field->attribute].nbuckets;
		 bucket++)
		offer_empty_cells(search, axis + 1, key | (uint64_t) bucket << field->shift,
						  merit * search->bucket_rows[axis][bucket]);
}

/* The paper leaves open which; these are where the 1D statistics alone would put most
 * rows. */
static void
add_empty(EdbTally *chosen, const EdbSchema *schema, uint64_t attributes,
		  const EdbTally *cells, uint32_t count)
{
	EdbScope scope = edb_finest_scope(schema, attributes);
	ZeroSearch search = {
		schema, cells, edb_layout(schema, &scope), {0}, begin_shortlist(count)};

	for (int axis = 0; axis < search.layout.nfields; axis++)
	{
		const EdbField *field = &search.layout.fields[axis];
		double *rows =
			edb_alloc0(schema->attributes[field->attribute].nbuckets, sizeof(double));

		for (uint32_t cell = 0; cell < cells->ncells; cell++)
			rows[edb_field_group(field, cells->keys[cell])] += cells->rows[cell];
		search.bucket_rows[axis] = rows;
	}
	offer_empty_cells(&search, 0, 0, 1);
	shorten(&search.list);
	for (uint32_t i = 0; i < search.list.count; i++)
		edb_tally_add(chosen, search.list.candidates[i].key, 0);
}

EdbSet
edb_choose_boxes(const EdbSchema *schema, uint64_t attributes, const EdbTally *cells,
				 EdbMethod method, EdbSort sort, uint32_t count)
{
	EdbMatrix matrix = edb_matrix(schema, attributes, cells);
	EdbTally *chosen;

	if (method == EDB_METHOD_AUTO)
		return matrix.cells;
	count = (uint32_t) EDB_MIN(count, edb_combinations(schema, attributes));
	if (method == EDB_METHOD_COMPOSITE)
	{
		edb_sort_matrix(&matrix, sort);
		return edb_composite_boxes(&matrix, count);
	}
	chosen = edb_tally_create(count);
	if (method == EDB_METHOD_ZERO)
		add_empty(chosen, schema, attributes, cells, count);
	add_largest(chosen, cells, count - chosen->ncells);
	return edb_set_of_cells(schema, attributes, chosen, matrix.rows);
}
