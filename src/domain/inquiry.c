/*
 * inquiry.c
 *	  One question to a summary, and why it cannot be answered.
 */
#include "postgres.h"

#include "domain/inquiry.h"

const EdbRefusal *
edb_refusal(EdbRefusal refusal)
{
	EdbRefusal *copy = palloc(sizeof(EdbRefusal));

	*copy = refusal;
	if (copy->sqlstate == 0)
		copy->sqlstate = ERRCODE_FEATURE_NOT_SUPPORTED;
	return copy;
}

/* With its messages, but not with its place in a text */
const EdbRefusal *
edb_copy_refusal(const EdbRefusal *refusal)
{
	return edb_refusal(
		(EdbRefusal){.sqlstate = refusal->sqlstate,
					 .message = pstrdup(refusal->message),
					 .detail = refusal->detail ? pstrdup(refusal->detail) : NULL,
					 .hint = pstrdup(refusal->hint)});
}

void
edb_refuse(EdbInquiry *inquiry, EdbRefusal refusal)
{
	if (inquiry->refusal == NULL)
		inquiry->refusal = edb_refusal(refusal);
}

/* Does nothing for NULL. */
void
edb_raise_refusal(const EdbRefusal *refusal)
{
	if (refusal != NULL)
		ereport(ERROR,
				(errcode(refusal->sqlstate), errmsg_internal("%s", refusal->message),
				 refusal->detail ? errdetail_internal("%s", refusal->detail) : 0,
				 errhint("%s", refusal->hint),
				 edb_errposition(refusal->text, refusal->part)));
}

/* For messages; a query's expressions come without their text. */
const char *
edb_spelling(const EdbDomain *domain, EdbExpression expression)
{
	if (expression.text != NULL)
		return expression.text;
	if (!OidIsValid(domain->source) || edb_reads_joined_column(expression.tree))
		return "an expression of the join";
	return edb_deparse(domain->source, expression.tree);
}

const double *
edb_bucket_rows(const EdbInquiry *inquiry, int column)
{
	return edb_evaluator_polynomial(inquiry->evaluator)->bucket_rows[column];
}

/*
 * How rows are spread inside a bucket is a guess.  What rests on that for most
 * of its rows counts as finer than the buckets.
 */
bool
edb_may_guess(EdbInquiry *inquiry, double guessed_rows, double rows)
{
	if (guessed_rows > 0)
		inquiry->guessed += guessed_rows / rows;
	return 2 * guessed_rows <= rows;
}
