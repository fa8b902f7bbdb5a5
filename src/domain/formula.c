/*
 * formula.c
 *	  AND and OR over sets of positions, and their expansion into terms.
 *
 * The polynomial answers conjunctions.  Anything else is split on one of its
 * sets, into the case where the column's value is in it and the case where it
 * is not, until only conjunctions are left.  The cases share no tuple, so
 * their counts add, and an OR of n pairs takes about n terms.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "domain/formula.h"

/* In parts of formulas visited and spans made, each worth some dozens of bytes at most */
#define MAX_EFFORT 4000000

typedef struct Expansion
{
	const EdbAxis *axes;
	int ncolumns;
	EdbEffort *effort;
	int nterms;
	int capacity;
	EdbTerm *terms;
	EdbBox *boxes;
} Expansion;

void
edb_refuse_complexity(EdbInquiry *inquiry)
{
	edb_refuse(
		inquiry,
		(EdbRefusal){
			.sqlstate = ERRCODE_STATEMENT_TOO_COMPLEX,
			.message = "predicate is too complex for a summary",
			.detail = psprintf(
				"It has too many conditions or values, or its ORs across columns split it into more than %d cases.",
				EDB_MAX_TERMS),
			.hint =
				"Write alternatives on one column with IN, or ask in several parts."});
}

/* Returns false once too much is spent; all results are void from then on. */
bool
edb_spend_effort(EdbEffort *effort, int64 amount)
{
	CHECK_FOR_INTERRUPTS();
	*effort += amount;
	return *effort <= MAX_EFFORT;
}

static EdbFormula always = {.kind = EDB_ALL_OF};
static EdbFormula never = {.kind = EDB_ANY_OF};

EdbFormula *
edb_constant_formula(bool truth)
{
	return truth ? &always : &never;
}

EdbFormula *
edb_member_formula(int column, EdbSpans *set)
{
	EdbFormula *formula;

	if (edb_spans_is_empty(set))
		return &never;
	formula = palloc(sizeof(EdbFormula));
	*formula = (EdbFormula){.kind = EDB_MEMBER, .column = column, .set = set};
	return formula;
}

/* One set for all the members on a column */
static EdbFormula *
merge_members(EdbFormulaKind kind, const List *members, EdbEffort *effort)
{
	EdbFormula *first = linitial(members);
	EdbSpans *merged = first->set;
	List *sets = NIL;
	ListCell *cell;

	foreach(cell, members)
	{
		sets = lappend(sets, ((EdbFormula *) lfirst(cell))->set);
		if (!edb_spend_effort(effort, ((EdbSpans *) llast(sets))->count / 4))
			return &never;
	}
	if (kind == EDB_ANY_OF)
		return edb_member_formula(first->column, edb_spans_unite(sets));
	for_each_from(cell, sets, 1)
	{
		EdbSpans *before = merged;

		CHECK_FOR_INTERRUPTS();
		merged = edb_spans_intersect(before, lfirst(cell));
		if (before != first->set)
			edb_spans_free(before);
	}
	return edb_member_formula(first->column, merged);
}

/* Sorts parts into members, by column, and others.  Returns false if one decides it all.
 */
static bool
gather_parts(EdbFormulaKind kind, const List *parts, List **members, List **others)
{
	ListCell *cell;

	foreach(cell, parts)
	{
		EdbFormula *part = lfirst(cell);

		if (part->kind == EDB_MEMBER)
			members[part->column] = lappend(members[part->column], part);
		else if (part->kind == kind)
			gather_parts(kind, part->parts, members, others);
		else if (part->parts == NIL)
			return false;
		else
			*others = lappend(*others, part);
	}
	return true;
}

/* No part of the result is a constant or of its own kind, and no two are on one column.
 */
EdbFormula *
edb_join_formulas(EdbFormulaKind kind, const List *parts, EdbEffort *effort)
{
	List *members[EDB_MAX_ATTRIBUTES] = {0};
	List *joined = NIL;
	EdbFormula *formula;

	if (!gather_parts(kind, parts, members, &joined))
		return edb_constant_formula(kind == EDB_ANY_OF);
	for (int c = 0; c < EDB_MAX_ATTRIBUTES; c++)
	{
		if (members[c] == NIL)
			continue;
		formula = list_length(members[c]) == 1 ? linitial(members[c])
											   : merge_members(kind, members[c], effort);
		list_free(members[c]);
		if (formula == &never)
			return &never;
		joined = lappend(joined, formula);
	}
	if (list_length(joined) <= 1)
		return joined ? linitial(joined) : edb_constant_formula(kind == EDB_ALL_OF);
	formula = palloc0(sizeof(EdbFormula));
	formula->kind = kind;
	formula->parts = joined;
	return formula;
}

/* What remains of a formula when a column's value is known to be in a set */
static const EdbFormula *
assume(const EdbFormula *formula, int column, const EdbSpans *set, EdbEffort *effort)
{
	List *parts = NIL;
	ListCell *cell;

	check_stack_depth();
	if (!edb_spend_effort(effort, 1))
		return &never;
	if (formula->kind == EDB_MEMBER)
	{
		EdbOverlap overlap = formula->column == column
								 ? edb_spans_overlap(set, formula->set)
								 : EDB_OVERLAP_SOME;

		return overlap == EDB_OVERLAP_SOME
				   ? formula
				   : edb_constant_formula(overlap == EDB_OVERLAP_ALL);
	}
	foreach(cell, formula->parts)
	{
		const EdbFormula *part = assume(lfirst(cell), column, set, effort);

		if (part != lfirst(cell) && parts == NIL)
			parts = list_copy(formula->parts);
		if (parts != NIL)
			lfirst(list_nth_cell(parts, foreach_current_index(cell))) =
				unconstify(EdbFormula *, part);
	}
	if (parts != NIL)
		formula = edb_join_formulas(formula->kind, parts, effort);
	list_free(parts);
	return formula;
}

static void
count_members(const EdbFormula *formula, int *counts, const EdbFormula **firsts)
{
	ListCell *cell;

	check_stack_depth();
	if (formula->kind == EDB_MEMBER && counts[formula->column]++ == 0)
		firsts[formula->column] = formula;
	foreach(cell, formula->parts)
		count_members(lfirst(cell), counts, firsts);
}

/* A member that must hold needs no second case; else take the busiest column's first. */
static const EdbFormula *
choose_member(const EdbFormula *formula)
{
	int counts[EDB_MAX_ATTRIBUTES] = {0};
	const EdbFormula *firsts[EDB_MAX_ATTRIBUTES] = {0};
	int busiest = 0;

	if (formula->kind == EDB_MEMBER)
		return formula;
	if (((EdbFormula *) llast(formula->parts))->kind == EDB_MEMBER)
		return llast(formula->parts);
	count_members(formula, counts, firsts);
	for (int c = 1; c < EDB_MAX_ATTRIBUTES; c++)
	{
		if (counts[c] > counts[busiest])
			busiest = c;
	}
	return firsts[busiest];
}

static void
add_term(Expansion *expansion, const EdbBox *box)
{
	EdbWeights *weights = palloc(expansion->ncolumns * sizeof(EdbWeights));
	int nweights = 0;

	for (int c = 0; c < expansion->ncolumns; c++)
	{
		const EdbAxis *axis = &expansion->axes[c];

		if (box->sets[c] == NULL ||
			edb_spans_overlap(axis->everything, box->sets[c]) == EDB_OVERLAP_ALL)
			continue;
		weights[nweights] = edb_axis_weights(axis, c, box->sets[c]);
		edb_spend_effort(expansion->effort, box->sets[c]->count);
		if (weights[nweights++].nruns == 0)
			return;
	}
	if (expansion->nterms == EDB_MAX_TERMS)
	{
		edb_spend_effort(expansion->effort, MAX_EFFORT);
		return;
	}
	if (expansion->nterms == expansion->capacity)
	{
		expansion->capacity = 2 * expansion->capacity + 1;
		expansion->terms =
			edb_realloc(expansion->terms, expansion->capacity, sizeof(EdbTerm));
		expansion->boxes =
			edb_realloc(expansion->boxes, expansion->capacity, sizeof(EdbBox));
	}
	expansion->boxes[expansion->nterms] = *box;
	expansion->terms[expansion->nterms++] = (EdbTerm){nweights, weights};
}

static void
expand(Expansion *expansion, const EdbFormula *formula, EdbBox box)
{
	check_stack_depth();
	while (formula != &always && formula != &never)
	{
		const EdbFormula *member = choose_member(formula);
		int c = member->column;
		const EdbSpans *known = box.sets[c] ? box.sets[c] : expansion->axes[c].everything;

		box.sets[c] = edb_spans_intersect(known, member->set);
		edb_spend_effort(expansion->effort, box.sets[c]->count);
		if (!edb_spans_is_empty(box.sets[c]))
			expand(expansion, assume(formula, c, box.sets[c], expansion->effort), box);

		box.sets[c] = edb_spans_subtract(known, member->set);
		edb_spend_effort(expansion->effort, box.sets[c]->count);
		if (edb_spans_is_empty(box.sets[c]))
			return;
		formula = assume(formula, c, box.sets[c], expansion->effort);
	}
	if (formula == &always)
		add_term(expansion, &box);
}

EdbCases
edb_expand_formula(const EdbFormula *formula, const EdbAxis *axes, int ncolumns,
				   EdbEffort *effort)
{
	Expansion expansion = {.axes = axes, .ncolumns = ncolumns};

	expansion.effort = effort;
	expand(&expansion, formula, (EdbBox){{0}});
	return (EdbCases){{expansion.nterms, expansion.terms}, expansion.boxes, axes};
}
