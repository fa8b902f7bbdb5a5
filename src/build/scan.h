/*
 * scan.h
 *	  Running a collector over a summary's source.
 */
#ifndef EDB_SCAN_H
#define EDB_SCAN_H

#include "nodes/pg_list.h"
#include "executor/spi.h"
#include "utils/relcache.h"

#include "model/bits.h"

/* What the catalogs say of a source, with its partitions or children */
typedef struct EdbSourceSize
{
	bool is_stored; /* all its rows are in this database's tables */
	double bytes;
	double rows; /* 0 if unknown */
} EdbSourceSize;

extern EdbSourceSize edb_source_size(Relation source);
extern SPITupleTable *edb_select_from(Relation source, const char *targets,
									  const char *clauses, const Datum *argument);
extern void *edb_scan_source(Relation source, const List *expressions,
							 const EdbWriter *specification, bool with_places);

#endif
