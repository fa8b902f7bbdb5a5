/*
 * budget.h
 *	  How many bytes a summary may take.
 */
#ifndef EDB_BUDGET_H
#define EDB_BUDGET_H

#include "catalog/record.h"

extern bool edb_has_cap(const EdbRecord *record);
extern double edb_budget(const EdbRecord *record, double source_bytes);
extern double edb_image_budget(const EdbRecord *record, double budget);

#endif
