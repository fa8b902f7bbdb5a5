/*
 * table.h
 *	  Tuples with a number of rows for each, and their counts as the model takes them.
 *
 * A table is data, or what a model expects of every possible tuple.
 */
#ifndef TEST_TABLE_H
#define TEST_TABLE_H

#include "model/counts.h"
#include "model/polynomial.h"
#include "model/sample.h"

typedef struct Table
{
	EdbSchema schema;
	int ntuples;
	uint16_t *buckets[EDB_MAX_ATTRIBUTES]; /* for each attribute, for each tuple */
	double *rows;						   /* for each tuple */
} Table;

extern Table table_create(const EdbSchema *schema, int ntuples);
extern Table all_tuples(const EdbSchema *schema);
extern double table_rows(const Table *table);
extern int tuple_group(const Table *table, int tuple, int attribute, int grouping);

extern EdbSample table_as_sample(const Table *table);
extern EdbTally *tally_table(const Table *table, const EdbScope *scope);
extern EdbCounts count_table(const Table *table, const EdbTree *tree);
extern EdbPolynomial *polynomial_of(const Table *table, const EdbTree *tree);

#endif
