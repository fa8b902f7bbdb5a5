/*
 * directory.c
 *	  Which summaries a table has, without loading any.
 *
 * The planner asks this of every table that is aggregated, so the answers are
 * kept until the extension's tables change.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "utils/lsyscache.h"

#include "catalog/cache.h"
#include "catalog/directory.h"
#include "catalog/record.h"

typedef struct Entry
{
	Oid source;
	List *listings;
} Entry;

static EdbCatalogMemo memo = {.name = "entropydb sources",
							  .key_size = sizeof(Oid),
							  .entry_size = sizeof(Entry),
							  .key_kind = HASH_BLOBS};

static List *
copy_listings(const List *listings)
{
	List *copies = NIL;
	ListCell *cell;

	foreach(cell, listings)
	{
		const EdbListing *listing = lfirst(cell);
		EdbListing *copy = palloc(sizeof(EdbListing));

		*copy = (EdbListing){pstrdup(listing->name), bms_copy(listing->inputs),
							 listing->is_invalid, listing->rows};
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
	listing->rows = (double) record->rows;
	listing->is_invalid = record->fault != NULL;
	foreach(column, record->columns)
	{
		foreach(input, ((EdbColumnRecord *) lfirst(column))->inputs)
			listing->inputs = bms_add_member(listing->inputs,
											 get_attnum(record->source, lfirst(input)) -
												 FirstLowInvalidHeapAttributeNumber);
	}
	return listing;
}

/* In the order of their names, and in the current memory context */
List *
edb_list_summaries(Oid source)
{
	HTAB *entries = edb_catalog_memo(&memo);
	List *listings = NIL;
	MemoryContext caller;
	List *kept;
	Entry *entry;
	ListCell *cell;

	if (!OidIsValid(edb_summaries_table()))
		return NIL;
	entry = hash_search(entries, &source, HASH_FIND, NULL);
	if (entry != NULL)
		return copy_listings(entry->listings);

	foreach(cell, edb_read_records(list_make1_oid(source)))
		listings = lappend(listings, listing_of(lfirst(cell)));
	caller = MemoryContextSwitchTo(memo.context);
	kept = copy_listings(listings);
	MemoryContextSwitchTo(caller);
	((Entry *) hash_search(entries, &source, HASH_ENTER, NULL))->listings = kept;
	return listings;
}
