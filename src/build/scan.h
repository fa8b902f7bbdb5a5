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

/*
 * The place of a row that has none, for an aggregate that must run on this server.
 * postgres_fdw would ship one with a plain NULL, but ships nothing that is not immutable.
 */
#define EDB_NO_PLACE_SQL "CASE WHEN now() IS NULL THEN NULL::tid END"

/* What the catalogs say of a source, with its partitions or children */
typedef struct EdbSourceSize
{
	bool is_stored; /* all its rows are in this database's tables */
	double bytes;
	double rows; /* 0 if unknown */
} EdbSourceSize;

extern EdbSourceSize edb_source_size(Relation source);
extern char *edb_comma_list(const List *items);
extern SPITupleTable *edb_select_from(Relation source, const char *targets,
									  const char *clauses, const Datum *argument);
extern void *edb_scan_source(Relation source, const List *expressions,
							 const EdbWriter *specification, bool with_places);

#endif
