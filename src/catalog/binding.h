/*
 * binding.h
 *	  What the text of a summary's columns stands for on this server.
 *
 * A binding has OIDs and parse trees, and so lasts through no dump or upgrade.
 */
#ifndef EDB_BINDING_H
#define EDB_BINDING_H

#include "catalog/objects.h"
#include "catalog/record.h"

typedef struct EdbBinding
{
	List *trees;	 /* one for each column, unless there is a fault */
	uint64 abridged; /* bit mask of the trees that have NULL in place of a constant */
	List *objects;	 /* all that they rest on */
	char *fault;	 /* why the text of a restored summary stands for nothing */
} EdbBinding;

extern EdbBinding *edb_read_binding(const EdbRecord *record);
extern void edb_add_binding(const EdbRecord *record, const EdbBinding *binding);
extern void edb_delete_bindings(const char *summary);
extern const ObjectAddress *edb_first_used(const List *used, const List *objects);
extern List *edb_summaries_using(const List *objects);

#endif
