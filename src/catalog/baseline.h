/*
 * baseline.h
 *	  What a source's tables were like when its summary was last brought up to date.
 *
 * A baseline has OIDs, and so is not dumped.
 */
#ifndef EDB_BASELINE_H
#define EDB_BASELINE_H

#include "datatype/timestamp.h"

/* Rows, as the cumulative statistics count them */
typedef struct EdbWrites
{
	int64 inserted;
	int64 updated;
	int64 deleted;
} EdbWrites;

typedef struct EdbMemberBaseline
{
	Oid relid;
	Oid file;
	int64 blocks;
	int64 rows;
	int64 unreported; /* of those, the ones that the statistics had not heard of */
	EdbWrites writes;
} EdbMemberBaseline;

typedef struct EdbBaseline
{
	TimestampTz epoch; /* differs after a crash, and on another server */
	int nmembers;
	EdbMemberBaseline *members; /* by relid */
} EdbBaseline;

extern EdbBaseline *edb_read_baseline(const char *summary);
extern void edb_write_baseline(const char *summary, const EdbBaseline *baseline);
extern void edb_delete_baseline(const char *summary);

#endif
