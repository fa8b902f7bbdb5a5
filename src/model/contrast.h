/*
 * contrast.h
 *	  How differently the groups of one attribute run through a cycle of another.
 */
#ifndef EDB_CONTRAST_H
#define EDB_CONTRAST_H

#include "model/tally.h"
#include "model/tree.h"

/* Counts rows by the cells of a scope; the tally is the caller's to free. */
typedef EdbTally *(*EdbCounting)(void *source, const EdbScope *scope);

typedef struct EdbContrasts EdbContrasts;

extern EdbContrasts *edb_contrasts_create(const EdbSchema *schema, EdbCounting count,
										  void *source);
extern double edb_clique_contrast(EdbContrasts *contrasts, const EdbClique *clique);

#endif
