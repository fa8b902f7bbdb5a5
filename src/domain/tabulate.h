/*
 * tabulate.h
 *	  The values of an expression throughout its column, as labels on buckets.
 */
#ifndef EDB_TABULATE_H
#define EDB_TABULATE_H

#include "domain/operand.h"
#include "domain/spans.h"
#include "model/group.h"

/* From this ordinal on, a range has another label. */
typedef struct EdbCut
{
	int bucket;
	int label;
	int64 position;
} EdbCut;

typedef struct EdbTabulation
{
	/* Labels number the distinct values in their order, and then NULL. */
	int nvalues;
	const Datum *values;

	uint16
		*labels; /* for each bucket, at its start; EDB_NO_LABEL if it was not asked for */
	int ncuts;
	EdbCut *cuts;	 /* in order */
	bool has_sliver; /* a value begins and ends in one range, and does not fill it */
} EdbTabulation;

extern EdbTabulation *edb_tabulate(const EdbColumn *column, Node *tree,
								   const EdbSpans *positions);
extern uint16 *edb_blank_labels(const EdbColumn *column);

#endif
