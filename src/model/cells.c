/*
 * cells.c
 *	  The stored form of a model whose statistics are cells.
 *
 * No keys are stored.  A reader knows a clique's contexts and their rows from
 * the parent, and which groups each context can hold.  So it is only told how
 * those rows divide between the first half of the groups and the second, and
 * so on down.  A context of one row and four groups takes two bits.
 */
#include "model/cells.h"

/* With more rows than this, a flag says whether they all went the same way. */
#define MAX_ROWS_WITHOUT_FLAG 2

/* The cells that a reader accepts for each bit of input; see edb_cells_write. */
#define MAX_CELLS_PER_BIT 4

static void
write_split(EdbWriter *writer, uint64_t left, uint64_t rows)
{
	bool one_sided = left == 0 || left == rows;

	if (rows <= MAX_ROWS_WITHOUT_FLAG)
	{
		edb_put_below(writer, left, rows + 1);
		return;
	}
	edb_put_bits(writer, one_sided, 1);
	if (one_sided)
		edb_put_bits(writer, left == rows, 1);
	else
		edb_put_below(writer, left - 1, rows - 1);
}

static uint64_t
read_split(EdbReader *reader, uint64_t rows)
{
	if (rows <= MAX_ROWS_WITHOUT_FLAG)
		return edb_get_below(reader, rows + 1);
	if (edb_get_bits(reader, 1))
		return edb_get_bits(reader, 1) ? rows : 0;
	return 1 + edb_get_below(reader, rows - 1);
}

/* Recurses at most 16 deep, since each level halves the groups. */
static void
write_cells(EdbWriter *writer, const EdbFactor *factor, uint32_t first_cell,
			const uint16_t *groups, int ngroups, uint64_t rows)
{
	int half = ngroups / 2;
	uint32_t cell = first_cell;
	uint64_t left = 0;

	if (rows == 0 || ngroups == 1)
		return;
	while (left < rows && factor->groups[cell] < groups[half])
		left += (uint64_t) factor->rows[cell++];
	write_split(writer, left, rows);
	write_cells(writer, factor, first_cell, groups, half, left);
	write_cells(writer, factor, cell, groups + half, ngroups - half, rows - left);
}

static void
read_cells(EdbReader *reader, EdbFactor *factor, uint32_t context, const uint16_t *groups,
		   int ngroups, uint64_t rows)
{
	while (ngroups > 1)
	{
		int half = ngroups / 2;
		uint64_t left = read_split(reader, rows);

		if (left == rows)
		{
			ngroups = half;
			continue;
		}
		if (left > 0)
			read_cells(reader, factor, context, groups, half, left);
		groups += half;
		ngroups -= half;
		rows -= left;
	}
	edb_factor_add_cell(factor, context, groups[0], (double) rows);
}

static void
write_factor(EdbWriter *writer, const EdbPolynomial *polynomial, int clique)
{
	const EdbFactor *factor = &polynomial->factors[clique];
	EdbParts parts = edb_factor_parts(polynomial, clique);

	edb_check_interrupts();
	for (uint32_t context = 0; context < factor->ncontexts; context++)
	{
		const int *start = &parts.start[edb_context_whole(factor, context)];

		write_cells(writer, factor, factor->first_cell[context], parts.parts + start[0],
					start[1] - start[0], (uint64_t) factor->context_rows[context]);
	}
	edb_parts_free(&parts);
}

static uint32_t
read_factor(EdbReader *reader, EdbPolynomial *polynomial, int clique)
{
	EdbFactor *factor = edb_factor_open(polynomial, clique);
	EdbParts parts = edb_factor_parts(polynomial, clique);

	for (uint32_t context = 0; context < factor->ncontexts; context++)
	{
		const int *start = &parts.start[edb_context_whole(factor, context)];

		read_cells(reader, factor, context, parts.parts + start[0], start[1] - start[0],
				   (uint64_t) factor->context_rows[context]);
	}
	edb_factor_close(polynomial, clique);
	edb_parts_free(&parts);
	return factor->ncells;
}

/*
 * A context with one possible group takes no bits, so a few bytes could
 * describe any number of cells.  Padding keeps the size of the input a bound
 * on the reader's memory; only a contrived tree needs any.
 */
void
edb_cells_write(EdbWriter *writer, const EdbPolynomial *polynomial)
{
	uint32_t used[EDB_MAX_ATTRIBUTES];
	uint64_t start = writer->nbits;
	uint64_t ncells = 0;

	edb_tree_used_groupings(&polynomial->schema, &polynomial->tree, used);
	edb_schema_write(writer, &polynomial->schema, used);
	edb_tree_write(writer, &polynomial->schema, &polynomial->tree);
	edb_put_number(writer, (uint64_t) polynomial->rows);
	for (int c = 1; c < polynomial->tree.ncliques; c++)
	{
		write_factor(writer, polynomial, c);
		ncells += polynomial->factors[c].ncells;
	}
	while ((writer->nbits - start) * MAX_CELLS_PER_BIT < ncells)
		edb_put_bits(writer, 0, 8);
}

/* The model must be the last thing in the reader. */
EdbPolynomial *
edb_cells_read(EdbReader *reader)
{
	uint64_t max_cells = edb_bits_left(reader) * MAX_CELLS_PER_BIT;
	EdbSchema schema = edb_schema_read(reader);
	EdbTree tree = edb_tree_read(reader, &schema);
	double rows = (double) edb_get_at_most(reader, EDB_MAX_ROWS);
	EdbPolynomial *polynomial = edb_polynomial_begin(&schema, &tree, rows);
	uint64_t ncells = 0;

	for (int c = 1; c < tree.ncliques; c++)
	{
		ncells += read_factor(reader, polynomial, c);
		if (ncells > max_cells)
			edb_fail_corrupt("there are too many cells");
	}
	return polynomial;
}
