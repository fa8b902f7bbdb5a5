/*
 * respell.h
 *	  Keeping stored expressions in step with the names of what they use.
 */
#ifndef EDB_RESPELL_H
#define EDB_RESPELL_H

#include "catalog/binding.h"

/* These return why the summary cannot follow, or NULL.  Its source must be locked. */
extern char *edb_follow_column_name(EdbRecord *record, const char *old_name,
									const char *new_name);
extern char *edb_follow_names(EdbRecord *record, const EdbBinding *binding,
							  const List *objects);

#endif
