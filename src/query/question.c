/*
 * question.c
 *	  What every function that asks a summary starts with.
 */
#include "postgres.h"

#include "funcapi.h"

#include "catalog/rights.h"
#include "domain/predicate.h"
#include "query/question.h"

/* The values of a predicate's parameters, if the call has arguments from "first" on */
EdbArguments
edb_variadic_arguments(FunctionCallInfo fcinfo, int first)
{
	EdbArguments arguments = {0};

	if (PG_NARGS() > first)
		arguments.count = extract_variadic_args(fcinfo, first, false, &arguments.values,
												&arguments.types, &arguments.nulls);
	return arguments;
}

/* For a caller that has checked the rights, and will look for a refusal */
EdbQuestion
edb_question_of(const EdbSummary *summary, EdbExpression predicate)
{
	EdbQuestion question = {
		.summary = summary,
		.inquiry = {.domain = &summary->domain, .evaluator = summary->evaluator},
		.predicate = predicate};

	question.cases = edb_select_rows(&question.inquiry, predicate);
	return question;
}

/*
 * Opens a summary, and parses a predicate and further columns or expressions.
 * The rights are checked before anything sees a stored value.
 */
EdbQuestion
edb_pose_question(const char *name, const char *predicate, const EdbArguments *arguments,
				  const List *columns)
{
	const EdbSummary *summary = edb_open_summary(name, false);
	EdbExpression *expressions = palloc(list_length(columns) * sizeof(EdbExpression));
	const EdbDomain *domain = &summary->domain;
	EdbSource source = edb_open_source(domain);
	EdbExpression where;
	List *trees;
	EdbQuestion question;

	/* No catalog lists these columns, and an error in parsing could. */
	if (!OidIsValid(domain->source))
		edb_check_may_read(name, domain->source, domain->owner, NULL);
	where = edb_parse_predicate(source, predicate, arguments);
	trees = list_make1(where.tree);
	for (int i = 0; i < list_length(columns); i++)
	{
		expressions[i] = edb_parse_column(source, list_nth(columns, i));
		trees = lappend(trees, expressions[i].tree);
	}
	edb_close_source(source);
	edb_check_may_read(name, domain->source, domain->owner,
					   edb_columns_read((Node *) trees));
	edb_check_may_evaluate((Node *) trees);
	question = edb_question_of(summary, where);
	edb_raise_refusal(question.inquiry.refusal);
	question.nexpressions = list_length(columns);
	question.expressions = expressions;
	return question;
}

/* A bit mask of the summarized columns that the caller may see */
uint64
edb_readable_columns(const EdbDomain *domain)
{
	uint64 readable = 0;

	for (int c = 0; c < domain->ncolumns; c++)
	{
		if (edb_may_read(domain->source, domain->owner,
						 edb_columns_read(domain->expressions[c])))
			readable |= edb_attribute_bit(c);
	}
	return readable;
}

static EdbSelection
rounded_selection(const EdbQuestion *question, EdbRounding rounding)
{
	EdbInquiry inquiry = question->inquiry;
	bool has_buckets = false;
	EdbCases cases;

	for (int c = 0; c < inquiry.domain->ncolumns; c++)
		has_buckets |= (inquiry.columns & edb_attribute_bit(c)) != 0 &&
					   inquiry.domain->columns[c].kind != EDB_BY_VALUE;
	if (!has_buckets)
		return question->cases.selection;
	inquiry.rounding = rounding;
	cases = edb_select_rows(&inquiry, question->predicate);
	edb_raise_refusal(inquiry.refusal);
	return cases.selection;
}

EdbAssessment
edb_assess_question(const EdbQuestion *question)
{
	EdbReadings readings = {.likely = question->cases.selection};

	readings.sure = rounded_selection(question, EDB_ROUND_IN);
	readings.possible = rounded_selection(question, EDB_ROUND_OUT);
	return edb_assess(question->summary->evaluator, question->summary->sets, &readings);
}
