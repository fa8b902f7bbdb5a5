/*
 * record.h
 *	  A summary's rows in the extension's tables.
 *
 * They are read like the server's own catalogs: as last committed, whatever
 * the transaction's isolation level.
 */
#ifndef EDB_RECORD_H
#define EDB_RECORD_H

#include "datatype/timestamp.h"
#include "nodes/pg_list.h"
#include "pgtime.h"
#include "storage/itemptr.h"
#include "utils/jsonb.h"
#include "utils/relcache.h"

typedef struct EdbColumnRecord
{
	char *name;		  /* as users see it */
	char *expression; /* SQL, under edb_pin_text_forms */
	List *inputs;	  /* the names of the source's columns that it reads */
	Oid type;
	int32 typmod;
	char *collation; /* only where there is no source to tell it */
	Jsonb *request;	 /* its entry in the "buckets" argument, or NULL */
	int32 buckets;
	bool exact;
	char *resolution;
	Node *tree; /* not stored here; see edb_resolve_columns */
} EdbColumnRecord;

/* Differs between any two states of a summary that one backend can see */
typedef struct EdbVersion
{
	TransactionId xmin;
	ItemPointerData place;
	TimestampTz built_at;
} EdbVersion;

static inline bool
edb_is_same_version(EdbVersion a, EdbVersion b)
{
	return a.xmin == b.xmin && ItemPointerEquals(&a.place, &b.place) &&
		   a.built_at == b.built_at;
}

typedef struct EdbRecord
{
	char *name;
	Oid source; /* InvalidOid for a summary made from histograms, */
	Oid owner;	/* which alone has an owner of its own */
	List *columns;
	int64 budget; /* 0 for the default */
	char *time_zone;
	bool has_sets; /* the "statistics" argument was given */
	int nsets;
	uint64 *sets;	/* bit masks of columns */
	Jsonb *options; /* or NULL */
	bool incremental;
	bool may_omit;	/* its first build may leave out columns, */
	uint64 omitted; /* and did leave out these, as a bit mask of all that it had */

	char *fault; /* why it is invalid; NULL if it is ready */
	char *note;	 /* what there is to tell of the last build, or NULL */
	int64 rows;
	int64 scanned_rows; /* by the last full build */
	int64 folded_rows;	/* the changes that were folded in since */
	int64 bytes;
	int64 statistics;
	TimestampTz built_at;
	double scan_ms;
	double solve_ms;
	int32 sweeps;
	double max_error;
	int32 workers;
	Datum image; /* a bytea, which may still be toasted; 0 before the first build */

	EdbVersion version; /* as read */
} EdbRecord;

static inline bool
edb_is_plain_column(const EdbColumnRecord *column)
{
	return list_length(column->inputs) == 1 &&
		   strcmp(column->name, linitial(column->inputs)) == 0;
}

static inline bool
edb_reads_input(const EdbColumnRecord *column, const char *name)
{
	ListCell *input;

	foreach(input, column->inputs)
	{
		if (strcmp(lfirst(input), name) == 0)
			return true;
	}
	return false;
}

static inline bool
edb_is_built(const EdbRecord *record)
{
	return record->image != (Datum) 0;
}

extern Oid edb_summaries_table(void);
extern void edb_lock_name(const char *name);
extern bool edb_try_lock_name(const char *name);
extern void edb_announce_change(void);
extern EdbRecord *edb_read_record(const char *name);
extern EdbRecord *edb_read_record_and_lock_source(const char *name, bool missing_ok);
extern List *edb_read_all_records(void);
extern List *edb_read_records(const List *sources);
extern void edb_write_record(const EdbRecord *record);
extern void edb_delete_record(const char *name);
extern void edb_delete_orphans(void);
extern int64 edb_record_bytes(const EdbRecord *record);

extern char *edb_collation_name(Oid collation);
extern Oid edb_column_collation(const EdbColumnRecord *column);
extern pg_tz *edb_record_zone(const EdbRecord *record);
extern void edb_spell_column(EdbColumnRecord *column, Relation source, Node *tree);

#endif
