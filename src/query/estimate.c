/*
 * estimate.c
 *	  edb_estimate and edb_probability.
 */
#include "postgres.h"

#include <math.h>

#include "utils/builtins.h"

#include "query/question.h"

#define FIRST_PARAMETER 2

PG_FUNCTION_INFO_V1(edb_estimate);
PG_FUNCTION_INFO_V1(edb_probability);

/* edb_estimate(summary, predicate [, VARIADIC "any"]); only parameters may be NULL. */
Datum
edb_estimate(PG_FUNCTION_ARGS)
{
	EdbArguments arguments;
	EdbQuestion question;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	arguments = edb_variadic_arguments(fcinfo, FIRST_PARAMETER);
	question =
		edb_pose_question(TextDatumGetCString(PG_GETARG_DATUM(0)),
						  TextDatumGetCString(PG_GETARG_DATUM(1)), &arguments, NIL);
	PG_RETURN_FLOAT8(edb_tidy_rows(
		edb_expected_rows(question.summary->evaluator, &question.cases.selection)));
}

/*
 * edb_probability(summary, predicate) is 1 - (1 - p)^n, where p is the chance
 * that one row matches.  Computed as written, it would be 0 for a tiny p.
 */
Datum
edb_probability(PG_FUNCTION_ARGS)
{
	EdbQuestion question =
		edb_pose_question(TextDatumGetCString(PG_GETARG_DATUM(0)),
						  TextDatumGetCString(PG_GETARG_DATUM(1)), NULL, NIL);
	double rows = question.summary->polynomial->rows;
	double matching =
		edb_expected_rows(question.summary->evaluator, &question.cases.selection);

	if (matching <= 0)
		PG_RETURN_FLOAT8(0);
	PG_RETURN_FLOAT8(matching >= rows ? 1 : -expm1(rows * log1p(-matching / rows)));
}
