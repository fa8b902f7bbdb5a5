/*
 * contrast.c
 *	  How differently the groups of one attribute run through a cycle of another.
 *
 * "Late orders by hour of the day" asks about a small group, at a step far up
 * the ladder of the time.  It tells few bits about a row, so by entropy alone
 * it would never be worth its cells.  A contrast is instead about the error of
 * such a chart, in which a small group counts for more than its rows.
 */
#include "model/contrast.h"

#include <math.h>

#define UNITS_PER_NAT 1024

struct EdbContrasts
{
	const EdbSchema *schema;
	EdbCounting count;
	void *source;
	EdbTally *known; /* its rows are the contrasts */
};

EdbContrasts *
edb_contrasts_create(const EdbSchema *schema, EdbCounting count, void *source)
{
	EdbContrasts *contrasts = edb_alloc(1, sizeof(EdbContrasts));

	*contrasts = (EdbContrasts){schema, count, source, edb_tally_create(0)};
	return contrasts;
}

/*
 * The root of twice a divergence bounds the error of a chart (Pinsker).  Chance
 * alone gives a divergence of half a nat for each cell, over the group's rows.
 */
static double
tally_contrast(const EdbTally *tally, const EdbField *cycle, const EdbField *other)
{
	size_t ngroups = (size_t) 1 << other->nbits;
	double *cycle_rows = edb_alloc0((size_t) 1 << cycle->nbits, sizeof(double));
	double *group_rows = edb_alloc0(2 * ngroups, sizeof(double));
	double *nats = group_rows + ngroups;
	double rows = 0;
	double weights = 0;
	double contrast = 0;

	for (uint32_t cell = 0; cell < tally->ncells; cell++)
	{
		cycle_rows[edb_field_group(cycle, tally->keys[cell])] += tally->rows[cell];
		group_rows[edb_field_group(other, tally->keys[cell])] += tally->rows[cell];
		rows += tally->rows[cell];
	}

	/* Whole numbers add up alike in any order of the cells. */
	for (uint32_t cell = 0; cell < tally->ncells; cell++)
	{
		int group = edb_field_group(other, tally->keys[cell]);
		double even = group_rows[group] *
					  cycle_rows[edb_field_group(cycle, tally->keys[cell])] / rows;

		nats[group] += rint(UNITS_PER_NAT *
							(tally->rows[cell] * log(tally->rows[cell] / even) - 0.5));
	}
	for (size_t group = 0; group < ngroups; group++)
	{
		weights += sqrt(group_rows[group]);
		contrast += sqrt(2 * EDB_MAX(nats[group], 0) / UNITS_PER_NAT);
	}
	edb_free(cycle_rows);
	edb_free(group_rows);
	return weights > 0 ? contrast / weights : 0;
}

static double
pair_contrast(EdbContrasts *contrasts, int attribute, int cycle, int other, int grouping)
{
	uint32_t nknown = contrasts->known->ncells;
	uint32_t number = edb_tally_add(
		contrasts->known,
		(uint64_t) (attribute << 24 | cycle << 16 | other << 8 | grouping), 0);

	if (number == nknown)
	{
		EdbScope scope = {{0}};
		EdbLayout layout;
		EdbTally *tally;

		scope.grouping[attribute] = (uint8_t) cycle;
		scope.grouping[other] = (uint8_t) grouping;
		layout = edb_layout(contrasts->schema, &scope);
		tally = contrasts->count(contrasts->source, &scope);
		contrasts->known->rows[number] = tally_contrast(
			tally, &layout.fields[other < attribute], &layout.fields[attribute < other]);
		edb_tally_free(tally);
	}
	return contrasts->known->rows[number];
}

/* Is it the finest form of a cycle that a clique knows, and its separator does not? */
static bool
reveals(const EdbAttribute *attribute, const EdbClique *clique, int cycle)
{
	int step = clique->scope.grouping[clique->attribute];

	if (attribute->groupings[cycle].ngroups == 0 ||
		!edb_determines(attribute, step, cycle) ||
		edb_determines(attribute, clique->separator.grouping[clique->attribute], cycle))
		return false;
	for (int finer = cycle + 1; finer < attribute->ngroupings; finer++)
	{
		if (edb_determines(attribute, step, finer) &&
			edb_determines(attribute, finer, cycle))
			return false;
	}
	return true;
}

/* Summed over the cycles that a clique reveals, and the attributes of its separator */
double
edb_clique_contrast(EdbContrasts *contrasts, const EdbClique *clique)
{
	const EdbAttribute *attribute = &contrasts->schema->attributes[clique->attribute];
	double contrast = 0;

	for (int cycle = attribute->finest + 1; cycle < attribute->ngroupings; cycle++)
	{
		if (!reveals(attribute, clique, cycle))
			continue;
		for (int a = 0; a < contrasts->schema->nattributes; a++)
		{
			if (a != clique->attribute && clique->scope.grouping[a] != 0)
				contrast += pair_contrast(contrasts, clique->attribute, cycle, a,
										  clique->scope.grouping[a]);
		}
	}
	return contrast;
}
