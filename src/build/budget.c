/*
 * budget.c
 *	  How many bytes a summary may take.
 */
#include "postgres.h"

#include <math.h>

#include "build/budget.h"
#include "build/plan.h"
#include "catalog/image.h"

#define DEFAULT_BUDGET_SHARE 0.01
#define MIN_DEFAULT_BUDGET (64 * 1024)
#define MAX_DEFAULT_BUDGET (1024 * 1024)

#define MIN_BUDGET_FOR_ANY_NAME (32 * 1024)

/* Of its budget, an incremental summary leaves this for the rows that are to come. */
#define HEADROOM_SHARE 0.2

/* Statistics that are named or counted have none, unless a budget is given too. */
bool
edb_has_cap(const EdbRecord *record)
{
	EdbPlan plan = edb_parse_options(record->options);

	return record->budget > 0 || !(record->has_sets || plan.pairs > 0 ||
								   (plan.method != EDB_METHOD_AUTO && plan.per_set > 0));
}

/* Where there is no cap, this only guides the buckets. */
double
edb_budget(const EdbRecord *record, double source_bytes)
{
	if (!edb_has_cap(record))
		return MAX_DEFAULT_BUDGET;
	if (record->budget > 0)
		return (double) record->budget;
	return Max(Min(floor(DEFAULT_BUDGET_SHARE * source_bytes), MAX_DEFAULT_BUDGET),
			   MIN_DEFAULT_BUDGET);
}

/* What a build may spend on the stored image */
double
edb_image_budget(const EdbRecord *record, double budget)
{
	EdbRecord measured = *record;
	double room;

	/* Where the budget can spare it, the length of the name is not to change the model.
	 */
	if (budget >= MIN_BUDGET_FOR_ANY_NAME)
		measured.name = psprintf("%*s", NAMEDATALEN - 1, "");
	room = budget - (double) (edb_record_bytes(&measured) + EDB_IMAGE_OVERHEAD);
	return record->incremental && edb_has_cap(record) ? floor(room * (1 - HEADROOM_SHARE))
													  : room;
}
