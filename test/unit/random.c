/*
 * random.c
 *	  Random numbers from SplitMix64.
 */
#include "random.h"

#include "model/runtime.h"

static uint64_t state;

void
random_seed(uint64_t seed)
{
	state = seed;
}

uint64_t
random_bits(void)
{
	uint64_t bits = state += UINT64_C(0x9E3779B97F4A7C15);

	bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
	bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
	return bits ^ bits >> 31;
}

/* At least 0 and below 1 */
double
random_fraction(void)
{
	return (double) (random_bits() >> 11) * 0x1p-53;
}

int
random_below(int bound)
{
	return (int) (random_fraction() * bound);
}

/* Both ends are included. */
int
random_between(int low, int high)
{
	return low + random_below(high - low + 1);
}

bool
one_in(int n)
{
	return random_below(n) == 0;
}

int *
random_permutation(int count)
{
	int *order = edb_alloc0(count, sizeof(int));

	for (int i = 0; i < count; i++)
	{
		int other = random_below(i + 1);

		order[i] = order[other];
		order[other] = i;
	}
	return order;
}
