/*
 * condition.h
 *	  The positions of a column at which one condition has a wanted result.
 */
#ifndef EDB_CONDITION_H
#define EDB_CONDITION_H

#include "domain/comparison.h"
#include "domain/formula.h"

#define EDB_FINER_THAN_BUCKETS "The condition is finer than the column's buckets."
#define EDB_NARROW_THE_BUCKETS                                                           \
	"The view edb_columns shows their resolution. Make them narrower with the \"buckets\" argument of create_summary()."

typedef struct EdbCondition
{
	EdbInquiry *inquiry;
	ExprContext *context;
	EdbOperand operand; /* the whole condition, without AND, OR or NOT at its top */
	EdbAxis *axis;
	EdbEffort *effort;
	int wanted; /* a set of EDB_TRUE, EDB_FALSE and EDB_UNKNOWN */

	/*
	 * Other positions are decided already.  The condition is not run for them,
	 * so that "x <> 0 AND 1 / x > 0" divides by no zero.
	 */
	const EdbSpans *within;
} EdbCondition;

static inline int
edb_result_bit(Datum result, bool is_null)
{
	if (is_null)
		return EDB_UNKNOWN;
	return DatumGetBool(result) ? EDB_TRUE : EDB_FALSE;
}

extern EdbSpans *edb_solve_condition(const EdbCondition *condition);

#endif
