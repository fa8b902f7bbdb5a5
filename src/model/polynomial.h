/*
 * polynomial.h
 *	  The solved polynomial, factored along its junction tree.
 *
 * Whatever statistics a model has, its solution is kept in one form: the
 * expected rows in each non-empty cell of each clique.  A cell of a separator
 * is called a context.  The expected rows of a tuple are the table's rows
 * times the product, over the cliques, of its cell's share of its context.
 * So a subtree that a question does not touch sums to one, and is skipped.
 */
#ifndef EDB_POLYNOMIAL_H
#define EDB_POLYNOMIAL_H

#include "model/tally.h"
#include "model/tree.h"

typedef struct EdbFactor
{
	int attribute;
	int grouping;
	int parent;
	EdbLayout separator;
	int own_field; /* the separator's field for "attribute", or -1 */

	/* for each context */
	uint32_t ncontexts;
	uint16_t **coordinates; /* the group, for each field of the separator */
	double *context_rows;
	uint32_t *first_cell; /* and one past the last */

	/* for each cell, by context and then by group */
	uint32_t ncells;
	uint32_t capacity;
	uint16_t *groups;
	double *rows;

	/* for each cell of the parent */
	uint32_t *context_of;
} EdbFactor;

typedef struct EdbPolynomial
{
	EdbSchema schema;
	EdbTree tree;
	double rows;
	EdbFactor *factors;					 /* for each clique */
	int last_factor[EDB_MAX_ATTRIBUTES]; /* where each attribute reaches its buckets */
	double *bucket_rows[EDB_MAX_ATTRIBUTES]; /* the 1D statistics */
} EdbPolynomial;

/* The group that a context's cells are parts of; see edb_factor_parts. */
static inline int
edb_context_whole(const EdbFactor *factor, uint32_t context)
{
	return factor->own_field < 0 ? 0 : factor->coordinates[factor->own_field][context];
}

/*
 * To make one: begin; then for each clique after the root, open its factor,
 * add the cells of each context in turn, and close it.
 */
extern EdbPolynomial *edb_polynomial_begin(const EdbSchema *schema, const EdbTree *tree,
										   double rows);
extern EdbFactor *edb_factor_open(EdbPolynomial *polynomial, int clique);
extern void edb_factor_add_cell(EdbFactor *factor, uint32_t context, int group,
								double rows);
extern void edb_factor_close(EdbPolynomial *polynomial, int clique);
extern void edb_factor_from_tally(EdbPolynomial *polynomial, int clique,
								  const EdbTally *tally);
extern void edb_polynomial_free(EdbPolynomial *polynomial);

extern EdbPolynomial *edb_polynomial_from_tallies(const EdbSchema *schema,
												  const EdbTree *tree,
												  EdbTally *const *tallies);
extern EdbParts edb_factor_parts(const EdbPolynomial *polynomial, int clique);
extern int edb_cell_group(const EdbFactor *factor, uint32_t context, uint32_t cell,
						  int attribute);
extern uint64_t *edb_cell_keys(const EdbPolynomial *polynomial, int clique,
							   const EdbScope *scope);

#endif
