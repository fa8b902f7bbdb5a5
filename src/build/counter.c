/*
 * counter.c
 *	  The second scan: the rows of every cell and question, and what each range holds.
 *
 * Rows are turned into buckets as they come, and counted a batch at a time,
 * one clique after another, so that each clique's table stays in cache.
 */
#include "postgres.h"

#include <math.h>

#include "lib/hyperloglog.h"

#include "build/bucket_map.h"
#include "build/counter.h"

#define BATCH_ROWS 8192
#define MAX_CELLS (UINT32_C(1) << 28)

/* A scope whose keys have no more bits is counted in a plain array, up to so many in all.
 */
#define MAX_DIRECT_BITS 19
#define BATCHES_BEFORE_DIRECT 8
#define MAX_DIRECT_COUNTERS (1 << 21)

/* 256 registers put a range's distinct count within about 7%. */
#define REGISTER_BITS 8
#define NREGISTERS (1 << REGISTER_BITS)
#define MAX_REGISTER (32 - REGISTER_BITS + 1)

/* Integer sums come out the same in any order. */
typedef struct RangeContents
{
	uint64 rows;
	uint64 mean_sum;
	uint8 registers[NREGISTERS];
} RangeContents;

typedef struct ColumnCounter
{
	EdbScale scale;
	EdbBucketMap map;
	EdbSpan extremes;
	double *widths;			 /* for each range, as edb_extent has it */
	RangeContents *contents; /* for each range */
	uint16 batch[BATCH_ROWS];
	int64 *batch_keys; /* NULL if each bucket is one value */
} ColumnCounter;

struct EdbCounter
{
	EdbSchema schema;
	EdbCounts counts;
	uint32 **direct; /* for each scope, its rows by key since the last flush; or NULL */
	uint64 nbatches;
	uint32 max_cells;
	bool overflowed;
	ColumnCounter *columns;
	EdbQuiz *quiz;
	hyperLogLogState sketch; /* pointed at one range's registers after another */
	int nbatched;
	uint64 keys[BATCH_ROWS];
};

/* Counting stops if the cliques have more than max_cells between them. */
EdbWriter
edb_counter_specification(const EdbColumn *columns, const EdbSchema *schema,
						  const EdbCounts *scopes, uint32 max_cells,
						  const EdbQuestions *questions)
{
	EdbBucketMap *maps = palloc(schema->nattributes * sizeof(EdbBucketMap));
	EdbNeeds needs[EDB_MAX_ATTRIBUTES];
	EdbWriter writer;

	for (int c = 0; c < schema->nattributes; c++)
	{
		maps[c] = edb_bucket_map(&columns[c]);
		needs[c] =
			(EdbNeeds){columns[c].type.id,
					   maps[c].by_fingerprint ? EDB_SCALE_NONE : columns[c].type.scale,
					   maps[c].by_fingerprint};
	}
	writer = edb_begin_specification(EDB_COLLECT_COUNTS, schema->nattributes, needs);
	edb_schema_write(&writer, schema, NULL);
	edb_counts_write_scopes(&writer, schema, scopes);
	edb_put_number(&writer, Min(max_cells, MAX_CELLS));
	edb_quiz_write_questions(&writer, questions->count, questions->ranges,
							 questions->nranges);
	for (int c = 0; c < schema->nattributes; c++)
	{
		edb_bucket_map_write(&writer, &maps[c]);
		edb_put_signed(&writer, columns[c].extremes.first);
		edb_put_signed(&writer, columns[c].extremes.last);
	}
	return writer;
}

static EdbSpan
occupied_span(const ColumnCounter *column, int r)
{
	return (EdbSpan){Max(column->map.ranges[r].first, column->extremes.first),
					 Min(column->map.ranges[r].last, column->extremes.last)};
}

static void
init_column(ColumnCounter *column, EdbReader *specification, int nbuckets)
{
	column->map = edb_bucket_map_read(specification, nbuckets);
	column->extremes.first = edb_get_signed(specification);
	column->extremes.last = edb_get_signed(specification);
	if (column->map.nranges > 0 || column->map.rest_bucket != EDB_NO_BUCKET)
		column->batch_keys = palloc(BATCH_ROWS * sizeof(int64));
	column->contents = edb_alloc0(column->map.nranges, sizeof(RangeContents));
	column->widths = edb_alloc0(column->map.nranges, sizeof(double));
	for (int r = 0; r < column->map.nranges && !edb_is_time(column->scale); r++)
	{
		EdbSpan span = occupied_span(column, r);

		if (span.first < span.last && edb_is_finite(column->scale, span.first) &&
			edb_is_finite(column->scale, span.last))
			column->widths[r] = edb_extent(column->scale, span.first, span.last);
	}
}

/* Arrays pay only after some batches, so a small table goes without. */
static void
create_direct_counters(EdbCounter *counter)
{
	Size left = MAX_DIRECT_COUNTERS;

	for (int s = 0; s < counter->counts.nscopes; s++)
	{
		int bits = edb_scope_bits(&counter->schema, &counter->counts.scopes[s]);

		if (bits <= MAX_DIRECT_BITS && (Size) 1 << bits <= left)
		{
			counter->direct[s] = edb_alloc0((Size) 1 << bits, sizeof(uint32));
			left -= (Size) 1 << bits;
		}
	}
}

static void
flush_direct_counters(EdbCounter *counter)
{
	for (int s = 0; s < counter->counts.nscopes; s++)
	{
		uint32 *rows = counter->direct[s];
		uint32 nkeys = rows ? UINT32_C(1) << edb_scope_bits(&counter->schema,
															&counter->counts.scopes[s])
							: 0;

		for (uint32 key = 0; key < nkeys; key++)
		{
			if (rows[key] > 0)
				edb_tally_add(counter->counts.tallies[s], key, rows[key]);
			rows[key] = 0;
		}
	}
}

static void *
create_counter(EdbReader *specification, int ncolumns, const EdbNeeds *needs)
{
	EdbCounter *counter = palloc0(sizeof(EdbCounter));

	counter->schema = edb_schema_read(specification);
	if (counter->schema.nattributes != ncolumns)
		edb_fail_corrupt("the columns do not match the attributes");
	counter->counts = edb_counts_read_scopes(specification, &counter->schema);
	counter->direct = palloc0(counter->counts.nscopes * sizeof(uint32 *));
	counter->max_cells = (uint32) edb_get_at_most(specification, MAX_CELLS);
	counter->quiz = edb_quiz_read_questions(specification, &counter->schema);
	counter->columns = palloc0(ncolumns * sizeof(ColumnCounter));
	for (int c = 0; c < ncolumns; c++)
	{
		counter->columns[c].scale = needs[c].scale;
		init_column(&counter->columns[c], specification,
					counter->schema.attributes[c].nbuckets);
	}
	initHyperLogLog(&counter->sketch, REGISTER_BITS);
	return counter;
}

static void
count_scope(EdbCounter *counter, int scope)
{
	EdbLayout layout = edb_layout(&counter->schema, &counter->counts.scopes[scope]);
	EdbTally *tally = counter->counts.tallies[scope];
	uint32 *direct = counter->direct[scope];
	uint64 *keys = counter->keys;
	int nrows = counter->nbatched;

	memset(keys, 0, nrows * sizeof(uint64));
	for (int f = 0; f < layout.nfields; f++)
	{
		EdbField field = layout.fields[f];
		const uint16 *buckets = counter->columns[field.attribute].batch;
		const uint16 *group_of = counter->schema.attributes[field.attribute]
									 .groupings[field.grouping]
									 .group_of;

		for (int row = 0; row < nrows; row++)
			keys[row] |= (uint64) group_of[buckets[row]] << field.shift;
	}
	for (int row = 0; row < nrows && direct != NULL; row++)
		direct[keys[row]]++;
	for (int row = 0; row < nrows && direct == NULL; row++)
		edb_tally_add(tally, keys[row], 1);
}

static void
count_batch(EdbCounter *counter)
{
	const uint16 *buckets[EDB_MAX_ATTRIBUTES];
	const int64 *keys[EDB_MAX_ATTRIBUTES];
	uint64 ncells = 0;

	for (int c = 0; c < counter->schema.nattributes; c++)
	{
		buckets[c] = counter->columns[c].batch;
		keys[c] = counter->columns[c].batch_keys;
	}
	edb_quiz_count(counter->quiz, buckets, keys, counter->nbatched);
	for (int c = 0; c < counter->counts.nscopes && !counter->overflowed; c++)
	{
		count_scope(counter, c);
		ncells += counter->counts.tallies[c]->ncells;
		counter->overflowed = ncells > counter->max_cells;
	}
	counter->nbatched = 0;
	if (++counter->nbatches == BATCHES_BEFORE_DIRECT)
		create_direct_counters(counter);
	if (counter->nbatches % (PG_INT32_MAX / BATCH_ROWS) == 0)
		flush_direct_counters(counter);
}

static inline void
add_to_range(EdbCounter *counter, ColumnCounter *column, int r, int64 ordinal)
{
	RangeContents *contents = &column->contents[r];

	contents->rows++;
	counter->sketch.hashesArr = contents->registers;
	addHyperLogLog(&counter->sketch, (uint32) edb_mix((uint64) ordinal + 1));
	if (column->widths[r] > 0)
	{
		double into = edb_extent(column->scale, occupied_span(column, r).first, ordinal) /
					  column->widths[r];

		contents->mean_sum += (uint64) rint(EDB_MAX_MEAN * (into > 0 ? Min(into, 1) : 0));
	}
}

static void
count_row(void *state, const EdbDigest *values, uint64 salt)
{
	EdbCounter *counter = state;

	for (int c = 0; c < counter->schema.nattributes; c++)
	{
		ColumnCounter *column = &counter->columns[c];
		const EdbDigest *value = &values[c];
		uint64 key =
			column->map.by_fingerprint ? value->fingerprint : (uint64) value->ordinal;
		int bucket =
			value->is_null ? column->map.null_bucket : edb_find_bucket(&column->map, key);

		if (bucket == EDB_NO_BUCKET)
			ereport(
				ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("source of the summary changed between two scans"),
				 errdetail("The second scan found a value that the first did not."),
				 errhint("Copy a volatile view or a changing foreign table into a table, "
						 "and summarize that.")));
		if (bucket < column->map.nranges)
			add_to_range(counter, column, bucket, value->ordinal);
		column->batch[counter->nbatched] = (uint16) bucket;
		if (column->batch_keys != NULL)
			column->batch_keys[counter->nbatched] = (int64) key;
	}
	if (++counter->nbatched == BATCH_ROWS)
		count_batch(counter);
}

static void
write_counter(void *state, EdbWriter *writer, EdbCodec *const *codecs)
{
	EdbCounter *counter = state;

	count_batch(counter);
	flush_direct_counters(counter);
	edb_put_bits(writer, counter->overflowed, 1);
	if (counter->overflowed)
		return;
	edb_counts_write(writer, &counter->counts);
	edb_quiz_write_counts(writer, counter->quiz);
	for (int c = 0; c < counter->schema.nattributes; c++)
		edb_put_bytes(writer, counter->columns[c].contents,
					  counter->columns[c].map.nranges * sizeof(RangeContents));
}

static void
merge_contents(ColumnCounter *column, EdbReader *reader)
{
	RangeContents *more =
		edb_get_array(reader, column->map.nranges, sizeof(RangeContents));

	for (int r = 0; r < column->map.nranges; r++)
	{
		RangeContents *contents = &column->contents[r];

		contents->rows += more[r].rows;
		contents->mean_sum += more[r].mean_sum;
		for (int i = 0; i < NREGISTERS; i++)
			contents->registers[i] = Max(contents->registers[i], more[r].registers[i]);
	}
	pfree(more);
}

static void
merge_counter(void *state, EdbReader *reader, EdbCodec *const *codecs)
{
	EdbCounter *counter = state;

	if (edb_get_bits(reader, 1) != 0)
	{
		counter->overflowed = true;
		return;
	}
	edb_counts_merge(&counter->counts, reader);
	edb_quiz_merge_counts(counter->quiz, reader);
	for (int c = 0; c < counter->schema.nattributes; c++)
		merge_contents(&counter->columns[c], reader);
}

/* Returns the rows of all its cells. */
static double
check_scope(const EdbCounter *counter, int scope)
{
	EdbLayout layout = edb_layout(&counter->schema, &counter->counts.scopes[scope]);
	const EdbTally *tally = counter->counts.tallies[scope];
	double rows = 0;

	for (uint32 cell = 0; cell < tally->ncells; cell++)
	{
		uint64 key = 0;

		for (const EdbField *field = layout.fields;
			 field < layout.fields + layout.nfields; field++)
		{
			int group = edb_field_group(field, tally->keys[cell]);

			if (group < counter->schema.attributes[field->attribute]
							.groupings[field->grouping]
							.ngroups)
				key |= (uint64) group << field->shift;
		}
		if (key != tally->keys[cell] || tally->rows[cell] == 0 ||
			!edb_is_row_count(tally->rows[cell]))
			edb_fail_corrupt("a cell cannot exist");
		rows += tally->rows[cell];
	}
	return rows;
}

static void
check_contents(const RangeContents *contents, double table_rows)
{
	bool is_sound = (double) contents->rows <= table_rows &&
					contents->mean_sum / EDB_MAX_MEAN <= contents->rows;

	for (int i = 0; i < NREGISTERS; i++)
		is_sound &= contents->registers[i] <= MAX_REGISTER;
	if (!is_sound)
		edb_fail_corrupt("a range's contents do not match its rows");
}

static void
check_counter(const void *state)
{
	const EdbCounter *counter = state;
	double rows = check_scope(counter, 0);

	for (int s = 1; s < counter->counts.nscopes; s++)
	{
		edb_check_interrupts();
		if (check_scope(counter, s) != rows || !edb_is_row_count(rows))
			edb_fail_corrupt("two cliques have different rows");
	}
	for (int c = 0; c < counter->schema.nattributes; c++)
	{
		for (int r = 0; r < counter->columns[c].map.nranges; r++)
			check_contents(&counter->columns[c].contents[r], rows);
	}
}

const EdbCollectorMethods edb_counter_methods = {create_counter, count_row, write_counter,
												 merge_counter, check_counter};

/* Returns NULL if there were too many cells. */
const EdbCounts *
edb_counter_counts(const EdbCounter *counter)
{
	return counter->overflowed ? NULL : &counter->counts;
}

const double *
edb_counter_truths(const EdbCounter *counter)
{
	return edb_quiz_counts(counter->quiz);
}

/* Sets the mean and the distinct count of each range. */
void
edb_describe_ranges(const EdbCounter *counter, EdbColumn *columns)
{
	hyperLogLogState sketch = counter->sketch;

	for (int c = 0; c < counter->schema.nattributes; c++)
	{
		for (int r = 0; r < columns[c].nranges; r++)
		{
			RangeContents *contents = &counter->columns[c].contents[r];
			double rows = (double) Max(contents->rows, 1);
			double distinct;

			sketch.hashesArr = contents->registers;
			distinct = estimateHyperLogLog(&sketch);

			/* Within the sketch's error of the rows, the values are most likely unique.
			 */
			columns[c].ranges[r].distinct = distinct > 0.85 * rows ? rows : distinct;
			columns[c].ranges[r].mean = (uint16) rint((double) contents->mean_sum / rows);
		}
	}
}
