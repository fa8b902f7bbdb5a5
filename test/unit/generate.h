/*
 * generate.h
 *	  Random schemas, tables, trees, models and questions.
 */
#ifndef TEST_GENERATE_H
#define TEST_GENERATE_H

#include "model/group.h"
#include "table.h"

/* A polynomial, and what it should expect of every tuple */
typedef struct Model
{
	EdbSchema schema; /* with all groupings, which a stored polynomial's is not */
	EdbPolynomial *polynomial;
	EdbEvaluator *evaluator;
	Table expected;
} Model;

typedef enum WeightRange
{
	NO_NEGATIVE_WEIGHTS,
	ANY_WEIGHTS
} WeightRange;

extern EdbSchema random_schema(void);
extern EdbSchema ladder_schema(int nattributes, const int *nbuckets);
extern EdbScope random_scope(const EdbSchema *schema);
extern EdbScope random_coarser_scope(const EdbSchema *schema, const EdbScope *scope);
extern EdbScope finest_scope(const EdbSchema *schema);
extern EdbTree random_tree(const EdbSchema *schema);
extern EdbTree complete_tree(const EdbSchema *schema);

extern Table random_rows(const EdbSchema *schema, int nrows);
extern Table random_table(const EdbSchema *schema);
extern Table shuffled(const Table *table);

extern EdbPolynomial *stored_and_read(const EdbPolynomial *polynomial);
extern Model random_counted_model(void);
extern Model random_solved_model(void);
extern Model random_model(void);

extern EdbTerm random_term(const EdbSchema *schema, WeightRange range);
extern EdbSelection random_selection(const EdbSchema *schema, WeightRange range);
extern EdbGroupKey bucket_key(const EdbSchema *schema, int a);

#endif
