/*
 * interval.c
 *	  edb_interval.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "query/question.h"

PG_FUNCTION_INFO_V1(edb_interval);

/* edb_interval(summary, predicate, confidence [, VARIADIC "any"]); only parameters may be
 * NULL. */
Datum
edb_interval(PG_FUNCTION_ARGS)
{
	double confidence;
	EdbArguments arguments;
	Datum values[6];
	bool nulls[lengthof(values)] = {0};
	EdbQuestion question;
	EdbAssessment assessment;
	EdbInterval interval;
	TupleDesc columns;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_NULL();
	confidence = PG_GETARG_FLOAT8(2);
	if (!(confidence > 0 && confidence <= 1))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"confidence\" must be above 0 and at most 1"),
						errhint("For 95%%, give 0.95.")));
	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	arguments = edb_variadic_arguments(fcinfo, 3);
	question =
		edb_pose_question(TextDatumGetCString(PG_GETARG_DATUM(0)),
						  TextDatumGetCString(PG_GETARG_DATUM(1)), &arguments, NIL);
	assessment = edb_assess_question(&question);
	interval = edb_interval_of(&question.summary->calibration, &assessment, confidence);

	values[0] = Float8GetDatum(edb_tidy_rows(assessment.estimate));
	values[1] = Float8GetDatum(interval.low);
	values[2] = Float8GetDatum(interval.high);
	values[3] = Int64GetDatum((int64) assessment.bounds.at_least);
	values[4] = Int64GetDatum((int64) assessment.bounds.at_most);
	values[5] = BoolGetDatum(assessment.bounds.at_least == assessment.bounds.at_most);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}
