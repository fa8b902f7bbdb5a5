/*
 * sets.h
 *	  Statistics as the paper has them: disjoint boxes over sets of attributes.
 *
 * The cells of a set that are in none of its boxes are its remainder.  Their
 * rows follow from the others', so the remainder is not a statistic of its
 * own, unless it is empty.  The solver treats it as one more box.
 */
#ifndef EDB_SETS_H
#define EDB_SETS_H

#include "model/tally.h"

#define EDB_MAX_SET_WIDTH 16
#define EDB_MAX_SETS 256

/* The most cells in all the cliques of a model of sets, and so in any one set */
#define EDB_MAX_SET_CELLS (UINT32_C(1) << 23)

typedef struct EdbSet
{
	uint64_t attributes; /* bit mask; each is an axis, from the lowest bit up */
	int width;

	/* For each axis, the bucket at each position; NULL for their own order */
	uint16_t *order[EDB_MAX_SET_WIDTH];

	/* For each box, its positions on each axis.  For single cells, high == low. */
	uint32_t nboxes;
	uint16_t *low;
	uint16_t *high;

	/* For each box, and then the remainder */
	double *targets;
	double *log_alphas; /* minus infinity where the target is 0 */
	double *expected;	/* set by edb_network_measure */
} EdbSet;

typedef struct EdbSetModel
{
	EdbSchema schema;
	double rows;
	int nsets;
	EdbSet *sets;
} EdbSetModel;

/*
 * Part of a remainder: on the axes above one, where some boxes are; on that
 * axis, where none of them is; and on the axes below, anywhere.
 */
typedef struct EdbGap
{
	int axis;
	uint32_t start;
	uint32_t end;
} EdbGap;

/* By how much counts that need not be whole can miss their total; always under a row */
static inline double
edb_rounding(double rows)
{
	return EDB_MIN(rows * 1e-12, 0.5);
}

extern EdbScope edb_finest_scope(const EdbSchema *schema, uint64_t attributes);
extern double edb_combinations(const EdbSchema *schema, uint64_t attributes);
extern int edb_set_attribute(const EdbSet *set, int axis);

extern EdbSet edb_set_create(uint64_t attributes, uint32_t nboxes, bool single_cells);
extern EdbSet edb_set_of_cells(const EdbSchema *schema, uint64_t attributes,
							   const EdbTally *cells, double rows);
extern EdbSet edb_set_of_buckets(const EdbSchema *schema, int attribute,
								 const EdbTally *buckets, double rows);
extern void edb_set_finish(EdbSet *set, double rows);
extern double edb_set_uncovered(const EdbSchema *schema, const EdbSet *set);
extern bool edb_next_gap(const EdbSchema *schema, const EdbSet *set, EdbGap *gap);
extern int edb_gap_buckets(const EdbSchema *schema, const EdbSet *set, const EdbGap *gap,
						   uint16_t *buckets);
extern uint64_t edb_set_cell_key(const EdbLayout *layout, const EdbSet *set,
								 uint32_t box);
extern int edb_box_buckets(const EdbSet *set, uint32_t box, int axis, uint16_t *buckets);

#endif
