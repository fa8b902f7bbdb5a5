/*
 * subscriber.c
 *	  Keeping another server's summaries out of the extension's tables.
 *
 * A subscription to a publication FOR ALL TABLES starts by copying them.  They
 * would never be refreshed, and the other server's log would be taken for ours.
 */
#include "postgres.h"

#include "commands/trigger.h"
#include "replication/logicalworker.h"

PG_FUNCTION_INFO_V1(edb_skip_replicated_row);

/* A restore can run as a replica too, and its rows are wanted. */
Datum
edb_skip_replicated_row(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		elog(ERROR, "edb_skip_replicated_row() must be called as a trigger");
	return PointerGetDatum(
		IsLogicalWorker() ? NULL : ((TriggerData *) fcinfo->context)->tg_trigtuple);
}
