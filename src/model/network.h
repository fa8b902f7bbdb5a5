/*
 * network.h
 *	  The polynomial of a model of sets, for given values of its variables.
 */
#ifndef EDB_NETWORK_H
#define EDB_NETWORK_H

#include "model/polynomial.h"
#include "model/sets.h"

typedef struct EdbNetwork
{
	EdbSetModel *model;
	EdbPolynomial *polynomial;
	double ncells;
	int *home;		   /* for each set, the clique whose cells its variables scale */
	uint32_t **box_of; /* for each set, for each of those cells */
	double *scratch;   /* for each box of any set, or each context of any clique */
} EdbNetwork;

extern EdbNetwork *edb_network_create(EdbSetModel *model, uint64_t attributes,
									  uint64_t *too_large);
extern double edb_network_calibrate(EdbNetwork *network);
extern double edb_network_measure(EdbNetwork *network, int set);
extern void edb_network_scale(EdbNetwork *network, int set, const double *factors);
extern double edb_network_best_tuple(EdbNetwork *network, double *const *scores);
extern void edb_network_free(EdbNetwork *network);
extern EdbPolynomial *edb_network_finish(EdbNetwork *network);

#endif
