/*
 * pending.c
 *	  The changes of this transaction that are not in the log yet.
 *
 * An entry for each row would cost more than the row itself.  So rows gather
 * in a batch, which is logged when it fills a page or its subtransaction
 * commits.  Either way the entry shares the fate of its rows.
 *
 * A refresh needs the batches of outer subtransactions logged too.  Those are
 * kept, to be logged again if its own subtransaction aborts.
 */
#include "postgres.h"

#include "access/xact.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/cache.h"
#include "catalog/changes.h"
#include "maintain/doorbell.h"
#include "maintain/pending.h"

/* With its last row, a batch should still fit in a page. */
#define FULL_BATCH_BYTES (BLCKSZ - BLCKSZ / 16)

typedef struct Pending
{
	dlist_node node;
	char summary[NAMEDATALEN];
	EdbBatch batch;
	int64 rows;
	uint64 catalog_changes; /* when it was begun */
	SubTransactionId made_in;
	SubTransactionId logged_in; /* an inner one, or invalid */
} Pending;

/* In TopTransactionContext; those of inner subtransactions come first. */
static dlist_head batches = DLIST_STATIC_INIT(batches);

static bool has_changes = false;
static bool is_committing = false;
static bool has_logged_outer_batch = false;

static void
forget(Pending *pending)
{
	dlist_delete(&pending->node);
	pfree(pending->batch.bytes.data);
	pfree(pending->batch.previous);
	pfree(pending);
}

/* The transaction may have gone on to drop the table, or the extension. */
static bool
is_still_wanted(const Pending *pending)
{
	return pending->catalog_changes == edb_catalog_changes() ||
		   (OidIsValid(edb_summaries_table()) &&
			edb_read_record(pending->summary) != NULL);
}

static void
log_batch(Pending *pending)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "entropydb log",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	/* At a commit there is no snapshot left, and TOAST needs one. */
	bool lacks_snapshot = !ActiveSnapshotSet();

	if (lacks_snapshot)
		PushActiveSnapshot(GetTransactionSnapshot());
	if (is_still_wanted(pending))
		edb_log_batch(pending->summary, pending->rows,
					  (EdbImage){pending->batch.bytes.data, pending->batch.bytes.len});
	if (lacks_snapshot)
		PopActiveSnapshot();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	pending->logged_in = GetCurrentSubTransactionId();
	if (pending->logged_in == pending->made_in)
		forget(pending);
	else
		has_logged_outer_batch = true;
}

static void
log_batches(bool outer_ones_too)
{
	dlist_mutable_iter iter;

	dlist_foreach_modify(iter, &batches)
	{
		Pending *pending = dlist_container(Pending, node, iter.cur);

		if (!outer_ones_too && pending->made_in != GetCurrentSubTransactionId())
			break;
		if (pending->logged_in == InvalidSubTransactionId)
			log_batch(pending);
	}
}

/* They are visible once the command counter has moved on. */
void
edb_log_pending(void)
{
	log_batches(true);
}

static void
at_transaction_event(XactEvent event, void *unused)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
	{
		is_committing = true;
		edb_log_pending();
		return;
	}
	if (event == XACT_EVENT_COMMIT && has_changes)
		edb_ring_doorbell(MyDatabaseId);
	dlist_init(&batches);
	has_changes = is_committing = has_logged_outer_batch = false;
}

static void
end_subtransaction(Pending *pending, SubTransactionId ending, SubTransactionId heir)
{
	if (pending->made_in == ending)
		pending->made_in = heir;
	if (pending->logged_in == ending)
		pending->logged_in = heir;
	if (pending->made_in == InvalidSubTransactionId ||
		pending->made_in == pending->logged_in)
		forget(pending);
}

static void
at_subtransaction_event(SubXactEvent event, SubTransactionId own, SubTransactionId parent,
						void *unused)
{
	dlist_mutable_iter iter;

	if (event == SUBXACT_EVENT_PRE_COMMIT_SUB)
		log_batches(false);
	if (event != SUBXACT_EVENT_COMMIT_SUB && event != SUBXACT_EVENT_ABORT_SUB)
		return;
	dlist_foreach_modify(iter, &batches)
	{
		Pending *pending = dlist_container(Pending, node, iter.cur);

		if (pending->made_in != own && !has_logged_outer_batch)
			break;
		end_subtransaction(pending, own,
						   event == SUBXACT_EVENT_COMMIT_SUB ? parent
															 : InvalidSubTransactionId);
	}
}

static void
watch_transaction(void)
{
	static bool registered = false;

	if (!registered)
	{
		RegisterXactCallback(at_transaction_event, NULL);
		RegisterSubXactCallback(at_subtransaction_event, NULL);
		registered = true;
	}
	has_changes = true;
}

static Pending *
open_batch(const char *summary, const EdbInputs *inputs)
{
	SubTransactionId current = GetCurrentSubTransactionId();
	MemoryContext caller;
	Pending *pending;
	dlist_iter iter;

	dlist_foreach(iter, &batches)
	{
		pending = dlist_container(Pending, node, iter.cur);
		if (pending->made_in != current)
			break;
		if (strcmp(pending->summary, summary) == 0 &&
			edb_batch_is_for(&pending->batch, inputs))
			return pending;
	}
	watch_transaction();
	caller = MemoryContextSwitchTo(TopTransactionContext);
	pending = palloc0(sizeof(Pending));
	edb_begin_batch(&pending->batch, inputs);
	MemoryContextSwitchTo(caller);
	strlcpy(pending->summary, summary, sizeof(pending->summary));
	pending->catalog_changes = edb_catalog_changes();
	pending->made_in = current;
	dlist_push_head(&batches, &pending->node);
	return pending;
}

void
edb_note_change(const char *summary, const EdbInputs *inputs, EdbTableRow old_row,
				EdbTableRow new_row)
{
	Pending *pending = open_batch(summary, inputs);

	if (old_row.values != NULL)
		edb_add_to_batch(&pending->batch, inputs, old_row.values, old_row.nulls, -1);
	if (new_row.values != NULL)
		edb_add_to_batch(&pending->batch, inputs, new_row.values, new_row.nulls, 1);
	pending->rows++;

	/* Another extension's callback can write after ours has run. */
	if (pending->batch.bytes.len >= FULL_BATCH_BYTES || is_committing)
		log_batch(pending);
}

/* Gaps are rare, and are logged at once. */
void
edb_note_gap(const char *summary, double rows, const char *cause)
{
	watch_transaction();
	edb_log_gap(summary, (int64) rows, cause);
}

int64
edb_pending_rows(const char *summary)
{
	int64 rows = 0;
	dlist_iter iter;

	dlist_foreach(iter, &batches)
	{
		const Pending *pending = dlist_container(Pending, node, iter.cur);

		if (pending->logged_in == InvalidSubTransactionId &&
			strcmp(pending->summary, summary) == 0)
			rows += pending->rows;
	}
	return rows;
}
