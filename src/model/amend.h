/*
 * amend.h
 *	  A model's statistics after rows have been inserted and deleted.
 *
 * The buckets that new rows need are added first.  Then the statistics change,
 * and last the buckets that are left empty go.
 */
#ifndef EDB_AMEND_H
#define EDB_AMEND_H

#include "model/counts.h"
#include "model/polynomial.h"
#include "model/regroup.h"
#include "model/sets.h"

typedef struct EdbAmendment
{
	EdbMove growth;
	EdbCounts changes; /* inserted less deleted rows, in the grown schema */
	EdbMove shrinkage;
	double rows; /* after the changes */
} EdbAmendment;

/* These give the scopes to count the changes in, or none if the model cannot follow. */
extern EdbCounts edb_scopes_of_cells(const EdbSchema *grown, const EdbTree *tree);
extern EdbCounts edb_scopes_of_sets(const EdbSchema *grown, const EdbSetModel *model);

extern EdbPolynomial *edb_amend_cells(const EdbPolynomial *polynomial,
									  const EdbAmendment *amendment);
extern EdbSetModel edb_amend_sets(const EdbSetModel *model, const EdbAmendment *amendment,
								  bool keeps_every_cell);
extern void edb_check_count(double rows);

#endif
