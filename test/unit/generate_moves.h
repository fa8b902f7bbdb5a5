/*
 * generate_moves.h
 *	  Random buckets that come and go, and tables that follow them.
 */
#ifndef TEST_GENERATE_MOVES_H
#define TEST_GENERATE_MOVES_H

#include "model/regroup.h"
#include "table.h"

extern EdbMove idle_move(const EdbSchema *schema);
extern EdbMove random_growth(const EdbSchema *schema);
extern EdbMove shrinkage_to(const Table *table);
extern Table moved_table(const Table *table, const EdbMove *move);

#endif
