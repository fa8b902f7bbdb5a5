/*
 * generate_sets.h
 *	  Random sets of attributes, and models of them.
 */
#ifndef TEST_GENERATE_SETS_H
#define TEST_GENERATE_SETS_H

#include "generate.h"
#include "model/methods.h"
#include "model/network.h"

extern EdbSchema schema_of_at_least(int nattributes);
extern uint64_t random_attributes(const EdbSchema *schema, int width);
extern EdbTally *tally_attributes(const Table *data, uint64_t attributes);

extern EdbSetModel empty_set_model(const Table *data);
extern EdbSetModel independent_set_model(const Table *data);
extern void add_exact_set(EdbSetModel *model, const Table *data, uint64_t attributes);
extern void add_random_set(EdbSetModel *model, const Table *data, uint64_t attributes);
extern EdbSetModel random_set_model(const Table *data);
extern void randomize_variables(const EdbSetModel *model);

extern EdbSetModel copy_set_model(const EdbSetModel *model);
extern EdbNetwork *network_of(EdbSetModel *model);

#endif
