/*
 * members.h
 *	  The tables that hold a source's rows, and what the server knows of them.
 */
#ifndef EDB_MEMBERS_H
#define EDB_MEMBERS_H

#include "nodes/pg_list.h"

#include "catalog/baseline.h"

typedef struct EdbMember
{
	Oid relid;
	Oid file;
	bool is_foreign;
	bool is_unlogged;
	int64 blocks;	  /* -1 if unknown */
	double analyzed;  /* pg_class.reltuples */
	int64 live;		  /* by the cumulative statistics */
	EdbWrites writes; /* likewise */
} EdbMember;

extern EdbMember *edb_inspect_table(Oid relid);
extern List *edb_list_members(Oid source);
extern double edb_likely_rows(const EdbMember *member);
extern TimestampTz edb_statistics_epoch(void);

#endif
