/*
 * predicate.c
 *	  A WHERE clause as weights on buckets.
 *
 * Three-valued logic is handled on the way down: each part is asked where its
 * result is one of a wanted set.  NOT swaps true and false in that set, so
 * the formula that comes back has only AND and OR.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "domain/chains.h"
#include "domain/condition.h"
#include "domain/formula.h"
#include "domain/predicate.h"

/* A condition takes a few kilobytes to bind and solve. */
#define CONDITION_EFFORT 70
#define PART_EFFORT 10

/* Each condition copies what is still undecided, which takes time but no lasting memory.
 */
#define SPANS_COPIED_PER_EFFORT 8

typedef struct Compiler
{
	EdbInquiry *inquiry;
	const EdbDomain *domain;
	const char *text;
	ExprContext *context;
	EdbEffort effort;
	EdbAxis *axes; /* for each column */

	/* for each column, the positions that earlier siblings leave open; NULL for all */
	EdbSpans *undecided[EDB_MAX_ATTRIBUTES];
	bool all_decided;
} Compiler;

static EdbFormula *compile(Compiler *compiler, Node *node, int wanted);

static int
swap_true_and_false(int results)
{
	return (results & EDB_UNKNOWN) | (results & EDB_TRUE ? EDB_FALSE : 0) |
		   (results & EDB_FALSE ? EDB_TRUE : 0);
}

static const EdbSpans *
undecided_positions(const Compiler *compiler, int column)
{
	if (compiler->all_decided)
		return edb_spans_create();
	return compiler->undecided[column] ? compiler->undecided[column]
									   : compiler->axes[column].everything;
}

/* After x >= 5, x <= 5 asks for one value, and x > 5 for all but that one. */
static void
name_lone_values(EdbAxis *axis, const EdbSpans *within, const EdbSpans *set)
{
	EdbSpans *others = edb_spans_subtract(within, set);

	edb_axis_name_if_lone(axis, set);
	edb_axis_name_if_lone(axis, others);
	edb_spans_free(others);
}

static EdbFormula *
compile_condition(Compiler *compiler, Node *node, int wanted)
{
	EdbOperand operand =
		edb_bind_operand(compiler->inquiry, (EdbExpression){compiler->text, node});
	int c = operand.column;
	EdbCondition condition = {.inquiry = compiler->inquiry,
							  .context = compiler->context,
							  .operand = operand,
							  .effort = &compiler->effort,
							  .wanted = wanted};
	EdbSpans *set;

	edb_spend_effort(&compiler->effort, (int64) operand.nparts * PART_EFFORT);
	if (c < 0 || !edb_reads_placeholder(operand.tree))
	{
		bool is_null;
		Datum result = edb_constant_value(operand.tree, &is_null);

		return edb_constant_formula((edb_result_bit(result, is_null) & wanted) != 0);
	}
	condition.axis = &compiler->axes[c];
	condition.within = undecided_positions(compiler, c);
	set = edb_solve_condition(&condition);
	edb_spend_effort(&compiler->effort,
					 set->count + condition.within->count / SPANS_COPIED_PER_EFFORT);
	if (condition.axis->column->kind == EDB_BY_RANGE)
		name_lone_values(condition.axis, condition.within, set);
	return edb_member_formula(c, set);
}

/* Each argument is solved only where those before it have left the result open. */
static EdbFormula *
compile_list(Compiler *compiler, EdbFormulaKind kind, const List *arguments, int wanted)
{
	EdbSpans *outer[EDB_MAX_ATTRIBUTES];
	bool outer_decided = compiler->all_decided;
	List *parts = NIL;
	ListCell *cell;

	memcpy(outer, compiler->undecided, sizeof(outer));
	foreach(cell, arguments)
	{
		EdbFormula *part = compile(compiler, lfirst(cell), wanted);
		EdbSpans *before;

		parts = lappend(parts, part);
		compiler->all_decided |= part == edb_constant_formula(kind == EDB_ANY_OF);
		if (part->kind != EDB_MEMBER)
			continue;
		before = compiler->undecided[part->column];
		compiler->undecided[part->column] =
			(kind == EDB_ALL_OF ? edb_spans_intersect : edb_spans_subtract)(
				undecided_positions(compiler, part->column), part->set);
		if (before != outer[part->column])
			edb_spans_free(before);
	}
	memcpy(compiler->undecided, outer, sizeof(outer));
	compiler->all_decided = outer_decided;
	return edb_join_formulas(kind, parts, &compiler->effort);
}

/* With false < unknown < true, AND takes the least result and OR the greatest. */
static EdbFormula *
compile_connective(Compiler *compiler, BoolExpr *node, int wanted)
{
	bool wants_high = (wanted & EDB_TRUE) != 0;
	int first = wanted == EDB_UNKNOWN ? EDB_TRUE | EDB_UNKNOWN : EDB_TRUE;
	List *parts;

	if (wants_high != ((wanted & EDB_FALSE) != 0))
		return compile_list(
			compiler, wants_high == (node->boolop == AND_EXPR) ? EDB_ALL_OF : EDB_ANY_OF,
			edb_shorten_chains(compiler->domain, node), wanted);

	/* Unknown is at least and at most unknown; known is true or false. */
	parts = list_make1(compile(compiler, (Node *) node, first));
	parts = lappend(parts, compile(compiler, (Node *) node, swap_true_and_false(first)));
	return edb_join_formulas(wanted == EDB_UNKNOWN ? EDB_ALL_OF : EDB_ANY_OF, parts,
							 &compiler->effort);
}

/* For a test that is true for some results of its argument, and never unknown */
static EdbFormula *
compile_test(Compiler *compiler, Expr *argument, int true_for, int wanted)
{
	return compile(compiler, (Node *) argument,
				   (wanted & EDB_TRUE ? true_for : 0) |
					   (wanted & EDB_FALSE ? EDB_ANY_RESULT ^ true_for : 0));
}

static EdbFormula *
compile(Compiler *compiler, Node *node, int wanted)
{
	static const int true_for[] = {
		[IS_TRUE] = EDB_TRUE,		[IS_NOT_TRUE] = EDB_FALSE | EDB_UNKNOWN,
		[IS_FALSE] = EDB_FALSE,		[IS_NOT_FALSE] = EDB_TRUE | EDB_UNKNOWN,
		[IS_UNKNOWN] = EDB_UNKNOWN, [IS_NOT_UNKNOWN] = EDB_TRUE | EDB_FALSE};

	check_stack_depth();
	if (!edb_spend_effort(&compiler->effort, CONDITION_EFFORT) ||
		compiler->inquiry->refusal != NULL)
		return edb_constant_formula(false);

	/* The result is the same for all rows, but a bad condition is still an error. */
	if (wanted == 0 || wanted == EDB_ANY_RESULT)
	{
		compile(compiler, node, EDB_TRUE);
		return edb_constant_formula(wanted != 0);
	}
	if (edb_find_column(compiler->domain, node) >= 0)
		return compile_condition(compiler, node, wanted);
	if (is_notclause(node))
		return compile(compiler, (Node *) get_notclausearg(node),
					   swap_true_and_false(wanted));
	if (IsA(node, BoolExpr))
		return compile_connective(compiler, (BoolExpr *) node, wanted);
	if (IsA(node, BooleanTest))
		return compile_test(compiler, ((BooleanTest *) node)->arg,
							true_for[((BooleanTest *) node)->booltesttype], wanted);
	if (IsA(node, NullTest) && exprType((Node *) ((NullTest *) node)->arg) == BOOLOID)
		return compile_test(
			compiler, ((NullTest *) node)->arg,
			true_for[((NullTest *) node)->nulltesttype == IS_NULL ? IS_UNKNOWN
																  : IS_NOT_UNKNOWN],
			wanted);
	return compile_condition(compiler, node, wanted);
}

static bool
settle_axes(Compiler *compiler)
{
	bool grew = false;

	for (int c = 0; c < compiler->domain->ncolumns; c++)
		grew |= edb_axis_settle(&compiler->axes[c]);
	return grew;
}

static void
refuse_fineness(const Compiler *compiler, int c)
{
	const EdbDomain *domain = compiler->domain;
	bool has_ranges = domain->columns[c].kind == EDB_BY_RANGE;

	edb_refuse(
		compiler->inquiry,
		(EdbRefusal){
			.message =
				psprintf("summary \"%s\" cannot answer this condition on column \"%s\"",
						 domain->summary, domain->names[c]),
			.detail =
				has_ranges
					? EDB_FINER_THAN_BUCKETS
					: "Only the column's common values are kept, and the condition is mostly about others.",
			.hint =
				has_ranges
					? EDB_NARROW_THE_BUCKETS
					: "Raise the budget until edb_columns shows the column as exact."});
}

/* Only what is left of several conditions on a column shows how fine they are. */
static void
check_fineness(const Compiler *compiler, const EdbFormula *formula)
{
	int c = formula->column;
	double rows = 0;
	double guessed_rows = 0;
	EdbWeights weights;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, formula->parts)
		check_fineness(compiler, lfirst(cell));
	if (formula->kind != EDB_MEMBER || compiler->domain->columns[c].kind == EDB_BY_VALUE)
		return;
	weights = edb_axis_weights(&compiler->axes[c], c, formula->set);
	for (int r = 0; r < weights.nruns; r++)
	{
		double kept =
			edb_run_rows(edb_bucket_rows(compiler->inquiry, c), weights.runs[r]);

		rows += kept;
		guessed_rows += weights.runs[r].weight < 1 - EDB_NEGLIGIBLE_SHARE ? kept : 0;
	}
	if (!edb_may_guess(compiler->inquiry, guessed_rows, rows))
		refuse_fineness(compiler, c);
}

static void
round_members(const Compiler *compiler, EdbFormula *formula)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, formula->parts)
		round_members(compiler, lfirst(cell));
	if (formula->kind == EDB_MEMBER)
		formula->set = edb_axis_round(&compiler->axes[formula->column], formula->set,
									  compiler->inquiry->rounding);
}

/* Refuses anything that the summary cannot answer. */
EdbCases
edb_select_rows(EdbInquiry *inquiry, EdbExpression predicate)
{
	const EdbDomain *domain = inquiry->domain;
	Compiler compiler = {.inquiry = inquiry,
						 .domain = domain,
						 .text = predicate.text,
						 .context = edb_create_probe_context(),
						 .axes = palloc(domain->ncolumns * sizeof(EdbAxis))};
	EdbFormula *formula;
	EdbCases cases;

	for (int c = 0; c < domain->ncolumns; c++)
		edb_axis_init(&compiler.axes[c], &domain->columns[c]);

	/* A second round gives positions to the values of a rest that the first came upon. */
	do
	{
		compiler.effort = 0;
		formula = compile(&compiler, predicate.tree, EDB_TRUE);
	} while (settle_axes(&compiler));
	FreeExprContext(compiler.context, true);
	if (inquiry->stands_for_query)
		check_fineness(&compiler, formula);
	round_members(&compiler, formula);
	cases =
		edb_expand_formula(formula, compiler.axes, domain->ncolumns, &compiler.effort);
	if (!edb_spend_effort(&compiler.effort, 0))
		edb_refuse_complexity(inquiry);
	return cases;
}
