/*
 * domain.h
 *	  A summary's columns.
 */
#ifndef EDB_DOMAIN_H
#define EDB_DOMAIN_H

#include "domain/column.h"
#include "domain/source.h"

typedef struct EdbMemo EdbMemo;

typedef struct EdbDomain
{
	const char *summary; /* its name, for messages */
	Oid source;
	Oid owner;			/* where there is no source, */
	TupleDesc stand_in; /* and the columns that take its place */
	int ncolumns;
	int njoined;		/* the last so many are not its own; see join.c */
	char **names;		/* as users see them */
	Node **expressions; /* over the source, as parsed */
	Node **simplified;	/* and as the planner leaves them */
	EdbColumn *columns;
	EdbMemo *memo;
} EdbDomain;

extern EdbSource edb_open_source(const EdbDomain *domain);
extern void edb_close_source(EdbSource source);
extern bool edb_reads_joined_column(Node *tree);
extern int edb_find_column(const EdbDomain *domain, const Node *tree);

#endif
