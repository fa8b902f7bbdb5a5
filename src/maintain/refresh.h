/*
 * refresh.h
 *	  Bringing a summary up to date, by its log or by a build, and storing it.
 */
#ifndef EDB_REFRESH_H
#define EDB_REFRESH_H

#include "catalog/record.h"

typedef struct EdbRefreshOptions
{
	bool rebuild;
	int64 ticket;		  /* of the worker that calls, or 0 */
	StringInfo omissions; /* gets the columns that a first build leaves out; or NULL */
} EdbRefreshOptions;

extern void edb_refresh(Relation source, EdbRecord *record,
						const EdbRefreshOptions *options);

#endif
