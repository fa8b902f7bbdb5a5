/*
 * shards.h
 *	  Finding the foreign members of a source that can count their own rows.
 */
#ifndef EDB_SHARDS_H
#define EDB_SHARDS_H

#include "nodes/pg_list.h"
#include "utils/relcache.h"

/* The OIDs of the tables that hold a source's rows, which may be the source itself */
typedef struct EdbShards
{
	List *remote;  /* counted by their servers; if NIL, the source is scanned whole */
	List *stored;  /* in this database */
	List *fetched; /* foreign, but counted here */
} EdbShards;

extern EdbShards edb_find_shards(Relation source, const List *expressions);
extern char *edb_server_name(Oid foreign_table);

#endif
