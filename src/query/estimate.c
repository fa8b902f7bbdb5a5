/*
 * estimate.c
 *	  edb_estimate.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "query/question.h"

#define FIRST_PARAMETER 2

PG_FUNCTION_INFO_V1(edb_estimate);

/* edb_estimate(summary, predicate [, VARIADIC "any"]); only parameters may be NULL. */
Datum
edb_estimate(PG_FUNCTION_ARGS)
{
	EdbArguments arguments = {0};
	EdbQuestion question;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	if (PG_NARGS() > FIRST_PARAMETER)
		arguments.count =
			extract_variadic_args(fcinfo, FIRST_PARAMETER, false, &arguments.values,
								  &arguments.types, &arguments.nulls);
	question =
		edb_pose_question(TextDatumGetCString(PG_GETARG_DATUM(0)),
						  TextDatumGetCString(PG_GETARG_DATUM(1)), &arguments, NIL);
	PG_RETURN_FLOAT8(edb_tidy_rows(
		edb_expected_rows(question.summary->evaluator, &question.selection)));
}
