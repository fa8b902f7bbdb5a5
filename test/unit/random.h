/*
 * random.h
 *	  Random numbers that a seed reproduces on every machine.
 */
#ifndef TEST_RANDOM_H
#define TEST_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

extern void random_seed(uint64_t seed);
extern uint64_t random_bits(void);
extern double random_fraction(void);
extern int random_below(int bound);
extern int random_between(int low, int high);
extern bool one_in(int n);
extern int *random_permutation(int count);

#endif
