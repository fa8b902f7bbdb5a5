/*
 * formula.h
 *	  AND and OR over sets of positions, and their expansion into terms.
 */
#ifndef EDB_FORMULA_H
#define EDB_FORMULA_H

#include "domain/axis.h"
#include "domain/inquiry.h"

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

/* For each column, the set that its value is known to be in, or NULL */
typedef struct EdbBox
{
	const EdbSpans *sets[EDB_MAX_ATTRIBUTES];
} EdbBox;

/* Conjunctions that share no row */
typedef struct EdbCases
{
	EdbSelection selection;
	const EdbBox *boxes; /* for each term, what its weights were made from */
	const EdbAxis *axes; /* for each column */
} EdbCases;

static inline const EdbSpans *
edb_case_positions(const EdbCases *cases, int term, int column)
{
	const EdbSpans *set = cases->boxes[term].sets[column];

	return set ? set : cases->axes[column].everything;
}

/* Bounds the time and memory that one predicate takes; starts at zero. */
typedef int64 EdbEffort;

extern bool edb_spend_effort(EdbEffort *effort, int64 amount);
extern void edb_refuse_complexity(EdbInquiry *inquiry);
extern EdbFormula *edb_constant_formula(bool truth);
extern EdbFormula *edb_member_formula(int column, EdbSpans *set);
extern EdbFormula *edb_join_formulas(EdbFormulaKind kind, const List *parts,
									 EdbEffort *effort);
extern EdbCases edb_expand_formula(const EdbFormula *formula, const EdbAxis *axes,
								   int ncolumns, EdbEffort *effort);

#endif
