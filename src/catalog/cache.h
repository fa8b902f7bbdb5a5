/*
 * cache.h
 *	  Summaries ready to answer, kept in each backend.
 */
#ifndef EDB_CACHE_H
#define EDB_CACHE_H

#include "datatype/timestamp.h"
#include "utils/hsearch.h"

#include "domain/domain.h"
#include "model/interval.h"

typedef struct EdbSummary
{
	EdbDomain domain;
	TimestampTz built_at;
	const EdbPolynomial *polynomial;
	const EdbSetModel *sets; /* NULL for a model of cells */
	EdbEvaluator *evaluator;
	EdbCalibration calibration;
} EdbSummary;

/* A hash table that is emptied whenever the extension's tables change */
typedef struct EdbCatalogMemo
{
	const char *name;
	Size key_size;
	Size entry_size;
	int key_kind;		   /* HASH_BLOBS or HASH_STRINGS */
	MemoryContext context; /* for what the entries point to */
	HTAB *table;
	uint64 filled_at;
} EdbCatalogMemo;

extern uint64 edb_catalog_changes(void);
extern HTAB *edb_catalog_memo(EdbCatalogMemo *memo);
extern const EdbSummary *edb_open_summary(const char *name, bool missing_ok);
extern const EdbSummary *edb_open_summary_of(Oid source, const char *name);

#endif
