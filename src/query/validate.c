/*
 * validate.c
 *	  edb_validate: what an exam says of a summary, and what to do about it.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"
#include "port/pg_bitutils.h"
#include "utils/builtins.h"

#include "catalog/rights.h"
#include "domain/describe.h"
#include "query/exam.h"
#include "query/question.h"

#define MAX_QUERIES 10000
#define WORST_SHOWN 5

/* With a 95th percentile under this, there is little to gain. */
#define GOOD_Q_ERROR 1.25

/* A source has changed enough to matter if its rows differ by this share. */
#define CHANGED_SHARE 0.02

/* Columns stand out if they are in so many questions, whose errors are so many times the
 * others'. */
#define MIN_SUSPECT_QUESTIONS 5
#define SUSPECT_RATIO 3

/* A row of the result; NaN and NULL become NULL. */
typedef struct Finding
{
	const char *measure;
	double value;
	const EdbExamQuestion *question;
	const char *detail;
} Finding;

/* One column's buckets, or a pair of columns together */
typedef struct Suspect
{
	int first;
	int second; /* the same as the first for buckets */
	double
		excess; /* the log q-errors of its questions, beyond what would not stand out */
	double q_error; /* their geometric mean */
	bool stands_out;
} Suspect;

PG_FUNCTION_INFO_V1(edb_validate);

static void
report(ReturnSetInfo *result, Finding finding)
{
	const EdbExamQuestion *question = finding.question;
	Datum values[] = {
		CStringGetTextDatum(finding.measure),
		Float8GetDatum(rint(finding.value * 1000) / 1000),
		Float8GetDatum(question ? rint(question->assessment.estimate * 1000) / 1000 : 0),
		Int64GetDatum(question ? question->truth : 0),
		finding.detail ? CStringGetTextDatum(finding.detail) : (Datum) 0};
	bool nulls[] = {false, isnan(finding.value), question == NULL, question == NULL,
					finding.detail == NULL};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

static double
q_error(const EdbExamQuestion *question)
{
	double estimate = Max(rint(question->assessment.estimate), 1);
	double truth = Max((double) question->truth, 1);

	return Max(estimate / truth, truth / estimate);
}

static int
compare_best_first(const void *left, const void *right)
{
	double a = q_error(left);
	double b = q_error(right);

	if (a != b)
		return a < b ? -1 : 1;
	return strcmp(((const EdbExamQuestion *) left)->predicate,
				  ((const EdbExamQuestion *) right)->predicate);
}

/* The questions are in order. */
static double
percentile(const EdbExam *exam, double share)
{
	return q_error(&exam->questions[(int) ceil(share * exam->count) - 1]);
}

static void
report_accuracy(ReturnSetInfo *result, const EdbExam *exam)
{
	double held = 0;
	double exact = 0;

	for (const EdbExamQuestion *question = exam->questions;
		 question < exam->questions + exam->count; question++)
	{
		held += question->interval.low <= (double) question->truth &&
				(double) question->truth <= question->interval.high;
		exact +=
			question->assessment.bounds.at_least == question->assessment.bounds.at_most;
	}
	report(result, (Finding){"q-error, median", .value = percentile(exam, 0.5)});
	report(result,
		   (Finding){"q-error, 95th percentile", .value = percentile(exam, 0.95)});
	report(result,
		   (Finding){"q-error, 99th percentile", .value = percentile(exam, 0.99)});
	report(result, (Finding){"q-error, maximum", .value = percentile(exam, 1)});
	report(result, (Finding){"coverage of 95% intervals", .value = held / exam->count});
	report(result, (Finding){"share known to be exact", .value = exact / exam->count});
}

/* A question on many columns says little against any two of them. */
static double
blame(const EdbExamQuestion *question, int first, int second)
{
	uint64 columns = edb_attribute_bit(first) | edb_attribute_bit(second);
	int doubted = edb_doubted_attribute(question->assessment.doubt);
	int count = pg_popcount64(question->columns);

	if (first == second || doubted >= 0)
		return first == second && doubted == first;
	return (question->columns & columns) == columns ? 2.0 / count : 0;
}

static Suspect
examine_suspect(const EdbExam *exam, int first, int second)
{
	double sums[2] = {0}; /* of the other questions, and of the suspect's */
	double weights[2] = {0};
	double means[2];

	for (const EdbExamQuestion *question = exam->questions;
		 question < exam->questions + exam->count; question++)
	{
		double share = blame(question, first, second);
		double weight =
			share > 0 ? share : 2.0 / Max(pg_popcount64(question->columns), 2);

		sums[share > 0] += weight * log(q_error(question));
		weights[share > 0] += weight;
	}
	for (int i = 0; i < 2; i++)
		means[i] = sums[i] / Max(weights[i], 1);
	return (Suspect){
		first, second, sums[1] - SUSPECT_RATIO * weights[1] * means[0], exp(means[1]),
		weights[1] >= MIN_SUSPECT_QUESTIONS && means[1] > SUSPECT_RATIO * means[0]};
}

static Suspect
prime_suspect(const EdbExam *exam, int ncolumns)
{
	Suspect prime = {0};

	for (int first = 0; first < ncolumns; first++)
	{
		for (int second = first; second < ncolumns; second++)
		{
			Suspect suspect = examine_suspect(exam, first, second);

			edb_check_interrupts();
			if (suspect.stands_out && suspect.excess > prime.excess)
				prime = suspect;
		}
	}
	return prime;
}

static char *
suspect_names(const EdbDomain *domain, Suspect suspect)
{
	char *first = edb_column_sql(domain, suspect.first);

	return suspect.first == suspect.second
			   ? first
			   : psprintf("%s, %s", first, edb_column_sql(domain, suspect.second));
}

static const char *
advice(const EdbSummary *summary, const EdbExam *exam, Suspect suspect)
{
	double rows = summary->polynomial->rows;
	char *names = suspect_names(&summary->domain, suspect);

	if (fabs((double) exam->rows - rows) > CHANGED_SHARE * rows)
		return psprintf(
			"The source had %.0f rows when it was summarized. Run refresh_summary().",
			rows);
	for (const EdbExamQuestion *question = exam->questions;
		 question < exam->questions + exam->count; question++)
	{
		if ((double) question->truth < question->assessment.bounds.at_least ||
			(double) question->truth > question->assessment.bounds.at_most)
			return "The source has changed since it was summarized. If these errors matter, run refresh_summary().";
	}
	if (exam->count == 0 && exam->rows > 0)
		return "No predicate could be drawn: the values are too long, or the summary refuses to compare them.";
	if (exam->count == 0 || percentile(exam, 0.95) < GOOD_Q_ERROR)
		return "There is little to gain.";
	if (!suspect.stands_out)
		return "No columns stand out. Raise the budget, or summarize fewer columns.";
	if (suspect.first == suspect.second)
		return psprintf(
			"Most errors are inside the buckets of %s. Raise the budget, or give it more \"buckets\".",
			names);
	return psprintf("Raise the budget, or add a summary with statistics => ARRAY[%s].",
					quote_literal_cstr(names));
}

static void
report_exam(ReturnSetInfo *result, const EdbSummary *summary, const EdbExam *exam)
{
	Suspect suspect = prime_suspect(exam, summary->domain.ncolumns);

	report(result, (Finding){"queries", .value = exam->count});
	report(result, (Finding){"rows in the source", .value = (double) exam->rows});
	if (exam->count > 0)
		report_accuracy(result, exam);
	for (int q = exam->count - 1; q >= Max(exam->count - WORST_SHOWN, 0); q--)
	{
		const EdbExamQuestion *question = &exam->questions[q];

		if (q_error(question) > 1)
			report(result, (Finding){"worst predicate", q_error(question), question,
									 question->predicate});
	}
	if (suspect.stands_out)
		report(result, (Finding){"weakest columns", suspect.q_error,
								 .detail = suspect_names(&summary->domain, suspect)});
	report(result, (Finding){"advice", NAN, .detail = advice(summary, exam, suspect)});
}

/* edb_validate(summary, queries) */
Datum
edb_validate(PG_FUNCTION_ARGS)
{
	int32 count = PG_GETARG_INT32(1);
	const EdbSummary *summary =
		edb_open_summary(TextDatumGetCString(PG_GETARG_DATUM(0)), false);
	const EdbDomain *domain = &summary->domain;
	uint64 columns = edb_callable_columns(domain, edb_readable_columns(domain));
	EdbExam exam;

	/* With no column readable, this says why not. */
	edb_check_may_read(domain->summary, domain->source, domain->owner,
					   columns == 0 ? edb_columns_read(domain->expressions[0]) : NULL);
	if (columns == 0)
		ereport(
			ERROR,
			(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			 errmsg("permission denied for summary \"%s\"", domain->summary),
			 errhint(
				 "The role must be able to call the functions of one of its columns.")));
	if (count < 1 || count > MAX_QUERIES)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"queries\" must be from 1 to %d", MAX_QUERIES),
						errhint("The default, 200, is enough for a 95th percentile.")));
	if (!OidIsValid(domain->source))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("summary \"%s\" was made from histograms, and has no source",
						domain->summary),
				 errhint("The view edb_statistics shows how well it meets them.")));
	exam = edb_examine(summary, columns, count);
	qsort(exam.questions, exam.count, sizeof(EdbExamQuestion), compare_best_first);
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	report_exam((ReturnSetInfo *) fcinfo->resultinfo, summary, &exam);
	return (Datum) 0;
}
