/*
 * side.h
 *	  The rows of one side of a join, from a query or from a summary.
 */
#ifndef EDB_SIDE_H
#define EDB_SIDE_H

#include "access/htup.h"

#include "domain/layers.h"
#include "join/pairing.h"

/* One of the expressions that are read of a side */
typedef struct EdbSideColumn
{
	EdbType type;
	int nvalues; /* distinct and in order; the next label is NULL */
	const Datum *values;
	uint16 *labels; /* for each row */
} EdbSideColumn;

/* The rows of a query, of which the first field is the key */
typedef struct EdbRecords
{
	TupleDesc fields;
	HeapTupleData *rows;
	const List *expressions; /* for each column, over the fields */
} EdbRecords;

typedef struct EdbSide
{
	EdbLink link;
	EdbKeySpace keys;
	int nrows; /* none has a NULL key */
	int ncolumns;

	/* from a query; row r has the key's piece r */
	const EdbRecords *records;

	/* or from a summary */
	int *pieces;
	double *weights; /* how many rows each stands for */
	EdbSideColumn *columns;
} EdbSide;

/* More make the side too large. */
#define EDB_MAX_SIDE_ROWS 250000

extern EdbSide *edb_side_of_records(const EdbLink *link, const Const *array,
									const List *fields, const List *expressions);
extern EdbSideColumn *edb_label_records(EdbInquiry *inquiry, const EdbSide *side,
										const bool *is_wanted);
extern EdbSide *edb_side_of_summary(EdbInquiry *inquiry, const EdbLink *link,
									const EdbJoinKey *key, const EdbKeys *columns,
									const EdbSelection *selection);

#endif
