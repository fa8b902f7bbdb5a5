/*
 * memo.h
 *	  Results of expressions that are kept with a summary, for the next question.
 */
#ifndef EDB_MEMO_H
#define EDB_MEMO_H

#include "domain/tabulate.h"

typedef enum EdbAverageState
{
	EDB_AVERAGE_UNKNOWN,
	EDB_AVERAGE_KNOWN,
	EDB_AVERAGE_NULL
} EdbAverageState;

/* Of an expression over each whole bucket; whoever needs one fills it in. */
typedef struct EdbAverages
{
	uint8 *states;
	double *values;
	int decimals; /* the most that a numeric result has had */
} EdbAverages;

extern EdbMemo *edb_create_memo(void);
extern const EdbTabulation *edb_tabulate_once(const EdbDomain *domain,
											  const EdbOperand *operand,
											  const EdbSpans *positions);
extern EdbAverages *edb_known_averages(const EdbDomain *domain,
									   const EdbOperand *operand);

#endif
