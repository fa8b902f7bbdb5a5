/*
 * command.h
 *	  The objects of the command that fired an event trigger.
 */
#ifndef EDB_COMMAND_H
#define EDB_COMMAND_H

#include "catalog/objectaddress.h"

typedef struct EdbDropped
{
	ObjectAddress address; /* first, so that a list of these is one of addresses */
	char *description;
} EdbDropped;

/* On ddl_command_end */
extern List *edb_changed_objects(void);
extern Oid edb_changed_relation(void);

/* On sql_drop */
extern List *edb_dropped_objects(void);

#endif
