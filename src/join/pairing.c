/*
 * pairing.c
 *	  Which keys of one relation equal which of another.
 *
 * Single values are compared by the join's own operator.  Within a bucket, rows
 * are taken to be spread evenly over its distinct values, and the fewer values
 * of one relation to be among the more of the other.
 */
#include "postgres.h"

#include <math.h>

#include "common/int.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "compat.h"
#include "domain/keys.h"
#include "domain/predicate.h"
#include "join/pairing.h"

#define NO_POINT (-1)
#define DISTINCT_STEP exp2(1.0 / EDB_STEPS_PER_DOUBLING)

typedef struct Pairer
{
	EdbInquiry *inquiry;
	const EdbLink *link;
	const EdbKeySpace *spaces[2];
	bool *is_paired[2]; /* for each point, with a point */
	uint32 *hashes[2];
	EdbPairing pairing;
	int capacity;
} Pairer;

enum
{
	OWN,
	OTHER
};

static void
refuse_key(EdbInquiry *inquiry, int column, const char *detail)
{
	edb_refuse(
		inquiry,
		(EdbRefusal){
			.message = psprintf("summary \"%s\" cannot answer this join on column \"%s\"",
								inquiry->domain->summary, inquiry->domain->names[column]),
			.detail = detail,
			.hint =
				"Join on the column itself, to one of the same type, or raise the budget until edb_columns shows it as exact."});
}

/* A key that is not a bucketed column is an expression that could be grouped by. */
EdbJoinKey
edb_join_key(EdbInquiry *inquiry, Node *expression)
{
	int c = edb_find_column(inquiry->domain, edb_strip_relabels(expression));
	const EdbColumn *column = c >= 0 ? &inquiry->domain->columns[c] : NULL;
	EdbCases all;
	EdbKey key;

	if (inquiry->refusal != NULL)
		return (EdbJoinKey){0};
	if (column != NULL && column->kind != EDB_BY_VALUE)
	{
		uint16 *pieces = edb_blank_labels(column);

		for (int bucket = 0; bucket < edb_column_buckets(column); bucket++)
			pieces[bucket] = (uint16) bucket;
		inquiry->columns |= edb_attribute_bit(c);
		return (EdbJoinKey){
			c, {column->type.id, column->nvalues, column->values, column}, pieces};
	}
	all = edb_select_rows(inquiry, (EdbExpression){.tree = makeBoolConst(true, false)});
	key = edb_group_key(inquiry, (EdbExpression){.tree = expression}, &all);
	if (key.column >= 0 &&
		(inquiry->refusal != NULL || key.table.ncuts > 0 || key.buckets))
	{
		inquiry->refusal = NULL;
		refuse_key(inquiry, key.column, "The key is finer than the column's buckets.");
	}
	return (EdbJoinKey){key.column,
						{key.type.id, key.table.nvalues, key.table.values, NULL},
						key.table.labels};
}

void
edb_refuse_join_size(EdbInquiry *inquiry)
{
	edb_refuse(
		inquiry,
		(EdbRefusal){
			.sqlstate = ERRCODE_STATEMENT_TOO_COMPLEX,
			.message = "join is too large for a summary",
			.detail =
				"Its keys have too many partners, or it reads too many expressions of the joined tables.",
			.hint = "Group or filter by less of the joined tables."});
}

static void
add_pair(Pairer *pairer, int side, int piece, int partner, double chance)
{
	EdbPairing *pairing = &pairer->pairing;

	CHECK_FOR_INTERRUPTS();
	if (pairing->count == EDB_MAX_PAIRS)
		edb_refuse_join_size(pairer->inquiry);
	if (pairer->inquiry->refusal != NULL)
		return;
	if (pairing->count == pairer->capacity)
	{
		pairer->capacity = 2 * pairer->capacity + 64;
		pairing->pairs = edb_realloc(pairing->pairs, pairer->capacity, sizeof(EdbPair));
	}
	pairing->pairs[pairing->count++] = side == OWN ? (EdbPair){piece, partner, chance}
												   : (EdbPair){partner, piece, chance};
}

static uint32 *
hash_points(const EdbKeySpace *space, Oid function, Oid collation)
{
	uint32 *hashes = palloc(space->npoints * sizeof(uint32));
	FmgrInfo call;

	fmgr_info(function, &call);
	for (int p = 0; p < space->npoints; p++)
	{
		CHECK_FOR_INTERRUPTS();
		hashes[p] = DatumGetUInt32(FunctionCall1Coll(&call, collation, space->points[p]));
	}
	return hashes;
}

static void
pair_points(Pairer *pairer)
{
	const EdbKeySpace *own = pairer->spaces[OWN];
	const EdbKeySpace *other = pairer->spaces[OTHER];
	EdbTally *chains = edb_tally_create(own->npoints);
	int *first = palloc(own->npoints * sizeof(int));
	int *next = palloc(own->npoints * sizeof(int));
	FmgrInfo equality;

	for (int p = 0; p < own->npoints; p++)
	{
		uint32 chain = edb_tally_add(chains, pairer->hashes[OWN][p], 1);

		next[p] = chains->rows[chain] > 1 ? first[chain] : NO_POINT;
		first[chain] = p;
	}
	fmgr_info(get_opcode(pairer->link->operator), &equality);
	for (int q = 0; q < other->npoints && pairer->inquiry->refusal == NULL; q++)
	{
		uint32 chain = *edb_tally_slot(chains, pairer->hashes[OTHER][q]);

		for (int p = chain != EDB_NO_CELL ? first[chain] : NO_POINT; p != NO_POINT;
			 p = next[p])
		{
			CHECK_FOR_INTERRUPTS();
			if (!DatumGetBool(FunctionCall2Coll(&equality, pairer->link->collation,
												own->points[p], other->points[q])))
				continue;
			add_pair(pairer, OWN, p, q, 1);
			pairer->is_paired[OWN][p] = pairer->is_paired[OTHER][q] = true;
			pairer->pairing.matched[p] = 1;
		}
	}
}

/* How many values a range could hold */
static double
possible_values(const EdbColumn *column, int r)
{
	EdbSpan span;
	uint64 nstrides;

	if (!edb_bucket_span(column, r, &span))
		return 1;
	nstrides = edb_distance(span.first, span.last) / column->stride;
	return (double) nstrides + 1;
}

/* Does a bucket have nearly every value that it could? */
bool
edb_is_dense(const EdbColumn *column, int bucket)
{
	if (bucket >= column->nranges)
		return bucket < column->nvalues;
	return column->ranges[bucket].distinct >=
		   EDB_DENSE_SHARE * possible_values(column, bucket);
}

/* Distinct counts are stored roughly, so a bucket that has about as many has just those.
 */
static double
values_between(double distinct, double npoints)
{
	return npoints * DISTINCT_STEP >= distinct ? npoints : distinct;
}

static double
distinct_in(const EdbColumn *column, int r)
{
	double distinct = Max(column->ranges[r].distinct, 1);
	double possible = possible_values(column, r);

	return distinct * DISTINCT_STEP >= possible ? possible : distinct;
}

/* How many values a range's rows are shared among, if so many are asked for */
static double
values_asked(const EdbColumn *column, int r, double npoints)
{
	double distinct = distinct_in(column, r);
	double possible = possible_values(column, r);

	if (distinct == possible ||
		(edb_is_dense(column, r) && npoints * DISTINCT_STEP < distinct))
		return possible;
	return values_between(distinct, npoints);
}

/* Returns NO_POINT if no row can have the ordinal. */
static int
range_of(const EdbColumn *column, int64 ordinal)
{
	int r = edb_range_reaching(column, ordinal);

	if (r == column->nranges || column->ranges[r].span.first > ordinal ||
		(edb_is_finite(column->type.scale, ordinal) &&
		 !edb_clip_to_values(column, &(EdbSpan){ordinal, ordinal})))
		return NO_POINT;
	return r;
}

static void
pair_ranges_with_points(Pairer *pairer, int side)
{
	const EdbColumn *column = pairer->spaces[side]->column;
	const EdbKeySpace *other = pairer->spaces[1 - side];
	EdbScale scale = edb_scale_of(other->type);
	EdbTally *seen = edb_tally_create(other->npoints);
	int *ranges = palloc(other->npoints * sizeof(int));
	double *npoints = palloc0(column->nranges * sizeof(double));

	for (int p = 0; p < other->npoints; p++)
	{
		int64 ordinal = edb_ordinal(scale, other->points[p]);
		uint32 cell = edb_tally_add(seen, (uint64) ordinal, 1);

		ranges[p] = range_of(column, ordinal);
		if (ranges[p] != NO_POINT && seen->rows[cell] == 1)
			npoints[ranges[p]]++;
	}
	for (int p = 0; p < other->npoints; p++)
	{
		int r = ranges[p];
		double values;

		if (r == NO_POINT)
			continue;
		values = values_asked(column, r, npoints[r]);
		add_pair(pairer, side, r, p, 1 / values);
		if (side == OWN)
			pairer->pairing.matched[r] = Min(npoints[r] / values, 1);
	}
	for (int r = 0; r < column->nranges && side == OWN; r++)
		pairer->pairing.nmatched += npoints[r];
}

/* The share of a range's values that lie in a span, and that the other column could have
 */
static double
share_within(const EdbColumn *column, int r, EdbSpan span, const EdbColumn *other)
{
	int64 divisor = (int64) edb_common_divisor(column->stride, other->stride);
	int64 stride; /* of the values that both can have */
	uint64 nstrides;

	if (!edb_is_finite(column->type.scale, column->ranges[r].span.first))
		return 1;
	if (divisor == other->stride)
		return edb_share_of_range(column, r, span);
	if (pg_mul_s64_overflow(column->stride, other->stride / divisor, &stride))
		stride = PG_INT64_MAX;
	if (span.first > span.last ||
		(uint64) edb_remainder(span.last, stride) > edb_distance(span.first, span.last))
		return 0;
	nstrides =
		(edb_distance(span.first, span.last) - edb_remainder(span.last, stride)) / stride;
	return ((double) nstrides + 1) / possible_values(column, r);
}

/* Ranges with the same edges meet whole. */
static void
pair_ranges(Pairer *pairer)
{
	const EdbColumn *own = pairer->spaces[OWN]->column;
	const EdbColumn *other = pairer->spaces[OTHER]->column;

	for (int r = 0; r < own->nranges; r++)
	{
		EdbSpan span = own->ranges[r].span;

		for (int s = edb_range_reaching(other, span.first);
			 s < other->nranges && other->ranges[s].span.first <= span.last; s++)
		{
			EdbSpan common = {Max(Max(span.first, other->ranges[s].span.first),
								  Max(own->extremes.first, other->extremes.first)),
							  Min(Min(span.last, other->ranges[s].span.last),
								  Min(own->extremes.last, other->extremes.last))};
			double own_share = share_within(own, r, common, other);
			double other_share = share_within(other, s, common, own);

			if (own_share > 0 && other_share > 0)
				add_pair(pairer, OWN, r, s,
						 own_share * other_share /
							 Max(Max(own_share * distinct_in(own, r),
									 other_share * distinct_in(other, s)),
								 1));
		}
	}
}

static bool
has_kind(const EdbKeySpace *space, EdbColumnKind kind)
{
	return space->column != NULL && space->column->kind == kind;
}

/* Hashes tell them apart nearly always, which is enough for an estimate. */
static double
count_unpaired(const Pairer *pairer, int side)
{
	EdbTally *seen = edb_tally_create(0);

	for (int p = 0; p < pairer->spaces[side]->npoints; p++)
	{
		if (!pairer->is_paired[side][p])
			edb_tally_add(seen, pairer->hashes[side][p], 0);
	}
	return seen->ncells;
}

/* A value that is not common in a column is taken to be in its rest. */
static void
pair_rests(Pairer *pairer)
{
	double unpaired[2] = {count_unpaired(pairer, OWN), count_unpaired(pairer, OTHER)};
	double distinct[2] = {0};
	double unnamed[2];

	for (int side = OWN; side <= OTHER; side++)
	{
		if (has_kind(pairer->spaces[side], EDB_COMMON_VALUES))
			distinct[side] = Max(pairer->spaces[side]->column->rest_distinct, 1);
		unnamed[side] = Max(distinct[side] - unpaired[1 - side], 0);
	}
	for (int side = OWN; side <= OTHER; side++)
	{
		int rest = pairer->spaces[side]->npoints;
		double values =
			values_between(distinct[side], unpaired[1 - side] + unnamed[1 - side]);

		for (int p = 0; distinct[side] > 0 && p < pairer->spaces[1 - side]->npoints; p++)
		{
			if (!pairer->is_paired[1 - side][p])
				add_pair(pairer, side, rest, p, 1 / values);
		}
		if (side == OWN && distinct[OWN] > 0)
		{
			pairer->pairing.matched[rest] = unpaired[OTHER] / values;
			pairer->pairing.nmatched = unpaired[OTHER];
		}
	}
	if (unnamed[OWN] > 0 && unnamed[OTHER] > 0)
		add_pair(pairer, OWN, pairer->spaces[OWN]->npoints,
				 pairer->spaces[OTHER]->npoints,
				 Min(unnamed[OWN], unnamed[OTHER]) / (distinct[OWN] * distinct[OTHER]));
}

/* Are two values equal just where their ordinals are? */
static bool
goes_by_ordinals(const Pairer *pairer)
{
	const EdbKeySpace *own = pairer->spaces[OWN];
	const EdbKeySpace *other = pairer->spaces[OTHER];
	EdbScale own_scale = edb_scale_of(own->type);
	EdbScale other_scale = edb_scale_of(other->type);

	return (own_scale == other_scale ||
			(edb_is_integer(own_scale) && edb_is_integer(other_scale))) &&
		   !has_kind(own, EDB_COMMON_VALUES) && !has_kind(other, EDB_COMMON_VALUES) &&
		   op_in_opfamily(
			   pairer->link->operator,
			   lookup_type_cache(own->type, TYPECACHE_BTREE_OPFAMILY)->btree_opf);
}

static void
refuse_operator(Pairer *pairer, const char *detail)
{
	edb_refuse(
		pairer->inquiry,
		(EdbRefusal){.message = psprintf("summary \"%s\" cannot answer this join",
										 pairer->inquiry->domain->summary),
					 .detail = detail,
					 .hint = "Join keys of the same type, with its usual equality."});
}

static void
pair_by_hashing(Pairer *pairer)
{
	Oid functions[2];

	if (!get_op_hash_functions(pairer->link->operator, & functions[OWN],
							   &functions[OTHER]) ||
		!edb_may_execute(get_opcode(pairer->link->operator), GetUserId()))
	{
		refuse_operator(pairer, "Its operator cannot be used for hashing.");
		return;
	}
	for (int side = OWN; side <= OTHER; side++)
	{
		pairer->hashes[side] =
			hash_points(pairer->spaces[side], functions[side], pairer->link->collation);
		pairer->is_paired[side] = palloc0(pairer->spaces[side]->npoints * sizeof(bool));
	}
	pair_points(pairer);
	if (pairer->spaces[OWN]->column != NULL || pairer->spaces[OTHER]->column != NULL)
		pair_rests(pairer);
}

EdbPairing
edb_pair_keys(EdbInquiry *inquiry, const EdbLink *link, const EdbKeySpace *own,
			  const EdbKeySpace *other)
{
	Pairer pairer = {.inquiry = inquiry, .link = link, .spaces = {own, other}};
	bool own_has_ranges = has_kind(own, EDB_BY_RANGE);
	bool other_has_ranges = has_kind(other, EDB_BY_RANGE);

	pairer.pairing.matched = palloc0(edb_key_pieces(own) * sizeof(double));
	if (!own_has_ranges && !other_has_ranges)
		pair_by_hashing(&pairer);
	else if (!goes_by_ordinals(&pairer))
		refuse_operator(&pairer,
						"One key is kept in ranges, and the other has another type.");
	else if (own_has_ranges && other_has_ranges)
		pair_ranges(&pairer);
	else
		pair_ranges_with_points(&pairer, own_has_ranges ? OWN : OTHER);
	return pairer.pairing;
}
