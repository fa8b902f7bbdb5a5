/*
 * baseline.c
 *	  What a source's tables were like when its summary was last brought up to date.
 */
#include "postgres.h"

#include "utils/timestamp.h"

#include "catalog/baseline.h"
#include "catalog/tables.h"
#include "domain/value.h"
#include "model/bits.h"

/* Leaves room to add and subtract a few */
#define MAX_COUNT (INT64CONST(1) << 53)

enum
{
	BASELINE_SUMMARY,
	BASELINE_EPOCH,
	BASELINE_MEMBERS,
	NBASELINE_COLUMNS
};

static const EdbTable baselines_table = {"baselines", NBASELINE_COLUMNS};

static void
write_member(EdbWriter *writer, const EdbMemberBaseline *member)
{
	edb_put_number(writer, member->relid);
	edb_put_number(writer, member->file);
	edb_put_signed(writer, member->blocks);
	edb_put_signed(writer, member->rows);
	edb_put_signed(writer, member->unreported);
	edb_put_signed(writer, member->writes.inserted);
	edb_put_signed(writer, member->writes.updated);
	edb_put_signed(writer, member->writes.deleted);
}

static int64
read_count(EdbReader *reader)
{
	int64 count = edb_get_signed(reader);

	if (count < -MAX_COUNT || count > MAX_COUNT)
		edb_fail_corrupt("a count is impossible");
	return count;
}

static void
read_member(EdbReader *reader, EdbMemberBaseline *member)
{
	member->relid = (Oid) edb_get_number(reader);
	member->file = (Oid) edb_get_number(reader);
	member->blocks = read_count(reader);
	member->rows = read_count(reader);
	member->unreported = read_count(reader);
	member->writes.inserted = read_count(reader);
	member->writes.updated = read_count(reader);
	member->writes.deleted = read_count(reader);
}

static void
read_members(EdbImage image, EdbBaseline *baseline)
{
	EdbReader reader = edb_reader(image.bytes, image.size);

	baseline->nmembers = (int) edb_get_at_most(&reader, image.size);
	baseline->members = edb_alloc(baseline->nmembers, sizeof(EdbMemberBaseline));
	for (int m = 0; m < baseline->nmembers; m++)
		read_member(&reader, &baseline->members[m]);
}

/* Reading takes nothing but memory, so its failure needs no subtransaction. */
static EdbBaseline *
baseline_from(const EdbRow *row)
{
	MemoryContext caller = CurrentMemoryContext;
	EdbImage image = edb_bytea_image(row->values[BASELINE_MEMBERS]);
	EdbBaseline *volatile baseline = palloc(sizeof(EdbBaseline));

	baseline->epoch = DatumGetTimestampTz(row->values[BASELINE_EPOCH]);
	PG_TRY();
	{
		read_members(image, baseline);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		if (geterrcode() != ERRCODE_DATA_CORRUPTED)
			PG_RE_THROW();
		FlushErrorState();
		baseline = NULL;
	}
	PG_END_TRY();
	return baseline;
}

/*
 * Returns NULL if there is none.  A damaged one counts as none, as after a restore;
 * an error would stop the very refresh that replaces it.
 */
EdbBaseline *
edb_read_baseline(const char *summary)
{
	EdbTableScan *scan = edb_begin_table_scan(&baselines_table, summary, NULL);
	EdbBaseline *baseline = edb_next_table_row(scan) ? baseline_from(&scan->row) : NULL;

	edb_end_table_scan(scan);
	return baseline;
}

void
edb_write_baseline(const char *summary, const EdbBaseline *baseline)
{
	EdbRow row = {.values = {[BASELINE_EPOCH] = TimestampTzGetDatum(baseline->epoch)}};
	EdbWriter writer = {0};

	edb_put_number(&writer, baseline->nmembers);
	for (int m = 0; m < baseline->nmembers; m++)
		write_member(&writer, &baseline->members[m]);
	edb_set_text(&row, BASELINE_SUMMARY, summary);
	row.values[BASELINE_MEMBERS] = edb_bytea(edb_written_image(&writer));
	edb_delete_baseline(summary);
	edb_insert_row(&baselines_table, &row);
}

void
edb_delete_baseline(const char *summary)
{
	edb_delete_rows(&baselines_table, summary, NULL);
}
