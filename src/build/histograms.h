/*
 * histograms.h
 *	  Reading the relations that create_summary_from_counts is given.
 */
#ifndef EDB_HISTOGRAMS_H
#define EDB_HISTOGRAMS_H

#include "catalog/record.h"
#include "domain/column.h"
#include "model/sets.h"

/* Adds a column to the record for each name, and sets *columns to their buckets. */
extern EdbSetModel edb_read_histograms(const List *relations, EdbRecord *record,
									   EdbColumn **columns);

#endif
