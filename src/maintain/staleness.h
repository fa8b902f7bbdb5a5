/*
 * staleness.h
 *	  How many of a source's rows have changed since its summary saw them.
 */
#ifndef EDB_STALENESS_H
#define EDB_STALENESS_H

#include "maintain/members.h"

typedef struct EdbStaleness
{
	bool is_known;
	double changed_rows;
	double share; /* of the rows that were summarized */
} EdbStaleness;

extern EdbStaleness edb_staleness(const char *summary);
extern double edb_summarized_rows(const char *summary, const EdbMember *member);

#endif
