/*
 * domain.c
 *	  A summary's columns.
 */
#include "postgres.h"

#include "access/table.h"
#include "optimizer/optimizer.h"

#include "domain/domain.h"

/* The caller has locked it. */
EdbSource
edb_open_source(const EdbDomain *domain)
{
	if (!OidIsValid(domain->source))
		return (EdbSource){NULL, domain->summary, domain->stand_in};
	return edb_source(table_open(domain->source, NoLock));
}

void
edb_close_source(EdbSource source)
{
	if (source.relation != NULL)
		table_close(source.relation, NoLock);
}

bool
edb_reads_joined_column(Node *tree)
{
	return !bms_is_subset(pull_varnos(NULL, tree), bms_make_singleton(EDB_SOURCE_VARNO));
}

/* Returns -1 if the expression is not itself summarized. */
int
edb_find_column(const EdbDomain *domain, const Node *tree)
{
	for (int c = 0; c < domain->ncolumns; c++)
	{
		if (equal(tree, domain->expressions[c]) || equal(tree, domain->simplified[c]))
			return c;
	}
	return -1;
}
