/*
 * formula.h
 *	  AND and OR over sets of positions, and their expansion into terms.
 */
#ifndef EDB_FORMULA_H
#define EDB_FORMULA_H

#include "domain/axis.h"

#define EDB_MAX_TERMS 10000

typedef enum EdbFormulaKind
{
	EDB_ALL_OF,
	EDB_ANY_OF,
	EDB_MEMBER
} EdbFormulaKind;

/* True is all of nothing, and false any of nothing. */
typedef struct EdbFormula
{
	EdbFormulaKind kind;
	List *parts;
	int column;	   /* EDB_MEMBER: this column's value ... */
	EdbSpans *set; /* ... is in this set */
} EdbFormula;

/* Bounds the time and memory that one predicate takes; starts at zero. */
typedef int64 EdbEffort;

extern void edb_spend_effort(EdbEffort *effort, int64 amount);
extern EdbFormula *edb_constant_formula(bool truth);
extern EdbFormula *edb_member_formula(int column, EdbSpans *set);
extern EdbFormula *edb_join_formulas(EdbFormulaKind kind, const List *parts,
									 EdbEffort *effort);
extern EdbSelection edb_expand_formula(const EdbFormula *formula, const EdbAxis *axes,
									   int ncolumns, EdbEffort *effort);

#endif
