/*
 * comparison.h
 *	  Conditions that compare an operand with constants, solved by bisection.
 */
#ifndef EDB_COMPARISON_H
#define EDB_COMPARISON_H

#include "domain/axis.h"
#include "domain/operand.h"

/* The results of a condition, as bits of a set */
#define EDB_TRUE 1
#define EDB_FALSE 2
#define EDB_UNKNOWN 4
#define EDB_ANY_RESULT 7

/* How the operand stands to a constant, as bits of a set */
#define EDB_LESS 1
#define EDB_EQUAL 2
#define EDB_GREATER 4

/*
 * An operand that is not NULL gives the result "if_met" when it stands in one
 * of the "relations" to any constant, and "otherwise" when not.
 */
typedef struct EdbComparison
{
	Node *operand;
	int relations;
	int if_met;
	int otherwise;
	int nconstants;
	Datum *constants; /* none is NULL */

	Oid family;
	Oid operand_type;
	Oid constant_type;
	Oid collation;
	FmgrInfo comparator;
} EdbComparison;

static inline bool
edb_is_equality(const EdbComparison *comparison)
{
	return ((comparison->relations & EDB_LESS) != 0) ==
		   ((comparison->relations & EDB_GREATER) != 0);
}

extern EdbComparison *edb_as_comparison(Node *condition);
extern void edb_solve_comparison(EdbComparison *comparison, EdbAxis *axis,
								 const EdbProbe *operand, EdbSpan span, EdbSpans *met);

#endif
