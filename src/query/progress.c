/*
 * progress.c
 *	  The rows of the view edb_progress.
 */
#include "postgres.h"

#include "catalog/pg_authid.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#include "build/progress.h"
#include "catalog/rights.h"

PG_FUNCTION_INFO_V1(edb_running_builds);

static bool
may_see(const EdbBuildStatus *status)
{
	return has_privs_of_role(GetUserId(), status->role) ||
		   has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS) ||
		   (OidIsValid(status->source) &&
			(edb_has_rights_of_owner(status->source) ||
			 edb_role_may_read(GetUserId(), status->source, NULL)));
}

/* edb_running_builds() returns (pid, summary, phase, done, total) */
Datum
edb_running_builds(PG_FUNCTION_ARGS)
{
	const ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	foreach(cell, edb_list_builds())
	{
		const EdbBuildStatus *status = lfirst(cell);
		Datum values[] = {Int32GetDatum(status->pid),
						  CStringGetTextDatum(status->summary),
						  CStringGetTextDatum(edb_phase_name(status->phase)),
						  Int64GetDatum(status->done), Int64GetDatum(status->total)};
		bool nulls[lengthof(values)] = {[4] = status->total < Max(status->done, 1)};

		if (status->database == MyDatabaseId && may_see(status))
			tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return (Datum) 0;
}
