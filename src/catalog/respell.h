/*
 * respell.h
 *	  Keeping stored expressions in step with the names of what they use.
 */
#ifndef EDB_RESPELL_H
#define EDB_RESPELL_H

#include "catalog/record.h"

/* Returns why an expression no longer parses, or NULL.  The source must be locked. */
extern ErrorData *edb_follow_column_name(EdbRecord *record, const char *old_name,
										 const char *new_name);

/* The same, for a source that need not be locked; NULL too if that is busy */
extern ErrorData *edb_check_expressions(const EdbRecord *record);

/* For before and after a command that renames or moves any other object */
extern List *edb_resolve_names(void);
extern void edb_respell_names(const List *resolved);

#endif
