/*
 * question.c
 *	  What every function that asks a summary starts with.
 */
#include "postgres.h"

#include "catalog/rights.h"
#include "domain/predicate.h"
#include "query/question.h"

/*
 * Opens a summary, and parses a predicate and further columns or expressions.
 * The rights are checked before anything sees a stored value.
 */
EdbQuestion
edb_pose_question(const char *summary, const char *predicate,
				  const EdbArguments *arguments, const List *columns)
{
	EdbQuestion question = {.summary = edb_open_summary(summary, false),
							.expressions =
								palloc(list_length(columns) * sizeof(EdbExpression))};
	const EdbDomain *domain = &question.summary->domain;
	EdbSource source = edb_open_source(domain);
	EdbExpression where = edb_parse_predicate(source, predicate, arguments);
	Bitmapset *read = edb_columns_read(where.tree);
	ListCell *cell;

	foreach(cell, columns)
	{
		EdbExpression expression = edb_parse_column(source, lfirst(cell));

		read = bms_join(read, edb_columns_read(expression.tree));
		question.expressions[question.nexpressions++] = expression;
	}
	edb_close_source(source);
	edb_check_may_read(summary, domain->source, domain->owner, read);
	question.inquiry =
		(EdbInquiry){.domain = domain, .evaluator = question.summary->evaluator};
	question.predicate = where;
	question.cases = edb_select_rows(&question.inquiry, where);
	edb_raise_refusal(question.inquiry.refusal);
	return question;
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
