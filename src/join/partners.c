/*
 * partners.c
 *	  The rows of a side that go with each bucket of a summary's join column.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/partners.h"

/* Errors within buckets even out over this many keys. */
#define MANY_KEYS 30

/* In ranking summaries, a join on buckets counts as this share guessed. */
#define GUESS_OF_BUCKETS 0.1

typedef struct Finder
{
	const EdbSide *side;
	EdbPairing pairing;
	EdbPartners found;
	int *row_starts; /* the side's rows, in the order of their pieces */
	int *rows;
	int *next; /* for each piece, where its next partner goes; NULL while counting */
	Size count;
} Finder;

static void
sort_rows_by_piece(Finder *finder)
{
	const EdbSide *side = finder->side;
	int npieces = edb_key_pieces(&side->keys);
	int *ends = palloc0((npieces + 2) * sizeof(int));

	finder->rows = palloc(side->nrows * sizeof(int));
	for (int r = 0; r < side->nrows; r++)
		ends[(side->pieces ? side->pieces[r] : r) + 2]++;
	for (int piece = 0; piece < npieces; piece++)
		ends[piece + 2] += ends[piece + 1];
	for (int r = 0; r < side->nrows; r++)
		finder->rows[ends[(side->pieces ? side->pieces[r] : r) + 1]++] = r;
	finder->row_starts = ends;
}

static void
add_partner(Finder *finder, int piece, int row, double weight)
{
	if (weight <= EDB_NEGLIGIBLE_SHARE && row == finder->side->nrows)
		return;
	if (finder->next != NULL)
		finder->found.partners[finder->next[piece]++] = (EdbPartner){row, 0, weight};
	else
	{
		finder->found.starts[piece + 1]++;
		finder->count++;
	}
}

/* A row that a semi join keeps has one partner, of which nothing is read. */
static void
visit_partners(Finder *finder)
{
	const EdbSide *side = finder->side;
	JoinType type = side->link.type;
	int npairs = type == JOIN_INNER || type == JOIN_LEFT ? finder->pairing.count : 0;

	for (int p = 0; p < npairs && finder->count <= EDB_MAX_PAIRS; p++)
	{
		const EdbPair *pair = &finder->pairing.pairs[p];

		CHECK_FOR_INTERRUPTS();
		for (int i = finder->row_starts[pair->other];
			 i < finder->row_starts[pair->other + 1]; i++)
			add_partner(finder, pair->own, finder->rows[i],
						pair->chance *
							(side->weights ? side->weights[finder->rows[i]] : 1));
	}
	for (int piece = 0; piece < finder->found.npieces && type != JOIN_INNER; piece++)
	{
		double matched =
			piece < finder->found.npieces - 1 ? finder->pairing.matched[piece] : 0;

		add_partner(finder, piece, side->nrows,
					type == JOIN_SEMI ? matched : 1 - matched);
	}
}

static const EdbSideColumn *
label_partners(EdbInquiry *inquiry, const Finder *finder)
{
	bool *is_wanted = palloc0(finder->found.nrows * sizeof(bool));

	for (Size i = 0; i < finder->count; i++)
		is_wanted[finder->found.partners[i].row] = true;
	return edb_label_records(inquiry, finder->side, is_wanted);
}

void
edb_refuse_fine_join(EdbInquiry *inquiry, int column)
{
	edb_refuse(
		inquiry,
		(EdbRefusal){
			.message = psprintf("summary \"%s\" cannot answer this join on column \"%s\"",
								inquiry->domain->summary, inquiry->domain->names[column]),
			.detail = "The joined rows are finer than the key's buckets.",
			.hint = "Raise the budget until edb_columns shows the key as exact."});
}

/*
 * Like a condition, a query's rows must not pick single keys out of buckets.  Nor
 * can it be told whether a key is in a bucket that lacks many of its values.
 */
static void
check_fineness(EdbInquiry *inquiry, const Finder *finder)
{
	const EdbPartners *found = &finder->found;
	const EdbColumn *column = found->key.space.column;
	const double *bucket_rows = edb_bucket_rows(inquiry, found->key.column);
	double nlabels = 1;
	double guessed = 0;
	double rows = 0;

	for (int c = 0; c < found->ncolumns; c++)
		nlabels = Max(nlabels, found->columns[c].nvalues);
	for (int bucket = 0; bucket < edb_value_buckets(column); bucket++)
	{
		double matched = finder->pairing.matched[bucket];
		bool is_known =
			matched == 1 && found->starts[bucket + 1] - found->starts[bucket] == 1;

		rows += bucket_rows[bucket] * matched;
		if (!is_known && (finder->pairing.nmatched < MANY_KEYS * nlabels ||
						  (matched < 1 && !edb_is_dense(column, bucket))))
			guessed += bucket_rows[bucket] * matched;
	}
	if (!edb_may_guess(inquiry, guessed, rows))
		edb_refuse_fine_join(inquiry, found->key.column);
}

static double *
count_guessed_keys(const Finder *finder)
{
	const EdbSide *side = finder->side;
	double *keys = palloc0(finder->found.nrows * sizeof(double));

	for (const EdbPair *pair = finder->pairing.pairs;
		 pair < finder->pairing.pairs + finder->pairing.count; pair++)
	{
		for (int i = finder->row_starts[pair->other];
			 pair->chance < 1 && i < finder->row_starts[pair->other + 1]; i++)
			keys[finder->rows[i]] = side->weights ? side->weights[finder->rows[i]] : 1;
	}
	return keys;
}

/* The same goes for the rows that conditions leave of a side. */
void
edb_check_kept_rows(EdbInquiry *inquiry, const EdbPartners *partners,
					const double *row_weights)
{
	double keys = 0;

	for (int r = 0; r < partners->nrows && partners->guessed_keys != NULL; r++)
		keys += row_weights[r] != 0 ? partners->guessed_keys[r] : 0;
	if (keys > 0 && keys < MANY_KEYS)
		edb_refuse_fine_join(inquiry, partners->key.column);
}

/* With a refusal, the result is void. */
EdbPartners
edb_find_partners(EdbInquiry *inquiry, const EdbSide *side)
{
	Finder finder = {.side = side};
	EdbPartners *found = &finder.found;

	found->key = edb_join_key(inquiry, side->link.own_key);
	if (inquiry->refusal != NULL)
		return *found;
	finder.pairing = edb_pair_keys(inquiry, &side->link, &found->key.space, &side->keys);
	found->npieces = edb_key_pieces(&found->key.space) + 1;
	found->starts = palloc0((found->npieces + 1) * sizeof(int));
	found->nrows = side->nrows + 1;
	found->ncolumns = side->ncolumns;
	sort_rows_by_piece(&finder);
	visit_partners(&finder);
	if (finder.count > EDB_MAX_PAIRS)
		edb_refuse_join_size(inquiry);
	if (inquiry->refusal != NULL)
		return *found;

	finder.next = palloc(found->npieces * sizeof(int));
	for (int piece = 0; piece < found->npieces; piece++)
	{
		finder.next[piece] = found->starts[piece];
		found->starts[piece + 1] += found->starts[piece];
	}
	found->partners = palloc(finder.count * sizeof(EdbPartner));
	visit_partners(&finder);
	found->columns = side->records ? label_partners(inquiry, &finder) : side->columns;
	if (!inquiry->stands_for_query || inquiry->refusal != NULL ||
		(found->key.space.column == NULL && side->keys.column == NULL))
		return *found;
	inquiry->guessed += GUESS_OF_BUCKETS;
	found->guessed_keys = count_guessed_keys(&finder);
	if (side->records != NULL)
		check_fineness(inquiry, &finder);
	return *found;
}
