/*
 * kdtree.c
 *	  The paper's composite statistics: the leaves of a K-D tree.
 *
 * A leaf is split on the axis after its parent's, where the squared distances
 * of its cells from the means of their sides add up to the least.  The paper
 * leaves open which leaf goes next; here it is the one with the largest such
 * sum, so that no statistic is spent on a leaf that is even already.
 */
#include "model/kdtree.h"

#include <string.h>

typedef struct Leaf
{
	uint16_t low[EDB_MAX_SET_WIDTH];
	uint16_t high[EDB_MAX_SET_WIDTH];
	uint32_t start; /* its non-empty cells, in Splitter.cells */
	uint32_t end;
	int axis; /* to try first */
	double rows;
	double volume;
	double unevenness;
} Leaf;

typedef struct Splitter
{
	const EdbSet *matrix;
	uint32_t *cells;
	double *slice_rows; /* for each position on any axis */
	uint32_t nleaves;
	Leaf *leaves; /* a heap, with the next to split on top */
} Splitter;

static int
position_of(const Splitter *splitter, uint32_t i, int axis)
{
	return splitter->matrix
		->low[(size_t) splitter->cells[i] * splitter->matrix->width + axis];
}

static void
measure_leaf(const Splitter *splitter, Leaf *leaf)
{
	double squares = 0;

	leaf->rows = 0;
	leaf->volume = 1;
	for (int axis = 0; axis < splitter->matrix->width; axis++)
		leaf->volume *= leaf->high[axis] - leaf->low[axis] + 1;
	for (uint32_t i = leaf->start; i < leaf->end; i++)
	{
		double rows = splitter->matrix->targets[splitter->cells[i]];

		leaf->rows += rows;
		squares += rows * rows;
	}

	/* A single cell cannot be split, and so comes after all others. */
	leaf->unevenness = leaf->volume == 1
						   ? -1
						   : EDB_MAX(squares - leaf->rows * leaf->rows / leaf->volume, 0);
}

static void
push_leaf(Splitter *splitter, Leaf leaf)
{
	uint32_t at = splitter->nleaves++;

	measure_leaf(splitter, &leaf);
	for (; at > 0 && splitter->leaves[(at - 1) / 2].unevenness < leaf.unevenness;
		 at = (at - 1) / 2)
		splitter->leaves[at] = splitter->leaves[(at - 1) / 2];
	splitter->leaves[at] = leaf;
}

static Leaf
pop_leaf(Splitter *splitter)
{
	Leaf *leaves = splitter->leaves;
	Leaf top = leaves[0];
	Leaf last = leaves[--splitter->nleaves];
	uint32_t at = 0;

	for (uint32_t child = 1; child < splitter->nleaves; at = child, child = 2 * at + 1)
	{
		child += child + 1 < splitter->nleaves &&
				 leaves[child + 1].unevenness > leaves[child].unevenness;
		if (leaves[child].unevenness <= last.unevenness)
			break;
		leaves[at] = leaves[child];
	}
	leaves[at] = last;
	return top;
}

/*
 * The last position of the lower side.  The squares of the cells are the same
 * for any split, so the best is the one whose sides' means differ the most,
 * weighted by their sizes.
 */
static int
best_split(const Splitter *splitter, const Leaf *leaf, int axis)
{
	double *slice_rows = splitter->slice_rows;
	int length = leaf->high[axis] - leaf->low[axis] + 1;
	int best = length / 2 - 1;
	double best_gain = 0;
	double lower_rows = 0;

	memset(slice_rows, 0, length * sizeof(double));
	for (uint32_t i = leaf->start; i < leaf->end; i++)
		slice_rows[position_of(splitter, i, axis) - leaf->low[axis]] +=
			splitter->matrix->targets[splitter->cells[i]];
	for (int lower = 1; lower < length; lower++)
	{
		double excess;
		double gain;

		lower_rows += slice_rows[lower - 1];
		excess = lower_rows * length - leaf->rows * lower;
		gain = excess * excess / ((double) lower * (length - lower));
		if (gain > best_gain)
		{
			best = lower - 1;
			best_gain = gain;
		}
	}
	return leaf->low[axis] + best;
}

static void
split_top_leaf(Splitter *splitter)
{
	Leaf lower = pop_leaf(splitter);
	Leaf upper;
	int axis = lower.axis;
	int last;

	while (lower.low[axis] == lower.high[axis])
		axis = (axis + 1) % splitter->matrix->width;
	last = best_split(splitter, &lower, axis);
	lower.axis = (axis + 1) % splitter->matrix->width;
	upper = lower;
	lower.high[axis] = (uint16_t) last;
	upper.low[axis] = (uint16_t) (last + 1);
	for (uint32_t i = upper.start; i < upper.end; i++)
	{
		uint32_t cell = splitter->cells[i];

		if (position_of(splitter, i, axis) > last)
			continue;
		splitter->cells[i] = splitter->cells[upper.start];
		splitter->cells[upper.start++] = cell;
	}
	lower.end = upper.start;
	push_leaf(splitter, lower);
	push_leaf(splitter, upper);
}

static EdbSet
boxes_of(const Splitter *splitter, double rows)
{
	EdbSet set = edb_set_create(splitter->matrix->attributes, splitter->nleaves, false);

	memcpy(set.order, splitter->matrix->order, sizeof(set.order));
	for (size_t box = 0; box < set.nboxes; box++)
	{
		const Leaf *leaf = &splitter->leaves[box];

		memcpy(&set.low[box * set.width], leaf->low, set.width * sizeof(uint16_t));
		memcpy(&set.high[box * set.width], leaf->high, set.width * sizeof(uint16_t));
		set.targets[box] = leaf->rows;
	}
	edb_set_finish(&set, rows);
	return set;
}

/* Boxes that cover the set; fewer than "count" only if it has fewer cells. */
EdbSet
edb_composite_boxes(const EdbMatrix *matrix, uint32_t count)
{
	Splitter splitter = {.matrix = &matrix->cells,
						 .cells = edb_alloc(matrix->cells.nboxes, sizeof(uint32_t)),
						 .slice_rows = edb_alloc(EDB_MAX_BUCKETS, sizeof(double)),
						 .leaves = edb_alloc(count, sizeof(Leaf))};
	Leaf whole = {.end = matrix->cells.nboxes};

	for (uint32_t cell = 0; cell < whole.end; cell++)
		splitter.cells[cell] = cell;
	for (int axis = 0; axis < matrix->cells.width; axis++)
		whole.high[axis] = (uint16_t) (matrix->lengths[axis] - 1);
	push_leaf(&splitter, whole);
	while (splitter.nleaves < count && splitter.leaves[0].volume > 1)
	{
		edb_check_interrupts();
		split_top_leaf(&splitter);
	}
	return boxes_of(&splitter, matrix->rows);
}
