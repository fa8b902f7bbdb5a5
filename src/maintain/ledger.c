/*
 * ledger.c
 *	  What the changed rows do to the contents of a column's buckets.
 *
 * A bucket that is left empty goes, and so does a witness that was deleted, or
 * the summary would go on showing values that the table no longer has.
 */
#include "postgres.h"

#include <math.h>

#include "maintain/ledger.h"
#include "model/amend.h"

/* So many rows, with their mean this near an end, do not spread over their range. */
#define HUDDLED_ROWS 100
#define HUDDLED_SHARE 0.001

typedef struct Account
{
	double rows_before;
	double rows;
	double extent_sum; /* of each row from the start of the range, as edb_extent has it */
	EdbSpan occupied;  /* of a finite range, or else empty */
	bool has_widened;
	bool has_lost_extreme;
} Account;

struct EdbLedger
{
	const EdbColumn *column; /* grown */
	EdbBucketMap map;
	Account *accounts;	 /* for each bucket */
	EdbTally *witnesses; /* the rows that each one is sure to have */
};

static EdbSpan
occupied_span(const EdbColumn *column, int bucket)
{
	EdbSpan span;

	if (bucket >= column->nranges || !edb_bucket_span(column, bucket, &span))
		return (EdbSpan){1, 0};
	return span;
}

static bool
has_mean(const EdbColumn *column, EdbSpan occupied)
{
	return occupied.first <= occupied.last && !edb_is_time(column->type.scale);
}

EdbLedger *
edb_open_ledger(const EdbColumn *old, const double *old_rows, const EdbRebucketed *grown)
{
	const EdbColumn *column = &grown->column;
	EdbScale scale = column->type.scale;
	EdbLedger *ledger = palloc(sizeof(EdbLedger));

	*ledger = (EdbLedger){column, edb_bucket_map(column),
						  palloc0(edb_column_buckets(column) * sizeof(Account)),
						  edb_tally_create(column->nwitnesses)};
	for (int bucket = 0; bucket < edb_column_buckets(column); bucket++)
		ledger->accounts[bucket].occupied = occupied_span(column, bucket);
	for (int bucket = 0; bucket < edb_column_buckets(old); bucket++)
	{
		Account *account = &ledger->accounts[grown->bucket_after[bucket]];
		EdbSpan before = occupied_span(old, bucket);

		account->rows = account->rows_before = old_rows[bucket];
		account->has_widened = account->occupied.first != before.first ||
							   account->occupied.last != before.last;
		if (has_mean(old, before))
			account->extent_sum =
				account->rows *
				(edb_extent(scale, account->occupied.first, before.first) +
				 edb_extent(scale, before.first, before.last) * old->ranges[bucket].mean /
					 EDB_MAX_MEAN);
	}
	for (int w = 0; w < column->nwitnesses; w++)
		edb_tally_add(ledger->witnesses,
					  edb_bucket_key(&ledger->map, &column->type, column->witnesses[w]),
					  0);
	for (int w = 0; w < old->nwitnesses; w++)
		edb_tally_add(ledger->witnesses,
					  edb_bucket_key(&ledger->map, &column->type, old->witnesses[w]), 1);
	return ledger;
}

/* Returns the value's bucket. */
int
edb_enter_value(EdbLedger *ledger, NullableDatum value, int sign)
{
	const EdbColumn *column = ledger->column;
	uint64 key =
		value.isnull ? 0 : edb_bucket_key(&ledger->map, &column->type, value.value);
	int bucket =
		value.isnull ? ledger->map.null_bucket : edb_find_bucket(&ledger->map, key);
	Account *account;

	if (bucket == EDB_NO_BUCKET)
		edb_fail_corrupt("the log deletes a value that the summary does not have");
	account = &ledger->accounts[bucket];
	account->rows += sign;
	if (has_mean(column, account->occupied))
	{
		account->extent_sum +=
			sign * edb_extent(column->type.scale, account->occupied.first, (int64) key);
		account->has_lost_extreme |= sign < 0 && ((int64) key == column->extremes.first ||
												  (int64) key == column->extremes.last);
	}
	if (bucket == ledger->map.rest_bucket &&
		*edb_tally_slot(ledger->witnesses, key) != EDB_NO_CELL)
		edb_tally_add(ledger->witnesses, key, sign);
	return bucket;
}

/*
 * A range that an outlier stretched over most of the column cannot be drawn in
 * without a scan, and its mean is too coarse for the rows that are left.
 */
bool
edb_has_lost_outlier(const EdbLedger *ledger)
{
	const EdbColumn *column = ledger->column;
	EdbScale scale = column->type.scale;

	for (const Account *account = ledger->accounts;
		 account < ledger->accounts + column->nranges; account++)
	{
		double extent;

		if (!account->has_lost_extreme || account->rows < HUDDLED_ROWS)
			continue;
		extent = edb_extent(scale, account->occupied.first, account->occupied.last);
		if (extent >
				edb_extent(scale, column->extremes.first, column->extremes.last) / 2 &&
			fabs(account->extent_sum / account->rows / extent - 0.5) >
				0.5 - HUDDLED_SHARE)
			return true;
	}
	return false;
}

static double
stored_steps(double count)
{
	return rint(EDB_STEPS_PER_DOUBLING * log2(Max(count, 1)));
}

/*
 * Values that were all different are taken to stay so, and few values to stay
 * the same, unless the range is still filling.  The rows go by the steps that a
 * distinct count is stored in, or rounding would undo each small change.
 */
static double
distinct_after(double distinct, const Account *account)
{
	double steps = stored_steps(account->rows) - stored_steps(account->rows_before);
	double novelty =
		account->has_widened ? 1 : Min(distinct / Max(account->rows_before, 1), 1);
	double after = distinct * exp2(novelty * steps / EDB_STEPS_PER_DOUBLING);

	if (account->rows_before == 0)
		after = distinct;
	else if (stored_steps(distinct) >= stored_steps(account->rows_before))
		after = account->rows;
	else if (account->has_widened)
		after = Max(after, distinct + 1);
	return Max(Min(rint(after), account->rows), 1);
}

static EdbRange
range_after(const EdbColumn *column, int r, const Account *account)
{
	EdbRange range = column->ranges[r];
	EdbSpan occupied = account->occupied;

	range.distinct = distinct_after(range.distinct, account);
	if (has_mean(column, occupied))
	{
		double into = account->extent_sum / account->rows /
					  edb_extent(column->type.scale, occupied.first, occupied.last);

		range.mean = (uint16) rint(EDB_MAX_MEAN * (into > 0 ? Min(into, 1) : 0));
	}
	return range;
}

static void
close_rest(const EdbLedger *ledger, EdbColumn *after)
{
	const EdbColumn *column = ledger->column;
	const Account *rest = &ledger->accounts[ledger->map.rest_bucket];

	after->rest_distinct = distinct_after(column->rest_distinct, rest);
	after->witnesses = palloc(column->nwitnesses * sizeof(Datum));
	after->nwitnesses = 0;
	for (int w = 0; w < column->nwitnesses; w++)
	{
		uint64 key = edb_bucket_key(&ledger->map, &column->type, column->witnesses[w]);

		if (ledger->witnesses->rows[*edb_tally_slot(ledger->witnesses, key)] > 0)
			after->witnesses[after->nwitnesses++] = column->witnesses[w];
	}
}

/* The occupied span of each range that is left stays the same, and so does its mean. */
static void
narrow_extremes(EdbColumn *column)
{
	EdbSpan reach = {PG_INT64_MAX, PG_INT64_MIN};

	for (int r = 0; r < column->nranges; r++)
	{
		EdbSpan occupied = occupied_span(column, r);

		if (occupied.first <= occupied.last)
			reach = (EdbSpan){Min(reach.first, occupied.first), occupied.last};
	}
	if (reach.first <= reach.last)
		column->extremes = reach;
}

static bool
has_finite_rows(const EdbLedger *ledger)
{
	for (int r = 0; r < ledger->column->nranges; r++)
	{
		const Account *account = &ledger->accounts[r];

		if (account->rows > 0 && account->occupied.first <= account->occupied.last)
			return true;
	}
	return false;
}

/* The table must have rows left.  A column of ranges cannot do without a finite one. */
EdbRebucketed
edb_close_ledger(const EdbLedger *ledger, bool keeps_empty_ranges)
{
	const EdbColumn *column = ledger->column;
	int nbuckets = edb_column_buckets(column);
	EdbRebucketed result = {*column, palloc(nbuckets * sizeof(int)),
							palloc(nbuckets * sizeof(double))};
	EdbColumn *after = &result.column;
	int next = 0;

	keeps_empty_ranges |= !has_finite_rows(ledger);
	after->values = palloc(column->nvalues * sizeof(Datum));
	after->ranges = palloc(column->nranges * sizeof(EdbRange));
	after->nvalues = after->nranges = 0;
	for (int bucket = 0; bucket < nbuckets; bucket++)
	{
		const Account *account = &ledger->accounts[bucket];
		bool stays = account->rows > 0 || bucket == ledger->map.rest_bucket ||
					 (bucket < column->nranges && keeps_empty_ranges);

		edb_check_count(account->rows);
		result.rows[next] = account->rows;
		result.bucket_after[bucket] = stays ? next++ : EDB_GONE;
		if (bucket == ledger->map.null_bucket)
			after->has_null = stays;
		else if (stays && bucket < column->nranges)
			after->ranges[after->nranges++] = range_after(column, bucket, account);
		else if (stays && bucket < column->nvalues)
			after->values[after->nvalues++] = column->values[bucket];
	}
	if (column->kind == EDB_COMMON_VALUES)
		close_rest(ledger, after);
	narrow_extremes(after);
	return result;
}
