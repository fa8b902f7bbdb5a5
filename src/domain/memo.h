/*
 * memo.h
 *	  Tabulations that are kept with a summary, for the next question.
 */
#ifndef EDB_MEMO_H
#define EDB_MEMO_H

#include "domain/tabulate.h"

extern EdbMemo *edb_create_memo(void);
extern const EdbTabulation *edb_tabulate_once(const EdbDomain *domain,
											  const EdbOperand *operand,
											  const EdbSpans *positions);

#endif
