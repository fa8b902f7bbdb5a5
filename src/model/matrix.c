/*
 * matrix.c
 *	  The non-empty cells of a set, and the paper's two ways to sort their axes.
 *
 * Both give each slice across an axis a key from the positions on the other
 * axis, sort the slices by it, and take turns at the axes until nothing moves.
 * With more than two axes, a cell's positions on the others are added up.
 */
#include "model/matrix.h"

#include <stdlib.h>

/* Neither sort is sure to settle. */
#define MAX_ROUNDS 50

typedef struct Slice
{
	int position;
	double key;
	double ncells; /* that are not empty */
} Slice;

EdbMatrix
edb_matrix(const EdbSchema *schema, uint64_t attributes, const EdbTally *cells)
{
	EdbMatrix matrix = {0};

	for (uint32_t cell = 0; cell < cells->ncells; cell++)
		matrix.rows += cells->rows[cell];
	matrix.cells = edb_set_of_cells(schema, attributes, cells, matrix.rows);
	for (int axis = 0; axis < matrix.cells.width; axis++)
		matrix.lengths[axis] =
			schema->attributes[edb_set_attribute(&matrix.cells, axis)].nbuckets;
	return matrix;
}

/* Turns the sums of the positions of the non-empty cells into the mean of the empty
 * ones'. */
static void
average_over_zeros(const EdbMatrix *matrix, int axis, Slice *slices)
{
	double area = 1;
	double mean = 0;

	for (int other = 0; other < matrix->cells.width; other++)
	{
		area *= other == axis ? 1 : matrix->lengths[other];
		mean += other == axis ? 0 : (matrix->lengths[other] + 1) / 2.0;
	}
	for (Slice *slice = slices; slice < slices + matrix->lengths[axis]; slice++)
		slice->key = slice->ncells < area
						 ? (area * mean - slice->key) / (area - slice->ncells)
						 : 0;
}

/* Positions count from one here. */
static Slice *
key_slices(const EdbMatrix *matrix, int axis, EdbSort sort)
{
	const EdbSet *cells = &matrix->cells;
	Slice *slices = edb_alloc0(matrix->lengths[axis], sizeof(Slice));

	for (int position = 0; position < matrix->lengths[axis]; position++)
		slices[position].position = position;
	for (uint32_t cell = 0; cell < cells->nboxes; cell++)
	{
		const uint16_t *at = &cells->low[(size_t) cell * cells->width];
		double index = 0;

		for (int other = 0; other < cells->width; other++)
			index += other == axis ? 0 : at[other] + 1;
		slices[at[axis]].key +=
			sort == EDB_SORT_2D ? index * cells->targets[cell] : index;
		slices[at[axis]].ncells++;
	}
	if (sort == EDB_SORT_SUGIYAMA)
		average_over_zeros(matrix, axis, slices);
	return slices;
}

static int
compare_slices(const void *left, const void *right)
{
	const Slice *a = left;
	const Slice *b = right;

	if (a->key != b->key)
		return a->key < b->key ? -1 : 1;
	return a->position - b->position;
}

/* Returns whether anything moved. */
static bool
sort_axis(EdbMatrix *matrix, int axis, EdbSort sort)
{
	EdbSet *cells = &matrix->cells;
	int length = matrix->lengths[axis];
	Slice *slices = key_slices(matrix, axis, sort);
	uint16_t *moved_to = edb_alloc(length, sizeof(uint16_t));
	uint16_t *order = edb_alloc(length, sizeof(uint16_t));
	bool moved = false;

	edb_check_interrupts();
	qsort(slices, length, sizeof(Slice), compare_slices);
	for (int position = 0; position < length; position++)
	{
		int from = slices[position].position;

		moved_to[from] = (uint16_t) position;
		order[position] = cells->order[axis] ? cells->order[axis][from] : (uint16_t) from;
		moved |= from != position;
	}
	for (size_t at = axis; at < (size_t) cells->nboxes * cells->width; at += cells->width)
		cells->low[at] = moved_to[cells->low[at]];
	edb_free(cells->order[axis]);
	cells->order[axis] = order;
	edb_free(moved_to);
	edb_free(slices);
	return moved;
}

void
edb_sort_matrix(EdbMatrix *matrix, EdbSort sort)
{
	bool moved = sort != EDB_SORT_NONE;

	for (int round = 0; round < MAX_ROUNDS && moved; round++)
	{
		moved = false;
		for (int axis = 0; axis < matrix->cells.width; axis++)
			moved |= sort_axis(matrix, axis, sort);
	}
}
