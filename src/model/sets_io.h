/*
 * sets_io.h
 *	  The stored form of a model of sets: its boxes, their targets and variables.
 */
#ifndef EDB_SETS_IO_H
#define EDB_SETS_IO_H

#include "model/sets.h"

extern void edb_set_write(EdbWriter *writer, const EdbSchema *schema, const EdbSet *set);
extern EdbSet edb_set_read(EdbReader *reader, const EdbSchema *schema, double rows);
extern void edb_set_model_write(EdbWriter *writer, const EdbSetModel *model);
extern EdbSetModel edb_set_model_read(EdbReader *reader);

#endif
