/*
 * variables.c
 *	  The variables of a model of cells, one by one.
 *
 * A cell's variable is its share of its context.  A clique of one attribute
 * has no variables of its own: its shares go into the 1D variables.
 */
#include "model/variables.h"

struct EdbVariableCursor
{
	const EdbPolynomial *polynomial;
	EdbVariable next;
	double *alphas; /* of the buckets of next.attribute */
	EdbParts parts; /* of next.clique */
};

static bool
has_one_attribute(const EdbFactor *factor)
{
	return factor->separator.nfields == (factor->own_field >= 0);
}

static void
multiply_by_shares(const EdbAttribute *attribute, const EdbFactor *factor, double *alphas)
{
	const EdbGrouping *grouping = &attribute->groupings[factor->grouping];
	double *shares = edb_alloc0(grouping->ngroups, sizeof(double));

	for (uint32_t context = 0; context < factor->ncontexts; context++)
	{
		for (uint32_t cell = factor->first_cell[context];
			 cell < factor->first_cell[context + 1]; cell++)
			shares[factor->groups[cell]] =
				factor->rows[cell] / factor->context_rows[context];
	}
	for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
		alphas[bucket] *= shares[grouping->group_of[bucket]];
	edb_free(shares);
}

static double *
bucket_alphas(const EdbPolynomial *polynomial, int a)
{
	const EdbAttribute *attribute = &polynomial->schema.attributes[a];
	double *alphas = edb_alloc(attribute->nbuckets, sizeof(double));

	for (int bucket = 0; bucket < attribute->nbuckets; bucket++)
		alphas[bucket] = polynomial->bucket_rows[a][bucket] > 0;
	for (int c = 1; c < polynomial->tree.ncliques; c++)
	{
		const EdbFactor *factor = &polynomial->factors[c];

		if (factor->attribute == a && has_one_attribute(factor))
			multiply_by_shares(attribute, factor, alphas);
	}
	return alphas;
}

EdbVariableCursor *
edb_begin_variables(const EdbPolynomial *polynomial)
{
	EdbVariableCursor *cursor = edb_alloc0(1, sizeof(EdbVariableCursor));

	cursor->polynomial = polynomial;
	return cursor;
}

static void
move_to_next_clique(EdbVariableCursor *cursor)
{
	const EdbPolynomial *polynomial = cursor->polynomial;
	int clique = cursor->next.clique + 1;

	while (clique < polynomial->tree.ncliques &&
		   (has_one_attribute(&polynomial->factors[clique]) ||
			polynomial->factors[clique].ncontexts == 0))
		clique++;
	cursor->next = (EdbVariable){.clique = clique};
	if (clique == polynomial->tree.ncliques)
		return;
	edb_parts_free(&cursor->parts);
	cursor->parts = edb_factor_parts(polynomial, clique);
	cursor->next.attribute = polynomial->factors[clique].attribute;
}

static void
take_bucket(EdbVariableCursor *cursor, EdbVariable *variable)
{
	const EdbPolynomial *polynomial = cursor->polynomial;
	EdbVariable *next = &cursor->next;

	if (next->bucket == 0)
		cursor->alphas = bucket_alphas(polynomial, next->attribute);
	variable->rows = polynomial->bucket_rows[next->attribute][next->bucket];
	variable->alpha = cursor->alphas[next->bucket];
	if (++next->bucket < polynomial->schema.attributes[next->attribute].nbuckets)
		return;
	edb_free(cursor->alphas);
	next->bucket = 0;
	if (++next->attribute == polynomial->schema.nattributes)
		move_to_next_clique(cursor);
}

static void
take_cell(EdbVariableCursor *cursor, EdbVariable *variable)
{
	EdbVariable *next = &cursor->next;
	const EdbFactor *factor = &cursor->polynomial->factors[next->clique];
	const uint32_t *cells = &factor->first_cell[next->context];
	const int *parts = &cursor->parts.start[edb_context_whole(factor, next->context)];

	if (next->cell < cells[1])
	{
		variable->rows = factor->rows[next->cell];
		variable->alpha = variable->rows / factor->context_rows[next->context];
		if (++next->cell < cells[1] || (int) (cells[1] - cells[0]) < parts[1] - parts[0])
			return;
	}
	else
		variable->cell = EDB_NO_CELL;
	if (++next->context == factor->ncontexts)
		move_to_next_clique(cursor);
}

/* The 1D variables come first.  Returns false after the last. */
bool
edb_next_variable(EdbVariableCursor *cursor, EdbVariable *variable)
{
	if (cursor->next.clique == cursor->polynomial->tree.ncliques)
		return false;
	*variable = cursor->next;
	if (variable->clique == 0)
		take_bucket(cursor, variable);
	else
		take_cell(cursor, variable);
	return true;
}

uint64_t
edb_count_variables(const EdbPolynomial *polynomial)
{
	EdbVariableCursor *cursor = edb_begin_variables(polynomial);
	EdbVariable variable;
	uint64_t count = 0;

	while (edb_next_variable(cursor, &variable))
		count++;
	return count;
}
