/*
 * align.h
 *	  The option "align": giving a column the bucket edges of another summary's.
 */
#ifndef EDB_ALIGN_H
#define EDB_ALIGN_H

#include "catalog/record.h"

extern void edb_align_columns(Relation source, EdbRecord *record);

#endif
