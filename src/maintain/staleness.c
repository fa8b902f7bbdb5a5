/*
 * staleness.c
 *	  How many of a source's rows have changed since its summary saw them.
 *
 * Every approximate query asks this, so what it is measured against is kept
 * until the extension's tables change.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "catalog/cache.h"
#include "catalog/changes.h"
#include "catalog/record.h"
#include "catalog/rights.h"
#include "maintain/pending.h"
#include "maintain/staleness.h"
#include "maintain/triggers.h"
#include "maintain/wear.h"

/* The count of a longer log is good for a while, about a hundred times what it took. */
#define SHORT_LOG_ENTRIES 1000
#define USECS_PER_ENTRY 10

/* The share by which the server's idea of a table's rows may be off */
#define ESTIMATE_ERROR 0.05

typedef struct Standard
{
	char summary[NAMEDATALEN];
	Oid source; /* InvalidOid if there is nothing to compare */
	bool incremental;
	double rows;
	const EdbBaseline *baseline; /* or NULL */

	int64 logged_rows;
	TimestampTz good_until;
} Standard;

static EdbCatalogMemo memo = {.name = "entropydb baselines",
							  .key_size = NAMEDATALEN,
							  .entry_size = sizeof(Standard),
							  .key_kind = HASH_STRINGS};

PG_FUNCTION_INFO_V1(edb_changed_rows);

static Standard *
find_standard(const char *summary)
{
	HTAB *standards = edb_catalog_memo(&memo);
	const EdbRecord *record;
	Standard read = {0};
	Standard *standard;

	standard = hash_search(standards, summary, HASH_FIND, NULL);
	if (standard != NULL)
		return standard;

	strlcpy(read.summary, summary, sizeof(read.summary));
	record = edb_read_record(summary);
	if (record != NULL && edb_is_built(record))
	{
		MemoryContext caller = MemoryContextSwitchTo(memo.context);

		read.source = record->source;
		read.incremental = record->incremental;
		read.rows = (double) record->rows;
		read.baseline = edb_read_baseline(summary);
		MemoryContextSwitchTo(caller);
	}
	standard = hash_search(standards, summary, HASH_ENTER, NULL);
	*standard = read;
	return standard;
}

static double
logged_rows(Standard *standard, bool up_to_date)
{
	TimestampTz now = GetCurrentTimestamp();

	if (up_to_date || now >= standard->good_until)
	{
		EdbLogTotals totals = edb_log_totals(standard->summary, NULL);

		standard->logged_rows = totals.rows;
		standard->good_until = totals.nentries > SHORT_LOG_ENTRIES
								   ? now + totals.nentries * USECS_PER_ENTRY
								   : 0;
	}
	return (double) (standard->logged_rows + edb_pending_rows(standard->summary));
}

static bool
are_all_foreign(const List *members)
{
	ListCell *cell;

	foreach(cell, members)
	{
		if (!((EdbMember *) lfirst(cell))->is_foreign)
			return false;
	}
	return members != NIL;
}

static const EdbMemberBaseline *
find_in_baseline(const EdbBaseline *baseline, const EdbMember *member)
{
	for (int m = 0; m < baseline->nmembers; m++)
	{
		if (baseline->members[m].relid == member->relid)
			return &baseline->members[m];
	}
	return NULL;
}

/*
 * The rows that the log cannot vouch for, whatever has led to it: those of
 * tables without the triggers, and those that a restore has left out.
 */
static double
unlogged_rows(const Standard *standard, const List *members, double logged)
{
	const EdbBaseline *baseline = standard->baseline;
	double unwatched = 0;
	double present = 0;
	ListCell *cell;

	foreach(cell, members)
	{
		const EdbMember *member = lfirst(cell);

		present += edb_likely_rows(member);
		if (member->is_foreign && baseline && !find_in_baseline(baseline, member))
			unwatched += Max(standard->rows, 1);
		else if (!member->is_foreign &&
				 !edb_is_being_logged(member->relid, standard->summary))
			unwatched += edb_likely_rows(member);
	}
	if (baseline == NULL && edb_guess_wear(members, standard->rows) >= 0 &&
		fabs(present - standard->rows) > logged + ESTIMATE_ERROR * standard->rows)
		return fabs(present - standard->rows);
	return unwatched;
}

static EdbStaleness
known(double changed_rows, double rows)
{
	return (EdbStaleness){true, rint(changed_rows), changed_rows / Max(rows, 1)};
}

static EdbStaleness
measure(Standard *standard, bool up_to_date)
{
	const List *members;
	EdbWear wear = {0};

	if (!OidIsValid(standard->source))
		return (EdbStaleness){0};
	members = edb_list_members(standard->source);
	if (standard->baseline != NULL)
		wear = edb_measure_wear(standard->baseline, members);
	if (standard->incremental)
	{
		double logged = logged_rows(standard, up_to_date) + wear.lost;

		return known(Max(logged, unlogged_rows(standard, members, logged)),
					 standard->rows);
	}
	if (standard->baseline == NULL)
	{
		wear.rows = standard->rows;
		wear.changed = get_rel_relkind(standard->source) == RELKIND_VIEW
						   ? -1
						   : edb_guess_wear(members, standard->rows);
	}
	if (wear.changed < 0 || (wear.changed == 0 && are_all_foreign(members)))
		return (EdbStaleness){0};
	return known(wear.changed, wear.rows);
}

/* The caller checks the rights. */
EdbStaleness
edb_staleness(const char *summary)
{
	return measure(find_standard(summary), false);
}

/* Those of one of its tables; rows that came since are in the log, or in a gap. */
double
edb_summarized_rows(const char *summary, const EdbMember *member)
{
	const Standard *standard = find_standard(summary);
	const EdbMemberBaseline *then;

	if (member->relid == standard->source && !has_subclass(member->relid))
		return standard->rows;
	if (standard->baseline == NULL)
		return Min(edb_likely_rows(member), standard->rows);
	then = find_in_baseline(standard->baseline, member);
	return then ? (double) then->rows : 0;
}

/* edb_changed_rows(summary), for the views */
Datum
edb_changed_rows(PG_FUNCTION_ARGS)
{
	const EdbRecord *record = edb_read_record(TextDatumGetCString(PG_GETARG_DATUM(0)));
	EdbStaleness staleness = {0};

	if (record != NULL && OidIsValid(record->source) &&
		(edb_may_read(record->source, record->owner, NULL) ||
		 edb_has_rights_of_owner(record->source)))
		staleness = measure(find_standard(record->name), true);
	if (!staleness.is_known)
		PG_RETURN_NULL();
	PG_RETURN_INT64((int64) staleness.changed_rows);
}
