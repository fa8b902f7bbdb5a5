/*
 * sum.c
 *	  edb_sum and edb_avg.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "domain/bulk.h"
#include "domain/measure.h"
#include "query/question.h"

typedef struct Total
{
	const EdbMeasure *measure;
	const EdbSpans *kept; /* of its column, by the term at hand */
	double sum;
	double rows; /* in which the expression is not NULL */
} Total;

PG_FUNCTION_INFO_V1(edb_sum);
PG_FUNCTION_INFO_V1(edb_avg);

/* As in SQL, the expression is not run for rows that the predicate leaves out. */
static bool
add_bucket(void *state, const int *bucket, const double *rows)
{
	Total *total = state;
	double average;

	if (edb_measure_bucket(total->measure, bucket ? *bucket : 0, total->kept, &average))
	{
		total->sum += *rows * average;
		total->rows += *rows;
	}
	return true;
}

static void
add_terms(Total *total, const EdbQuestion *question)
{
	const EdbSelection *selection = &question->cases.selection;
	int c = Max(total->measure->operand.column, 0);
	const EdbAttribute *attribute = &question->summary->polynomial->schema.attributes[c];
	const uint16 *buckets = attribute->groupings[attribute->finest].group_of;
	EdbGroupKey key = {c, attribute->nbuckets, 1, &buckets};

	for (int t = 0; t < selection->nterms; t++)
	{
		total->kept = question->cases.boxes[t].sets[c];
		edb_group_rows(question->summary->evaluator,
					   &(EdbGroupQuery){total->measure->column != NULL, &key, 1,
										&(EdbSelection){1, &selection->terms[t]},
										.sink = add_bucket, .sink_state = total});
	}
}

static char *
expression_text(Datum argument)
{
	char *expression = TextDatumGetCString(argument);

	edb_check_length("expression", strlen(expression), EDB_MAX_QUESTION_BYTES);
	return expression;
}

/* The arguments are the summary, the expression and the predicate. */
static Total
add_up(FunctionCallInfo fcinfo)
{
	EdbQuestion question = edb_pose_question(
		TextDatumGetCString(PG_GETARG_DATUM(0)), TextDatumGetCString(PG_GETARG_DATUM(2)),
		NULL, list_make1(expression_text(PG_GETARG_DATUM(1))));
	EdbMeasure measure = edb_begin_measure(&question.inquiry, question.expressions[0]);
	Total total = {.measure = &measure};

	edb_raise_refusal(question.inquiry.refusal);
	add_terms(&total, &question);
	edb_end_measure(&measure);
	return total;
}

Datum
edb_sum(PG_FUNCTION_ARGS)
{
	Total total = add_up(fcinfo);

	if (total.rows == 0)
		PG_RETURN_NULL();
	PG_RETURN_FLOAT8(total.sum);
}

Datum
edb_avg(PG_FUNCTION_ARGS)
{
	Total total = add_up(fcinfo);

	if (total.rows == 0)
		PG_RETURN_NULL();
	PG_RETURN_FLOAT8(total.sum / total.rows);
}
