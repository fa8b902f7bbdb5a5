/*
 * wear.c
 *	  How much a source's tables have changed since a baseline, with no log to tell.
 *
 * The cumulative statistics count the rows that were written, but they come
 * late, are lost in a crash, and do not reach a standby.  The catalogs and the
 * files' sizes say less, but say it everywhere and at once.
 */
#include "postgres.h"

#include <math.h>

#include "access/xlog.h"

#include "maintain/wear.h"

/* The statistics are believed if they miss the rows that were counted by no more. */
#define TOLERATED_SHARE 0.01

/* New rows can be wider than old ones, so growth must exceed the counts by this factor.
 */
#define UNEXPLAINED_GROWTH 2

static double
reported_rows(const EdbMember *member)
{
	return (double) Max(
		Max(member->live, member->writes.inserted - member->writes.deleted), 0);
}

/* A foreign table counts like an average one of the others. */
static double *
weigh_members(const List *members, double rows)
{
	double *weights = palloc(list_length(members) * sizeof(double));
	double live = 0;
	double blocks = 0;
	int nlocal = 0;
	ListCell *cell;

	foreach(cell, members)
	{
		const EdbMember *member = lfirst(cell);

		live += (double) member->live;
		blocks += (double) Max(member->blocks, 0);
		nlocal += !member->is_foreign;
	}
	foreach(cell, members)
	{
		const EdbMember *member = lfirst(cell);
		double *weight = &weights[foreach_current_index(cell)];

		if (fabs(live - rows) <= TOLERATED_SHARE * rows)
			*weight = (double) Max(member->live, 0);
		else if (member->is_foreign)
			*weight = Max(blocks / Max(nlocal, 1), 1);
		else
			*weight = (double) Max(member->blocks, 0);
	}
	return weights;
}

/* The rows are those of all the members together, or negative if nobody has counted them.
 */
EdbBaseline *
edb_take_baseline(const List *members, double rows)
{
	EdbBaseline *baseline = palloc(sizeof(EdbBaseline));
	const double *weights = weigh_members(members, rows);
	double total = 0;
	ListCell *cell;

	*baseline = (EdbBaseline){edb_statistics_epoch(), list_length(members),
							  palloc(list_length(members) * sizeof(EdbMemberBaseline))};
	for (int m = 0; m < baseline->nmembers; m++)
		total += weights[m];
	foreach(cell, members)
	{
		const EdbMember *member = lfirst(cell);
		double own =
			rows < 0 ? edb_likely_rows(member)
					 : rint(rows * weights[foreach_current_index(cell)] / Max(total, 1));

		baseline->members[foreach_current_index(cell)] =
			(EdbMemberBaseline){.relid = member->relid,
								.file = member->file,
								.blocks = member->blocks,
								.rows = (int64) own,
								.unreported = (int64) Max(own - reported_rows(member), 0),
								.writes = member->writes};
	}
	return baseline;
}

static bool
has_lost_counts(const EdbMemberBaseline *then, const EdbMember *now)
{
	return RecoveryInProgress() || now->writes.inserted < then->writes.inserted ||
		   now->writes.updated < then->writes.updated ||
		   now->writes.deleted < then->writes.deleted;
}

static EdbWrites
writes_since(const EdbMemberBaseline *then, const EdbMember *now)
{
	if (has_lost_counts(then, now))
		return now->writes;
	return (EdbWrites){
		Max(now->writes.inserted - then->writes.inserted - then->unreported, 0),
		now->writes.updated - then->writes.updated,
		now->writes.deleted - then->writes.deleted};
}

/* VACUUM FULL makes a new file too, but it leaves the true number of rows in pg_class. */
static bool
was_emptied(const EdbMemberBaseline *then, const EdbMember *now, EdbWrites writes)
{
	if (now->file != then->file)
		return has_lost_counts(then, now) ||
			   now->analyzed <
				   (double) then->rows / 2 + (double) (writes.inserted - writes.deleted);
	return now->blocks == 0;
}

/* The last block may hold a single row. */
static double
rows_by_growth(const EdbMemberBaseline *then, const EdbMember *now)
{
	if (now->blocks < 0 || then->blocks < 0 || now->file != then->file)
		return 0;
	if (then->blocks == 0)
		return now->writes.inserted > 0 ? 0 : edb_likely_rows(now);
	return (double) (now->blocks - then->blocks - 1) * (double) then->rows /
		   (double) then->blocks;
}

static double
changed_rows(const EdbMemberBaseline *then, const EdbMember *now)
{
	EdbWrites writes = writes_since(then, now);
	double counted = (double) (writes.inserted + writes.updated + writes.deleted);
	double grown = rows_by_growth(then, now);

	if (was_emptied(then, now, writes))
		return (double) Max(then->rows - writes.deleted, 0) +
			   Max(counted, has_lost_counts(then, now) ? edb_likely_rows(now) : 0);
	return grown > UNEXPLAINED_GROWTH * counted ? grown : counted;
}

static void
lose_member(EdbWear *wear, const EdbMemberBaseline *then)
{
	wear->changed += (double) then->rows;
	wear->lost += (double) then->rows;
	wear->has_lost_member = true;
}

static void
compare_member(EdbWear *wear, const EdbBaseline *baseline, const EdbMemberBaseline *then,
			   const EdbMember *now)
{
	if (now->is_unlogged && baseline->epoch != edb_statistics_epoch())
		lose_member(wear, then);
	else
		wear->changed += changed_rows(then, now);
}

EdbWear
edb_measure_wear(const EdbBaseline *baseline, const List *members)
{
	const EdbMemberBaseline *then = baseline->members;
	const EdbMemberBaseline *end = then + baseline->nmembers;
	EdbWear wear = {0};
	ListCell *cell;

	for (int m = 0; m < baseline->nmembers; m++)
		wear.rows += (double) baseline->members[m].rows;
	foreach(cell, members)
	{
		const EdbMember *now = lfirst(cell);

		while (then < end && then->relid < now->relid)
			lose_member(&wear, then++);
		if (then < end && then->relid == now->relid)
			compare_member(&wear, baseline, then++, now);
		else if (now->is_foreign && now->analyzed < 0)
			wear.changed += wear.rows / Max(baseline->nmembers, 1);
		else
			wear.changed += edb_likely_rows(now);
	}
	while (then < end)
		lose_member(&wear, then++);
	return wear;
}

/*
 * For a summary of so many rows that was restored, and so has no baseline.  The
 * tables are as old as the restore.  Returns -1 if too little is known of them.
 */
double
edb_guess_wear(const List *members, double rows)
{
	double inserted = 0;
	double others = 0;
	ListCell *cell;

	foreach(cell, members)
	{
		const EdbMember *member = lfirst(cell);

		if (member->blocks != 0 && member->live <= 0 && member->analyzed < 0)
			return -1;
		inserted += edb_likely_rows(member) + (double) member->writes.deleted;
		others += (double) (member->writes.updated + member->writes.deleted);
	}
	return fabs(inserted - rows) + others;
}
