/*
 * directory.c
 *	  Which summaries a table has, without loading any.
 *
 * The planner asks this of every table that is aggregated, so the answers are
 * kept until the extension's tables change.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "catalog/cache.h"
#include "catalog/directory.h"
#include "catalog/record.h"

typedef struct Entry
{
	Oid source;
	List *listings;
} Entry;

static MemoryContext context = NULL;
static HTAB *entries = NULL;
static uint64 filled_at;

static List *
copy_listings(const List *listings)
{
	List *copies = NIL;
	ListCell *cell;

	foreach(cell, listings)
	{
		const EdbListing *listing = lfirst(cell);
		EdbListing *copy = palloc(sizeof(EdbListing));

		*copy = (EdbListing){pstrdup(listing->name), bms_copy(listing->inputs)};
		copies = lappend(copies, copy);
	}
	return copies;
}

static EdbListing *
listing_of(const EdbRecord *record)
{
	EdbListing *listing = palloc0(sizeof(EdbListing));
	ListCell *column;
	ListCell *input;

	listing->name = record->name;
	foreach(column, record->columns)
	{
		foreach(input, ((EdbColumnRecord *) lfirst(column))->inputs)
			listing->inputs = bms_add_member(listing->inputs,
											 get_attnum(record->source, lfirst(input)) -
												 FirstLowInvalidHeapAttributeNumber);
	}
	return listing;
}

static void
start_afresh(uint64 changes)
{
	HASHCTL options = {.keysize = sizeof(Oid), .entrysize = sizeof(Entry)};

	entries = NULL;
	if (context == NULL)
		context = AllocSetContextCreate(CacheMemoryContext, "entropydb directory",
										ALLOCSET_SMALL_SIZES);
	MemoryContextReset(context);
	options.hcxt = context;
	entries = hash_create("entropydb sources", 16, &options,
						  HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	filled_at = changes;
}

/* In the order of their names, and in the current memory context */
List *
edb_list_summaries(Oid source)
{
	uint64 changes = edb_catalog_changes();
	List *listings = NIL;
	MemoryContext caller;
	List *kept;
	Entry *entry;
	ListCell *cell;

	if (!OidIsValid(edb_summaries_table()))
		return NIL;
	if (entries == NULL || filled_at != changes)
		start_afresh(changes);
	entry = hash_search(entries, &source, HASH_FIND, NULL);
	if (entry != NULL)
		return copy_listings(entry->listings);

	foreach(cell, edb_read_records(list_make1_oid(source)))
		listings = lappend(listings, listing_of(lfirst(cell)));
	caller = MemoryContextSwitchTo(context);
	kept = copy_listings(listings);
	MemoryContextSwitchTo(caller);
	((Entry *) hash_search(entries, &source, HASH_ENTER, NULL))->listings = kept;
	return listings;
}
