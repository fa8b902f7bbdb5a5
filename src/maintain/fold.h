/*
 * fold.h
 *	  Bringing a summary up to date from its log alone.
 */
#ifndef EDB_FOLD_H
#define EDB_FOLD_H

#include "catalog/record.h"

extern char *edb_fold_log(Relation source, EdbRecord *record, int64 logged_rows);

#endif
