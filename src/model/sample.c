/*
 * sample.c
 *	  Profiles of scopes, estimated from a uniform sample of the rows.
 *
 * The search asks about many scopes that differ from one base scope in one
 * attribute.  So the rows are kept sorted by their cell of the base, and each
 * question is one pass that counts in a table small enough to stay in cache.
 * Answers are remembered, and do not depend on the order of the rows.
 */
#include "model/sample.h"

#include <math.h>

#define NPARTITIONS 8

/* Room for the groups of one class, at least */
#define NCOUNTERS (EDB_MAX_BUCKETS + 1)
#define CACHED_COUNTERS 8192

/* Logarithms are summed in fixed point, which is exact in any order. */
#define LOG_UNIT 16777216.0

/* The rows by their cell ("class") of a scope; rows that are alone are left out. */
typedef struct Partition
{
	EdbScope scope;
	uint64_t last_used; /* 0 if it holds nothing */
	uint32_t nrows;
	uint32_t nclasses;
	uint32_t *rows;
	uint32_t *class_of; /* for each of those */
	uint32_t *class_start;
} Partition;

/* Sums over the cells of a scope in the sample */
typedef struct Census
{
	int64_t cells;
	int64_t singles;
	int64_t doubles;
	int64_t logs;
	int64_t weighted_logs;
} Census;

struct EdbProfiler
{
	const EdbSchema *schema;
	const EdbSample *sample;
	uint16_t *groups[EDB_MAX_ATTRIBUTES][EDB_MAX_GROUPINGS]; /* for each row */
	uint32_t *log_of;										 /* for each count */
	uint32_t *counters;										 /* all zero between uses */
	uint32_t *new_class;									 /* for each counter */
	uint32_t *counter_of;									 /* for each row */
	uint64_t clock;
	Partition partitions[NPARTITIONS];
	EdbTally *known; /* numbers the hashes of the scopes in "profiles" */
	EdbProfile *profiles;
	uint32_t capacity;
};

void
edb_sample_write(EdbWriter *writer, const EdbSchema *schema, const EdbSample *sample)
{
	edb_put_double(writer, sample->table_rows);
	edb_put_number(writer, sample->nrows);
	for (int a = 0; a < schema->nattributes; a++)
		edb_put_bytes(writer, sample->buckets[a], sample->nrows * sizeof(uint16_t));
}

EdbSample
edb_sample_read(EdbReader *reader, const EdbSchema *schema)
{
	EdbSample sample = {.table_rows = edb_get_double(reader)};

	sample.nrows = (uint32_t) edb_get_at_most(reader, UINT32_MAX);
	for (int a = 0; a < schema->nattributes; a++)
		sample.buckets[a] = edb_get_array(reader, sample.nrows, sizeof(uint16_t));
	return sample;
}

EdbProfiler *
edb_profiler_create(const EdbSchema *schema, const EdbSample *sample)
{
	EdbProfiler *profiler = edb_alloc0(1, sizeof(EdbProfiler));
	size_t nrows = sample->nrows;

	profiler->schema = schema;
	profiler->sample = sample;
	profiler->log_of = edb_alloc0(nrows + 1, sizeof(uint32_t));
	for (size_t count = 1; count <= nrows; count++)
		profiler->log_of[count] = (uint32_t) (log2((double) count) * LOG_UNIT);
	profiler->counters = edb_alloc0(NCOUNTERS, sizeof(uint32_t));
	profiler->new_class = edb_alloc(NCOUNTERS, sizeof(uint32_t));
	profiler->counter_of = edb_alloc(nrows, sizeof(uint32_t));
	for (int p = 0; p < NPARTITIONS; p++)
	{
		profiler->partitions[p].rows = edb_alloc(nrows, sizeof(uint32_t));
		profiler->partitions[p].class_of = edb_alloc(nrows, sizeof(uint32_t));
		profiler->partitions[p].class_start = edb_alloc(nrows / 2 + 2, sizeof(uint32_t));
	}
	profiler->known = edb_tally_create(0);
	return profiler;
}

static const uint16_t *
row_groups(EdbProfiler *profiler, int attribute, int grouping)
{
	uint16_t **groups = &profiler->groups[attribute][grouping];
	const uint16_t *group_of =
		profiler->schema->attributes[attribute].groupings[grouping].group_of;

	if (*groups == NULL)
	{
		*groups = edb_alloc(profiler->sample->nrows, sizeof(uint16_t));
		for (uint32_t row = 0; row < profiler->sample->nrows; row++)
			(*groups)[row] = group_of[profiler->sample->buckets[attribute][row]];
	}
	return *groups;
}

/* The sampled rows in each cell of a scope */
EdbTally *
edb_sample_tally(EdbProfiler *profiler, const EdbScope *scope)
{
	EdbLayout layout = edb_layout(profiler->schema, scope);
	EdbTally *tally = edb_tally_create(0);
	const uint16_t *groups[EDB_MAX_ATTRIBUTES];

	for (int f = 0; f < layout.nfields; f++)
		groups[f] =
			row_groups(profiler, layout.fields[f].attribute, layout.fields[f].grouping);
	for (uint32_t row = 0; row < profiler->sample->nrows; row++)
	{
		uint64_t key = 0;

		for (int f = 0; f < layout.nfields; f++)
			key |= (uint64_t) groups[f][row] << layout.fields[f].shift;
		edb_tally_add(tally, key, 1);
	}
	return tally;
}

/* Some classes of a partition, counted by the groups of one more attribute */
typedef struct Batch
{
	const Partition *partition;
	const uint16_t *groups;
	uint32_t ngroups;
	uint32_t end_class;
	uint32_t start; /* positions in the partition */
	uint32_t end;
	uint32_t ncounters;
} Batch;

static Batch
begin_batches(EdbProfiler *profiler, const Partition *partition, int attribute,
			  int grouping)
{
	edb_check_interrupts();
	return (Batch){
		.partition = partition,
		.groups = row_groups(profiler, attribute, grouping),
		.ngroups = profiler->schema->attributes[attribute].groupings[grouping].ngroups};
}

/* Fills counters and counter_of; the caller zeroes the counters again. */
static bool
count_next_batch(EdbProfiler *profiler, Batch *batch)
{
	const Partition *partition = batch->partition;
	const uint32_t *restrict class_of = partition->class_of;
	const uint32_t *restrict rows = partition->rows;
	const uint16_t *restrict groups = batch->groups;
	uint32_t *restrict counters = profiler->counters;
	uint32_t *restrict counter_of = profiler->counter_of;
	uint32_t ngroups = batch->ngroups;
	uint32_t first = batch->end_class;
	uint32_t nclasses = EDB_MAX(CACHED_COUNTERS / ngroups, 1);

	if (first == partition->nclasses)
		return false;
	batch->end_class = EDB_MIN(first + nclasses, partition->nclasses);
	batch->start = partition->class_start[first];
	batch->end = partition->class_start[batch->end_class];
	batch->ncounters = (batch->end_class - first) * ngroups;
	for (uint32_t i = batch->start, end = batch->end; i < end; i++)
	{
		uint32_t counter = (class_of[i] - first) * ngroups + groups[rows[i]];

		counter_of[i] = counter;
		counters[counter]++;
	}
	return true;
}

static inline void
collect_counter(const EdbProfiler *profiler, uint32_t counter, Census *census)
{
	uint32_t count = profiler->counters[counter];
	int64_t logarithm = profiler->log_of[count];

	profiler->counters[counter] = 0;
	census->cells += count > 0;
	census->singles += count == 1;
	census->doubles += count == 2;
	census->logs += logarithm;
	census->weighted_logs += logarithm * count;
}

static Census
take_census(EdbProfiler *profiler, const Partition *partition, int attribute,
			int grouping)
{
	Batch batch = begin_batches(profiler, partition, attribute, grouping);
	int64_t alone = profiler->sample->nrows - partition->nrows;
	Census census = {.cells = alone, .singles = alone};

	while (count_next_batch(profiler, &batch))
	{
		if (batch.ncounters < batch.end - batch.start)
		{
			for (uint32_t counter = 0; counter < batch.ncounters; counter++)
				collect_counter(profiler, counter, &census);
		}
		else
		{
			for (uint32_t i = batch.start; i < batch.end; i++)
				collect_counter(profiler, profiler->counter_of[i], &census);
		}
	}
	return census;
}

/* Opens a class for each counter above one; class_start then serves as its cursor. */
static void
split_batch(EdbProfiler *profiler, const Batch *batch, Partition *result)
{
	uint32_t first_class = result->nclasses;
	uint32_t start = result->nrows;

	for (uint32_t i = batch->start; i < batch->end; i++)
	{
		uint32_t counter = profiler->counter_of[i];
		uint32_t count = profiler->counters[counter];
		uint32_t position;

		if (count > 0)
		{
			profiler->counters[counter] = 0;
			if (count == 1)
				continue;
			profiler->new_class[counter] = result->nclasses;
			result->class_start[result->nclasses++] = result->nrows;
			result->nrows += count;
		}
		position = result->class_start[profiler->new_class[counter]]++;
		result->rows[position] = batch->partition->rows[i];
		result->class_of[position] = profiler->new_class[counter];
	}
	for (uint32_t c = first_class; c < result->nclasses; c++)
	{
		uint32_t end = result->class_start[c];

		result->class_start[c] = start;
		start = end;
	}
}

static Partition *
oldest_partition(EdbProfiler *profiler)
{
	Partition *oldest = &profiler->partitions[0];

	for (int p = 1; p < NPARTITIONS; p++)
	{
		if (profiler->partitions[p].last_used < oldest->last_used)
			oldest = &profiler->partitions[p];
	}
	oldest->last_used = ++profiler->clock;
	oldest->nrows = oldest->nclasses = 0;
	return oldest;
}

static Partition *
whole_partition(EdbProfiler *profiler)
{
	Partition *result = oldest_partition(profiler);

	result->scope = (EdbScope){{0}};
	result->nrows = profiler->sample->nrows;
	result->nclasses = 1;
	result->class_start[0] = 0;
	result->class_start[1] = result->nrows;
	for (uint32_t row = 0; row < result->nrows; row++)
	{
		result->rows[row] = row;
		result->class_of[row] = 0;
	}
	return result;
}

static Partition *
refine_partition(EdbProfiler *profiler, const Partition *source, int attribute,
				 int grouping)
{
	Partition *result = oldest_partition(profiler);
	Batch batch = begin_batches(profiler, source, attribute, grouping);

	result->scope = source->scope;
	result->scope.grouping[attribute] = (uint8_t) grouping;
	while (count_next_batch(profiler, &batch))
		split_batch(profiler, &batch, result);
	result->class_start[result->nclasses] = result->nrows;
	return result;
}

/* Refines the kept partition that needs the fewest passes. */
static const Partition *
partition_for(EdbProfiler *profiler, const EdbScope *scope)
{
	const EdbSchema *schema = profiler->schema;
	Partition *nearest = NULL;
	int fewest_passes = EDB_MAX_ATTRIBUTES + 1;

	for (int p = 0; p < NPARTITIONS; p++)
	{
		Partition *kept = &profiler->partitions[p];
		int npasses = 0;

		if (kept->last_used == 0 || !edb_scope_covers(schema, scope, &kept->scope))
			continue;
		for (int a = 0; a < schema->nattributes; a++)
			npasses += kept->scope.grouping[a] != scope->grouping[a];
		if (npasses < fewest_passes)
		{
			nearest = kept;
			fewest_passes = npasses;
		}
	}
	if (nearest == NULL)
		nearest = whole_partition(profiler);
	nearest->last_used = ++profiler->clock;
	for (int a = 0; a < schema->nattributes; a++)
	{
		if (nearest->scope.grouping[a] != scope->grouping[a])
			nearest = refine_partition(profiler, nearest, a, scope->grouping[a]);
	}
	return nearest;
}

/*
 * How the cells seen would grow with the sample.  Against the logarithm of its
 * size, the logarithm of the cells has the slope singles / cells, and the
 * doubles tell how fast that slope is falling.  It is taken to keep falling
 * at that rate.
 */
typedef struct Growth
{
	double cells;
	double slope;
	double decay;
} Growth;

static Growth
growth_of(const Census *census)
{
	double singles = (double) census->singles;
	double slope = singles / (double) census->cells;
	double decay = 2 * (double) census->doubles / EDB_MAX(singles, 1) + slope - 1;

	return (Growth){(double) census->cells, slope, EDB_MAX(decay, 1e-3)};
}

static Growth
grow(Growth growth, double scale)
{
	double fall = pow(scale, -growth.decay);

	return (Growth){growth.cells * exp(growth.slope * (1 - fall) / growth.decay),
					growth.slope * fall, growth.decay};
}

/*
 * A sample seems more orderly than its table.  As the rows grow by a factor of
 * e, each cell adds half a nat to their total entropy (Miller and Madow), and
 * a cell of one row a whole one.
 */
static double
missing_entropy(Growth growth, double nrows, double scale)
{
	const int nsteps = 16;
	double nats = 0;

	for (int step = 0; step < nsteps; step++)
	{
		double factor = pow(scale, (step + 0.5) / nsteps);
		Growth grown = grow(growth, factor);

		nats += grown.cells * (1 + grown.slope) / (2 * nrows * factor);
	}
	return nats * log2(scale) / nsteps;
}

static EdbProfile
extrapolate(const EdbSample *sample, const Census *census)
{
	double nrows = sample->nrows;
	double scale = sample->table_rows / nrows;
	Growth growth = growth_of(census);
	double singles = (double) census->singles;
	double common = growth.cells - singles;
	EdbProfile profile = {.cells = grow(growth, scale).cells};
	double rare = profile.cells - common;

	profile.entropy = log2(nrows) - (double) census->weighted_logs / LOG_UNIT / nrows +
					  missing_entropy(growth, nrows, scale);

	/* The singles stand for the rows of all rare cells, seen or not. */
	profile.count_bits = (double) census->logs / LOG_UNIT + common * log2(scale);
	if (census->singles > 0)
		profile.count_bits += rare * log2(EDB_MAX(singles * scale / rare, 1));
	return profile;
}

/* A collision would only mislead the search, and takes about 2^32 scopes. */
static uint64_t
hash_scope(const EdbSchema *schema, const EdbScope *scope)
{
	uint64_t hash = 0;

	for (int a = 0; a < schema->nattributes; a++)
	{
		hash = (hash + scope->grouping[a] + 1) * UINT64_C(0xD6E8FEB86659FD93);
		hash ^= hash >> 32;
	}
	return hash;
}

/*
 * The profile of "base" with one attribute at another grouping, which must
 * determine the one that it has there.  The sample must not be empty.
 */
EdbProfile
edb_sample_profile(EdbProfiler *profiler, const EdbScope *base, int attribute,
				   int grouping)
{
	EdbScope scope = *base;
	uint32_t nknown = profiler->known->ncells;
	uint32_t number;
	Census census;

	scope.grouping[attribute] = (uint8_t) grouping;
	number = edb_tally_add(profiler->known, hash_scope(profiler->schema, &scope), 0);
	if (number < nknown)
		return profiler->profiles[number];
	if (number == profiler->capacity)
	{
		profiler->capacity = 2 * profiler->capacity + 256;
		profiler->profiles =
			edb_realloc(profiler->profiles, profiler->capacity, sizeof(EdbProfile));
	}
	census = take_census(profiler, partition_for(profiler, base), attribute, grouping);
	profiler->profiles[number] = extrapolate(profiler->sample, &census);
	return profiler->profiles[number];
}
