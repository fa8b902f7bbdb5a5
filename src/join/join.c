/*
 * join.c
 *	  The sides of a join as weights on a summary's join columns.
 *
 * What is read of a side first poses as further columns of the summary, so that
 * conditions, keys and sums work as they always do.  Then the weights on those
 * columns are carried over: a bucket of the join column weighs the sum of its
 * partners.  Partners that fall in different groups go into different layers.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"

#include "join/join.h"

/* These bound the time and memory that carrying over takes. */
#define MAX_VISITS 100000000
#define MAX_RUNS (1 << 23)
#define MAX_LAYERED_BUCKETS (1 << 24)

typedef struct Joined
{
	EdbPartners partners;
	int first_column; /* in the widened domain */
	int nlayers;
} Joined;

struct EdbJoin
{
	EdbInquiry *inquiry;
	const EdbDomain *stored;
	int nsides;
	Joined *sides;
	double nvisits;
	double nruns;
};

typedef struct Runs
{
	int count;
	int capacity;
	EdbRun *runs;
} Runs;

static void *
widened(const void *array, int count, Size size)
{
	return memcpy(palloc(EDB_MAX_ATTRIBUTES * size), array, count * size);
}

static EdbDomain *
copy_domain(const EdbDomain *stored)
{
	EdbDomain *domain = palloc(sizeof(EdbDomain));
	int count = stored->ncolumns;

	*domain = *stored;
	domain->names = widened(stored->names, count, sizeof(char *));
	domain->expressions = widened(stored->expressions, count, sizeof(Node *));
	domain->simplified = widened(stored->simplified, count, sizeof(Node *));
	domain->columns = widened(stored->columns, count, sizeof(EdbColumn));
	return domain;
}

static void
add_column(EdbDomain *domain, int side, int position, const EdbSideColumn *column)
{
	int c = domain->ncolumns++;

	domain->njoined++;
	domain->names[c] = "a joined table";
	domain->expressions[c] = domain->simplified[c] =
		(Node *) makeVar(EDB_SOURCE_VARNO + 1 + side, (AttrNumber) (position + 1),
						 column->type.id, -1, column->type.collation, 0);
	domain->columns[c] = (EdbColumn){.type = column->type,
									 .typmod = -1,
									 .kind = EDB_BY_VALUE,
									 .has_null = true,
									 .zone = session_timezone,
									 .nvalues = column->nvalues,
									 .values = unconstify(Datum *, column->values),
									 .order = EDB_ORDER_STRICT};
}

/* Two queries' keys may well be the same ones of a bucket, or its two halves. */
static void
check_shared_buckets(const EdbJoin *join, const List *sides)
{
	uint64 taken = 0;

	for (int s = 0; s < join->nsides && join->inquiry->refusal == NULL; s++)
	{
		const EdbJoinKey *key = &join->sides[s].partners.key;

		if (key->space.column == NULL ||
			((EdbSide *) list_nth(sides, s))->records == NULL)
			continue;
		if ((taken & edb_attribute_bit(key->column)) != 0)
			edb_refuse_fine_join(join->inquiry, key->column);
		taken |= edb_attribute_bit(key->column);
	}
}

/* Returns NULL where there are no sides. */
EdbJoin *
edb_begin_join(EdbInquiry *inquiry, const List *sides)
{
	EdbDomain *domain;
	EdbJoin *join;

	if (sides == NIL)
		return NULL;
	join = palloc(sizeof(EdbJoin));
	*join = (EdbJoin){inquiry,
					  inquiry->domain,
					  list_length(sides),
					  palloc0(list_length(sides) * sizeof(Joined)),
					  0,
					  0};
	for (int s = 0; s < join->nsides; s++)
		join->sides[s].partners = edb_find_partners(inquiry, list_nth(sides, s));
	check_shared_buckets(join, sides);
	domain = copy_domain(inquiry->domain);
	for (int s = 0; s < join->nsides && inquiry->refusal == NULL; s++)
	{
		const EdbPartners *partners = &join->sides[s].partners;

		join->sides[s].first_column = domain->ncolumns;
		if (domain->ncolumns + partners->ncolumns > EDB_MAX_ATTRIBUTES)
			edb_refuse_join_size(inquiry);
		for (int c = 0; c < partners->ncolumns && inquiry->refusal == NULL; c++)
			add_column(domain, s, c, &partners->columns[c]);
	}
	inquiry->domain = domain;
	return join;
}

/* Returns NULL if it is not one of the side's. */
static const EdbSideColumn *
side_column(const Joined *side, int column)
{
	int position = column - side->first_column;

	return position >= 0 && position < side->partners.ncolumns
			   ? &side->partners.columns[position]
			   : NULL;
}

static uint16
key_label(const Joined *side, const EdbKeys *keys, int k, int row)
{
	return keys->labels[k][0][side_column(side, keys->keys[k].column)->labels[row]];
}

/* Numbers the side's rows alike where all keys agree. */
static uint32 *
number_groups(const Joined *side, const EdbKeys *keys)
{
	uint32 *groups = palloc0(side->partners.nrows * sizeof(uint32));

	for (int k = 0; k < keys->count; k++)
	{
		EdbTally *seen;

		if (side_column(side, keys->keys[k].column) == NULL)
			continue;
		CHECK_FOR_INTERRUPTS();
		seen = edb_tally_create(0);
		for (int r = 0; r < side->partners.nrows; r++)
			groups[r] = edb_tally_add(
				seen, (uint64) groups[r] << 16 | key_label(side, keys, k, r), 0);
		edb_tally_free(seen);
	}
	return groups;
}

static int
compare_layers(const void *left, const void *right)
{
	const EdbPartner *a = left;
	const EdbPartner *b = right;

	return a->layer != b->layer ? a->layer - b->layer : a->row - b->row;
}

/* Also leaves each piece's partners in the order of their layers. */
static void
assign_layers(Joined *side, const EdbKeys *keys)
{
	EdbPartners *all = &side->partners;
	const uint32 *groups = number_groups(side, keys);
	int *met_in = palloc0(all->nrows * sizeof(int)); /* for each group, a piece from 1 */
	int *layers = palloc(all->nrows * sizeof(int));

	side->nlayers = 1;
	for (int piece = 0; piece < all->npieces; piece++)
	{
		EdbPartner *first = all->partners + all->starts[piece];
		int count = all->starts[piece + 1] - all->starts[piece];
		int nlayers = 0;

		CHECK_FOR_INTERRUPTS();
		for (EdbPartner *partner = first; partner < first + count; partner++)
		{
			uint32 group = groups[partner->row];

			if (met_in[group] != piece + 1)
				layers[group] = nlayers++;
			met_in[group] = piece + 1;
			partner->layer = layers[group];
		}
		if (nlayers > 1)
			qsort(first, count, sizeof(EdbPartner), compare_layers);
		side->nlayers = Max(side->nlayers, nlayers);
	}
}

/* For each of the side's layers, a key of the side as labels on the join column */
static const uint16 **
carry_labels(const Joined *side, const EdbKeys *keys, int k, const EdbColumn *column)
{
	const EdbPartners *all = &side->partners;
	uint16 **layers = palloc(side->nlayers * sizeof(uint16 *));

	for (int layer = 0; layer < side->nlayers; layer++)
		layers[layer] = edb_blank_labels(column);
	for (int bucket = 0; bucket < edb_column_buckets(column); bucket++)
	{
		int piece = edb_piece_of(all, bucket);

		CHECK_FOR_INTERRUPTS();
		for (int i = all->starts[piece]; i < all->starts[piece + 1]; i++)
			layers[all->partners[i].layer][bucket] =
				key_label(side, keys, k, all->partners[i].row);
	}
	return (const uint16 **) layers;
}

/* Each layer that the join column had becomes one for each of the side's. */
static void
carry_keys(const EdbJoin *join, const Joined *side, EdbKeys *keys)
{
	int c = side->partners.key.column;
	int nlayers = edb_layer_count(keys, c) * side->nlayers;

	for (int k = 0; k < keys->count; k++)
	{
		bool is_sides = side_column(side, keys->keys[k].column) != NULL;
		const uint16 **before = keys->labels[k];

		if (!is_sides && keys->keys[k].column != c)
			continue;
		if (is_sides)
			before = carry_labels(side, keys, k, &join->stored->columns[c]);
		keys->labels[k] = palloc(nlayers * sizeof(uint16 *));
		for (int layer = 0; layer < nlayers; layer++)
			keys->labels[k][layer] =
				before[is_sides ? layer % side->nlayers : layer / side->nlayers];
		keys->keys[k].column = c;
	}
	keys->nlayers[c] = nlayers;
}

static void
weigh_rows(const EdbSideColumn *column, const EdbWeights *weights, int nrows,
		   double *rows)
{
	double *of_label = palloc0((column->nvalues + 1) * sizeof(double));

	for (const EdbRun *run = weights->runs; run < weights->runs + weights->nruns; run++)
	{
		for (int label = run->first; label <= run->last; label++)
			of_label[label] = run->weight;
	}
	for (int r = 0; r < nrows; r++)
		rows[r] *= of_label[column->labels[r]];
	pfree(of_label);
}

/* Returns the term without the side's columns, whose weights go to the rows. */
static EdbTerm
take_side_weights(const Joined *side, const EdbTerm *term, double *rows)
{
	EdbWeights *others = palloc(term->nweights * sizeof(EdbWeights));
	int count = 0;

	for (int r = 0; r < side->partners.nrows; r++)
		rows[r] = 1;
	for (const EdbWeights *weights = term->weights;
		 weights < term->weights + term->nweights; weights++)
	{
		const EdbSideColumn *column = side_column(side, weights->attribute);

		if (column != NULL)
			weigh_rows(column, weights, side->partners.nrows, rows);
		else
			others[count++] = *weights;
	}
	return (EdbTerm){count, others};
}

static void
add_bucket(Runs *runs, int bucket, double weight)
{
	EdbRun *last = runs->count > 0 ? &runs->runs[runs->count - 1] : NULL;

	if (weight == 0)
		return;
	if (last != NULL && last->last == bucket - 1 && last->weight == weight)
	{
		last->last = bucket;
		return;
	}
	if (runs->count == runs->capacity)
	{
		runs->capacity = 2 * runs->capacity + 16;
		runs->runs = edb_realloc(runs->runs, runs->capacity, sizeof(EdbRun));
	}
	runs->runs[runs->count++] = (EdbRun){bucket, bucket, weight};
}

/* Returns how many partners it has. */
static int
weigh_bucket(const EdbPartners *all, int bucket, double own_weight, const double *rows,
			 Runs *layers)
{
	int piece = edb_piece_of(all, bucket);
	const EdbPartner *end = all->partners + all->starts[piece + 1];
	double sum = 0;

	for (const EdbPartner *partner = all->partners + all->starts[piece]; partner < end;
		 partner++)
	{
		sum += partner->weight * rows[partner->row];
		if (partner + 1 == end || partner[1].layer != partner->layer)
		{
			add_bucket(&layers[partner->layer], bucket, own_weight * sum);
			sum = 0;
		}
	}
	return all->starts[piece + 1] - all->starts[piece];
}

/* Appends a term for each layer that has any weight. */
static List *
carry_term(EdbJoin *join, const Joined *side, const EdbTerm *term, double *rows,
		   List *terms)
{
	int c = side->partners.key.column;
	EdbTerm rest = take_side_weights(side, term, rows);
	EdbRun all = {0, edb_column_buckets(&join->stored->columns[c]) - 1, 1};
	EdbWeights own =
		edb_weights_on(term, c) ? *edb_weights_on(term, c) : (EdbWeights){c, 1, &all, 0};
	Runs *layers = palloc0(side->nlayers * sizeof(Runs));

	edb_check_kept_rows(join->inquiry, &side->partners, rows);
	join->nvisits += (double) side->partners.nrows * (term->nweights + 1) + side->nlayers;
	for (const EdbRun *run = own.runs; run < own.runs + own.nruns; run++)
	{
		for (int bucket = run->first; bucket <= run->last && join->nvisits <= MAX_VISITS;
			 bucket++)
			join->nvisits +=
				1 + weigh_bucket(&side->partners, bucket, run->weight, rows, layers);
	}
	for (int layer = 0; layer < side->nlayers; layer++)
	{
		EdbTerm *carried;

		if (layers[layer].count == 0)
			continue;
		carried = palloc(sizeof(EdbTerm));
		*carried =
			edb_term_with(&rest, (EdbWeights){c, layers[layer].count, layers[layer].runs,
											  own.layer * side->nlayers + layer});
		terms = lappend(terms, carried);
		join->nruns += layers[layer].capacity;
	}
	pfree(layers);
	return terms;
}

static EdbSelection
carry_selection(EdbJoin *join, const Joined *side, EdbSelection selection)
{
	double *rows = palloc(side->partners.nrows * sizeof(double));
	List *carried = NIL;
	EdbTerm *terms;

	for (int t = 0; t < selection.nterms && join->inquiry->refusal == NULL; t++)
	{
		CHECK_FOR_INTERRUPTS();
		carried = carry_term(join, side, &selection.terms[t], rows, carried);
		if (list_length(carried) > EDB_MAX_TERMS || join->nvisits > MAX_VISITS ||
			join->nruns > MAX_RUNS)
			edb_refuse_join_size(join->inquiry);
	}
	pfree(rows);
	terms = palloc(list_length(carried) * sizeof(EdbTerm));
	for (int t = 0; t < list_length(carried); t++)
		terms[t] = *(EdbTerm *) list_nth(carried, t);
	return (EdbSelection){list_length(carried), terms};
}

/* Checking a dictionary's order takes a while, and the copy is about to go. */
static void
restore_domain(const EdbJoin *join)
{
	EdbInquiry *inquiry = join->inquiry;

	for (int c = 0; c < inquiry->domain->ncolumns; c++)
	{
		if (c >= join->stored->ncolumns)
			inquiry->columns &= ~edb_attribute_bit(c);
		else if (join->stored->columns[c].order == EDB_ORDER_UNCHECKED)
			join->stored->columns[c].order = inquiry->domain->columns[c].order;
	}
	inquiry->domain = join->stored;
}

/* The selections have been split by the keys' layers.  All of them are changed in place.
 */
void
edb_finish_join(EdbJoin *join, EdbKeys *keys, int nselections, EdbSelection *selections)
{
	if (join == NULL)
		return;
	for (int s = 0; s < join->nsides && join->inquiry->refusal == NULL; s++)
	{
		Joined *side = &join->sides[s];
		int c = side->partners.key.column;

		assign_layers(side, keys);
		if ((double) side->nlayers * edb_layer_count(keys, c) * Max(keys->count, 1) *
				edb_column_buckets(&join->stored->columns[c]) >
			MAX_LAYERED_BUCKETS)
			edb_refuse_join_size(join->inquiry);
		else
			carry_keys(join, side, keys);
		for (int i = 0; i < nselections; i++)
			selections[i] = carry_selection(join, side, selections[i]);
	}
	restore_domain(join);
}
