/*
 * batch.h
 *	  Rows that were inserted or deleted, as the log holds them.
 *
 * A batch has the columns that the summary's expressions read, not their
 * results, so a writer runs no code of the owner's and cannot fail in it.
 */
#ifndef EDB_BATCH_H
#define EDB_BATCH_H

#include "access/tupdesc.h"
#include "lib/stringinfo.h"

#include "catalog/record.h"
#include "domain/value.h"

/* These numbers are part of the stored format. */
typedef enum EdbInputForm
{
	EDB_AS_NUMBER = 0, /* the difference from the row before */
	EDB_AS_STRING = 1,
	EDB_AS_BYTES = 2,
	EDB_AS_TEXT_FORM = 3
} EdbInputForm;

typedef struct EdbInput
{
	AttrNumber number;
	EdbType type;
	EdbInputForm form;
} EdbInput;

/* A summary's inputs in one table */
typedef struct EdbInputs
{
	int count;
	EdbInput *inputs;
	StringInfoData header; /* of any batch of them */
} EdbInputs;

typedef struct EdbBatch
{
	StringInfoData bytes;
	uint64 *previous; /* for each input */
} EdbBatch;

typedef struct EdbBatchReader
{
	int count;
	EdbInput *inputs; /* with no number where one is to be skipped */
	EdbImage rest;
	int encoding;
	uint64 *previous;
} EdbBatchReader;

extern List *edb_input_names(const EdbRecord *record);
extern EdbInputs *edb_find_inputs(TupleDesc table, const List *names);

extern void edb_begin_batch(EdbBatch *batch, const EdbInputs *inputs);
extern bool edb_batch_is_for(const EdbBatch *batch, const EdbInputs *inputs);
extern bool edb_fits_in_batch(const EdbInputs *inputs, const Datum *values,
							  const bool *nulls);
extern void edb_add_to_batch(EdbBatch *batch, const EdbInputs *inputs,
							 const Datum *values, const bool *nulls, int sign);

extern EdbBatchReader edb_open_batch(EdbImage batch, const EdbInputs *inputs,
									 uint64 omitted);
extern int edb_read_batch_row(EdbBatchReader *reader, Datum *values, bool *nulls);

#endif
