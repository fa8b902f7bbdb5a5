/*
 * directory.h
 *	  Which summaries a table has, without loading any.
 */
#ifndef EDB_DIRECTORY_H
#define EDB_DIRECTORY_H

#include "nodes/bitmapset.h"
#include "nodes/pg_list.h"

typedef struct EdbListing
{
	char *name;
	Bitmapset *inputs; /* the source's columns that it reads, as in edb_columns_read */
	bool is_invalid;
	double rows;
} EdbListing;

extern List *edb_list_summaries(Oid source);

#endif
