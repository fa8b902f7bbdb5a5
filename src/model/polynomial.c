/*
 * polynomial.c
 *	  Putting the factored polynomial together.
 */
#include "model/polynomial.h"

#include <string.h>

EdbPolynomial *
edb_polynomial_begin(const EdbSchema *schema, const EdbTree *tree, double rows)
{
	EdbPolynomial *polynomial = edb_alloc0(1, sizeof(EdbPolynomial));
	EdbFactor *root;

	polynomial->schema = *schema;
	polynomial->tree = *tree;
	polynomial->rows = rows;
	polynomial->factors = root = edb_alloc0(tree->ncliques, sizeof(EdbFactor));

	root->attribute = root->parent = root->own_field = -1;
	root->ncontexts = rows > 0;
	root->context_rows = edb_alloc(1, sizeof(double));
	root->context_rows[0] = rows;
	root->first_cell = edb_alloc0(2, sizeof(uint32_t));
	if (rows > 0)
		edb_factor_add_cell(root, 0, 0, rows);
	return polynomial;
}

/* The groups that the cells of a clique's contexts can have */
EdbParts
edb_factor_parts(const EdbPolynomial *polynomial, int clique)
{
	const EdbClique *shape = &polynomial->tree.cliques[clique];

	return edb_parts(&polynomial->schema.attributes[shape->attribute],
					 shape->separator.grouping[shape->attribute],
					 shape->scope.grouping[shape->attribute]);
}

/* The attribute must be in the factor's scope. */
int
edb_cell_group(const EdbFactor *factor, uint32_t context, uint32_t cell, int attribute)
{
	if (attribute == factor->attribute)
		return factor->groups[cell];
	return factor->coordinates[edb_find_field(&factor->separator, attribute)][context];
}

/* For each cell of a clique, the key of the cell of a coarser scope that holds it */
uint64_t *
edb_cell_keys(const EdbPolynomial *polynomial, int clique, const EdbScope *scope)
{
	const EdbFactor *factor = &polynomial->factors[clique];
	EdbLayout layout = edb_layout(&polynomial->schema, scope);
	uint64_t *context_keys = edb_alloc0(factor->ncontexts, sizeof(uint64_t));
	uint64_t *keys = edb_alloc0(factor->ncells, sizeof(uint64_t));

	for (int f = 0; f < layout.nfields; f++)
	{
		const EdbField *field = &layout.fields[f];
		const EdbAttribute *attribute = &polynomial->schema.attributes[field->attribute];
		int fine = polynomial->tree.cliques[clique].scope.grouping[field->attribute];
		bool varies = field->attribute == factor->attribute;
		uint32_t count = varies ? factor->ncells : factor->ncontexts;
		uint64_t *target = varies ? keys : context_keys;
		const uint16_t *groups =
			varies
				? factor->groups
				: factor
					  ->coordinates[edb_find_field(&factor->separator, field->attribute)];

		for (uint32_t i = 0; i < count; i++)
			target[i] |=
				(uint64_t) edb_coarsen(attribute, fine, groups[i], field->grouping)
				<< field->shift;
	}
	for (uint32_t context = 0; context < factor->ncontexts; context++)
	{
		for (uint32_t cell = factor->first_cell[context];
			 cell < factor->first_cell[context + 1]; cell++)
			keys[cell] |= context_keys[context];
	}
	edb_free(context_keys);
	return keys;
}

/* Contexts are numbered as the parent's cells first reach them. */
static EdbTally *
find_contexts(EdbPolynomial *polynomial, int clique)
{
	const EdbClique *shape = &polynomial->tree.cliques[clique];
	EdbFactor *factor = &polynomial->factors[clique];
	const EdbFactor *parent;
	EdbTally *contexts;
	uint64_t *keys;

	edb_check_interrupts();
	factor->attribute = shape->attribute;
	factor->grouping = shape->scope.grouping[shape->attribute];
	factor->separator = edb_layout(&polynomial->schema, &shape->separator);
	factor->own_field = edb_find_field(&factor->separator, shape->attribute);
	factor->parent =
		edb_first_covering(&polynomial->schema, &polynomial->tree, &shape->separator);

	parent = &polynomial->factors[factor->parent];
	keys = edb_cell_keys(polynomial, factor->parent, &shape->separator);
	contexts = edb_tally_create(parent->ncells);
	factor->context_of = edb_alloc(parent->ncells, sizeof(uint32_t));
	for (uint32_t cell = 0; cell < parent->ncells; cell++)
		factor->context_of[cell] =
			edb_tally_add(contexts, keys[cell], parent->rows[cell]);
	edb_free(keys);
	return contexts;
}

static void
adopt_contexts(EdbFactor *factor, const EdbTally *contexts)
{
	factor->ncontexts = contexts->ncells;
	factor->first_cell = edb_alloc0((size_t) contexts->ncells + 1, sizeof(uint32_t));
	factor->context_rows = edb_alloc(contexts->ncells, sizeof(double));
	for (uint32_t context = 0; context < contexts->ncells; context++)
		factor->context_rows[context] = contexts->rows[context];

	factor->coordinates = edb_alloc(factor->separator.nfields, sizeof(uint16_t *));
	for (int f = 0; f < factor->separator.nfields; f++)
	{
		factor->coordinates[f] = edb_alloc(contexts->ncells, sizeof(uint16_t));
		for (uint32_t context = 0; context < contexts->ncells; context++)
			factor->coordinates[f][context] = (uint16_t) edb_field_group(
				&factor->separator.fields[f], contexts->keys[context]);
	}
}

/* Gives a clique's factor its contexts, from the cells of its parent. */
EdbFactor *
edb_factor_open(EdbPolynomial *polynomial, int clique)
{
	EdbTally *contexts = find_contexts(polynomial, clique);

	adopt_contexts(&polynomial->factors[clique], contexts);
	edb_tally_free(contexts);
	return &polynomial->factors[clique];
}

static void
reserve_cells(EdbFactor *factor, uint32_t capacity)
{
	factor->capacity = capacity;
	factor->groups = edb_realloc(factor->groups, capacity, sizeof(uint16_t));
	factor->rows = edb_realloc(factor->rows, capacity, sizeof(double));
}

/* Every context needs at least one cell. */
void
edb_factor_add_cell(EdbFactor *factor, uint32_t context, int group, double rows)
{
	if (factor->ncells == factor->capacity)
	{
		if (factor->ncells > UINT32_MAX / 4)
			edb_fail_corrupt("there are too many cells");
		reserve_cells(factor, 2 * EDB_MAX(factor->ncells, factor->ncontexts));
	}
	factor->groups[factor->ncells] = (uint16_t) group;
	factor->rows[factor->ncells] = rows;
	factor->first_cell[context + 1] = ++factor->ncells;
}

void
edb_factor_close(EdbPolynomial *polynomial, int clique)
{
	EdbFactor *factor = &polynomial->factors[clique];
	const EdbAttribute *attribute = &polynomial->schema.attributes[factor->attribute];
	double *bucket_rows;

	reserve_cells(factor, factor->ncells);
	if (factor->grouping != attribute->finest)
		return;
	bucket_rows = edb_alloc0(attribute->nbuckets, sizeof(double));
	for (uint32_t cell = 0; cell < factor->ncells; cell++)
		bucket_rows[factor->groups[cell]] += factor->rows[cell];
	polynomial->bucket_rows[factor->attribute] = bucket_rows;
	polynomial->last_factor[factor->attribute] = clique;
}

/* The schema and the tree are the caller's. */
void
edb_polynomial_free(EdbPolynomial *polynomial)
{
	for (int c = 0; c < polynomial->tree.ncliques; c++)
	{
		EdbFactor *factor = &polynomial->factors[c];

		for (int f = 0; f < factor->separator.nfields; f++)
			edb_free(factor->coordinates[f]);
		edb_free(factor->coordinates);
		edb_free(factor->context_rows);
		edb_free(factor->first_cell);
		edb_free(factor->groups);
		edb_free(factor->rows);
		edb_free(factor->context_of);
	}
	for (int a = 0; a < polynomial->schema.nattributes; a++)
		edb_free(polynomial->bucket_rows[a]);
	edb_free(polynomial->factors);
	edb_free(polynomial);
}

/* A stable counting sort of cells by a number below "bound" */
static void
sort_cells(uint32_t *cells, uint32_t ncells, const uint32_t *number_of, uint32_t bound)
{
	uint32_t *next = edb_alloc0((size_t) bound + 1, sizeof(uint32_t));
	uint32_t *sorted = edb_alloc(ncells, sizeof(uint32_t));

	for (uint32_t cell = 0; cell < ncells; cell++)
		next[number_of[cell] + 1]++;
	for (uint32_t number = 1; number < bound; number++)
		next[number] += next[number - 1];
	for (uint32_t i = 0; i < ncells; i++)
		sorted[next[number_of[cells[i]]]++] = cells[i];
	memcpy(cells, sorted, ncells * sizeof(uint32_t));
	edb_free(sorted);
	edb_free(next);
}

static void
add_tally_cells(EdbPolynomial *polynomial, int clique, const EdbTally *tally,
				const EdbTally *contexts)
{
	const EdbClique *shape = &polynomial->tree.cliques[clique];
	EdbLayout layout = edb_layout(&polynomial->schema, &shape->scope);
	const EdbField *field = &layout.fields[edb_find_field(&layout, shape->attribute)];
	uint64_t *context_keys =
		edb_project_keys(&polynomial->schema, tally, &shape->scope, &shape->separator);
	uint32_t *context_of = edb_alloc(tally->ncells, sizeof(uint32_t));
	uint32_t *group_of = edb_alloc(tally->ncells, sizeof(uint32_t));
	uint32_t *cells = edb_alloc(tally->ncells, sizeof(uint32_t));

	for (uint32_t cell = 0; cell < tally->ncells; cell++)
	{
		cells[cell] = cell;
		group_of[cell] = edb_field_group(field, tally->keys[cell]);
		context_of[cell] = *edb_tally_slot(contexts, context_keys[cell]);
		if (context_of[cell] == EDB_NO_CELL)
			edb_fail_corrupt("the counts of two cliques disagree");
	}
	sort_cells(cells, tally->ncells, group_of, UINT32_C(1) << field->nbits);
	sort_cells(cells, tally->ncells, context_of, contexts->ncells);
	for (uint32_t i = 0; i < tally->ncells; i++)
		edb_factor_add_cell(&polynomial->factors[clique], context_of[cells[i]],
							(int) group_of[cells[i]], tally->rows[cells[i]]);
	edb_free(cells);
	edb_free(group_of);
	edb_free(context_of);
	edb_free(context_keys);
}

/* Opens, fills and closes a clique's factor.  No cell of the tally is empty. */
void
edb_factor_from_tally(EdbPolynomial *polynomial, int clique, const EdbTally *tally)
{
	EdbTally *contexts = find_contexts(polynomial, clique);

	adopt_contexts(&polynomial->factors[clique], contexts);
	reserve_cells(&polynomial->factors[clique], tally->ncells);
	add_tally_cells(polynomial, clique, tally, contexts);
	edb_factor_close(polynomial, clique);
	edb_tally_free(contexts);
}

/*
 * Takes the expected rows from a tally for each clique.  The tallies must
 * agree on their separators, as counts of the same rows do.
 */
EdbPolynomial *
edb_polynomial_from_tallies(const EdbSchema *schema, const EdbTree *tree,
							EdbTally *const *tallies)
{
	EdbPolynomial *polynomial =
		edb_polynomial_begin(schema, tree, tallies[0]->ncells ? tallies[0]->rows[0] : 0);

	for (int c = 1; c < tree->ncliques; c++)
		edb_factor_from_tally(polynomial, c, tallies[c]);
	return polynomial;
}
