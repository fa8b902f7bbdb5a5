/*
 * sum.c
 *	  edb_sum and edb_avg.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "domain/measure.h"
#include "query/question.h"

typedef struct Total
{
	double sum;
	double rows; /* in which the expression is not NULL */
} Total;

PG_FUNCTION_INFO_V1(edb_sum);
PG_FUNCTION_INFO_V1(edb_avg);

/* Sets the rows that one term leaves in each bucket of a column. */
static void
count_buckets(const EdbSummary *summary, const EdbTerm *term, int column, double *rows)
{
	const EdbPolynomial *polynomial = summary->polynomial;
	int clique = polynomial->last_factor[column];
	const EdbMarginal *marginal;

	memset(rows, 0, polynomial->schema.attributes[column].nbuckets * sizeof(double));
	if (term->nweights == 0 ||
		(term->nweights == 1 && term->weights[0].attribute == column))
	{
		EdbRun all = {0, polynomial->schema.attributes[column].nbuckets - 1, 1};
		EdbWeights weights = term->nweights > 0 ? term->weights[0]
												: (EdbWeights){.nruns = 1, .runs = &all};

		/* The 1D statistics are exact, whatever a solver's tolerance. */
		for (const EdbRun *run = weights.runs; run < weights.runs + weights.nruns; run++)
		{
			for (int bucket = run->first; bucket <= run->last; bucket++)
				rows[bucket] = run->weight * polynomial->bucket_rows[column][bucket];
		}
		return;
	}
	edb_apply_term(summary->evaluator, term);
	marginal = edb_marginal(summary->evaluator, clique);
	for (uint32 i = 0; i < marginal->ncells; i++)
		rows[polynomial->factors[clique].groups[marginal->cells[i]]] += marginal->rows[i];
}

/* As in SQL, the expression is not run for rows that the predicate leaves out. */
static void
add_rows(Total *total, const EdbMeasure *measure, int bucket, const EdbSpans *kept,
		 double rows)
{
	double average;

	if (rows > 0 && edb_measure_bucket(measure, bucket, kept, &average))
	{
		total->sum += rows * average;
		total->rows += rows;
	}
}

static void
add_terms(Total *total, const EdbQuestion *question, const EdbMeasure *measure)
{
	int c = measure->operand.column;
	int nbuckets = edb_column_buckets(measure->column);
	double *rows = palloc(nbuckets * sizeof(double));

	for (int t = 0; t < question->cases.selection.nterms; t++)
	{
		edb_check_interrupts();
		count_buckets(question->summary, &question->cases.selection.terms[t], c, rows);
		for (int bucket = 0; bucket < nbuckets; bucket++)
			add_rows(total, measure, bucket, question->cases.boxes[t].sets[c],
					 rows[bucket]);
	}
}

/* The arguments are the summary, the expression and the predicate. */
static Total
add_up(FunctionCallInfo fcinfo)
{
	EdbQuestion question = edb_pose_question(
		TextDatumGetCString(PG_GETARG_DATUM(0)), TextDatumGetCString(PG_GETARG_DATUM(2)),
		NULL, list_make1(TextDatumGetCString(PG_GETARG_DATUM(1))));
	EdbMeasure measure = edb_begin_measure(&question.inquiry, question.expressions[0]);
	Total total = {0};

	edb_raise_refusal(question.inquiry.refusal);
	if (measure.column != NULL)
		add_terms(&total, &question, &measure);
	else
		add_rows(
			&total, &measure, 0, NULL,
			edb_expected_rows(question.summary->evaluator, &question.cases.selection));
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
