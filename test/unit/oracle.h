/*
 * oracle.h
 *	  The right answers, worked out tuple by tuple on small domains.
 *
 * Cells are numbered densely here, so that nothing depends on the model's keys,
 * tallies or passes.
 */
#ifndef TEST_ORACLE_H
#define TEST_ORACLE_H

#include "model/evaluate.h"
#include "table.h"

extern int scope_size(const EdbSchema *schema, const EdbScope *scope);
extern int tuple_cell(const Table *table, int tuple, const EdbScope *scope);
extern int factor_cell(const EdbPolynomial *polynomial, int clique, uint32_t context,
					   uint32_t cell);
extern double *rows_by_cell(const Table *table, const EdbScope *scope);

extern Table selected(const Table *table, const EdbSelection *selection);
extern double selected_rows(const Table *table, const EdbSelection *selection);

/* Three ways to the expected rows of all tuples, which must agree */
extern Table expect_from_counts(const Table *data, const EdbTree *tree);
extern Table expect_from_variables(const EdbPolynomial *polynomial);
extern Table expect_from_fitting(const Table *data, const EdbTree *tree);

extern void check_same_rows(const Table *actual, const Table *expected);
extern void check_same_cells(const Table *actual, const Table *expected,
							 const EdbScope *scope);
extern void check_bucket_rows(const EdbPolynomial *polynomial, const Table *data);
extern void check_tree_is_valid(const EdbSchema *schema, const EdbTree *tree);
extern void check_same_tree(const EdbTree *actual, const EdbTree *expected);

#endif
