/*
 * arrays.h
 *	  Between text[] and lists of strings.
 */
#ifndef EDB_ARRAYS_H
#define EDB_ARRAYS_H

#include "nodes/pg_list.h"

extern List *edb_text_list(Datum array, const char *argument);
extern Size edb_total_length(const List *strings);
extern Datum edb_text_array(const List *strings);

#endif
