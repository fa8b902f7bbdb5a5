/*
 * oracle_sets.h
 *	  The right answers for models of sets, worked out tuple by tuple.
 */
#ifndef TEST_ORACLE_SETS_H
#define TEST_ORACLE_SETS_H

#include "model/sets.h"
#include "oracle.h"

extern uint32_t *boxes_of_tuples(const EdbSet *set, const Table *table);
extern double *rows_by_box(const EdbSet *set, const Table *table);
extern double largest_miss(const EdbSetModel *model, const Table *table);

extern Table expect_from_set_variables(const EdbSetModel *model);
extern Table expect_from_fitting_sets(const EdbSetModel *model, int nsweeps);

extern void check_rows_within(const Table *actual, const Table *expected, double rows);

#endif
