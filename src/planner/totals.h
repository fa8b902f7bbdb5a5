/*
 * totals.h
 *	  The selections that a query's aggregates need, each made once.
 */
#ifndef EDB_TOTALS_H
#define EDB_TOTALS_H

#include "domain/layers.h"

/* Fewer rows round to none. */
#define EDB_LEAST_GROUP 0.5

/* The rows that meet a predicate, and the sum of an expression over them */
typedef struct EdbTotal
{
	Node *predicate;
	Node *expression; /* NULL if the rows are only counted */
	EdbCases cases;

	int rows; /* the selection of those in which the expression is not NULL */
	int sum;  /* the one that gives the sum, when multiplied by the factor */
	double factor;
	int decimals; /* see edb_measure_decimals */
} EdbTotal;

typedef struct EdbTotals
{
	EdbInquiry *inquiry;
	EdbKeys *keys;
	bool is_trial; /* they only have to show whether they would be refused */
	List *known;
	int nselections; /* the first is the WHERE clause */
	EdbSelection *selections;
} EdbTotals;

extern EdbTotals edb_begin_totals(EdbInquiry *inquiry, Node *where, const List *keys,
								  bool is_trial);
extern EdbTotal *edb_add_total(EdbTotals *totals, Node *predicate, Node *expression);

#endif
