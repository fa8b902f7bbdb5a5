/*
 * column_io.h
 *	  The stored form of a column's buckets.
 */
#ifndef EDB_COLUMN_IO_H
#define EDB_COLUMN_IO_H

#include "domain/column.h"

extern void edb_column_write(EdbWriter *writer, const EdbColumn *column);
extern void edb_column_read(EdbReader *reader, EdbColumn *column, int encoding);

#endif
