/*
 * collector.c
 *	  The aggregate that runs a collector over a scan.
 *
 * Its state and its result are a bytea: the specification, and then what was
 * collected.  While rows arrive that is an expanded object, which the executor
 * flattens whenever it has to travel.  So results can be merged anywhere,
 * with no serialization functions and no state of type internal, which is also
 * what Citus asks of an aggregate that it is to split.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "storage/itemptr.h"
#include "storage/proc.h"
#include "utils/expandeddatum.h"
#include "utils/memutils.h"

#include "build/collector.h"
#include "build/counter.h"
#include "build/progress.h"
#include "build/survey.h"
#include "compat.h"

#define FIRST_VALUE_ARGUMENT 3
#define ROWS_PER_PROGRESS_STEP 256

typedef struct CollectorState
{
	ExpandedObjectHeader header;
	EdbImage specification;
	EdbCollector *collector;
	EdbType types[EDB_MAX_ATTRIBUTES];
	uint64 nrows;
	EdbWriter flat; /* kept between asking for its size and for its bytes */
} CollectorState;

PG_FUNCTION_INFO_V1(edb_scan_row);
PG_FUNCTION_INFO_V1(edb_scan_combine);

/* The kind's own part follows. */
EdbWriter
edb_begin_specification(EdbCollectorKind kind, int ncolumns, const EdbNeeds *needs)
{
	EdbWriter writer = {0};

	edb_put_number(&writer, kind);
	edb_put_number(&writer, ncolumns - 1);
	for (int c = 0; c < ncolumns; c++)
	{
		edb_put_number(&writer, needs[c].type);
		edb_put_number(&writer, needs[c].scale);
		edb_put_bits(&writer, needs[c].fingerprint, 1);
	}
	return writer;
}

static EdbImage
get_specification(EdbReader *reader)
{
	size_t size = edb_get_at_most(reader, reader->size);

	return (EdbImage){edb_get_bytes(reader, size), size};
}

static void
put_specification(EdbWriter *writer, EdbImage specification)
{
	edb_put_number(writer, specification.size);
	edb_put_bytes(writer, specification.bytes, specification.size);
}

static EdbCollector *
create_plain_collector(EdbImage specification)
{
	EdbReader reader = edb_reader(specification.bytes, specification.size);
	EdbCollector *collector = palloc0(sizeof(EdbCollector));

	collector->methods =
		edb_get_at_most(&reader, EDB_COLLECT_COUNTS) == EDB_COLLECT_SURVEY
			? &edb_survey_methods
			: &edb_counter_methods;
	collector->ncolumns = 1 + (int) edb_get_at_most(&reader, EDB_MAX_ATTRIBUTES - 1);
	for (int c = 0; c < collector->ncolumns; c++)
	{
		collector->needs[c].type = (Oid) edb_get_number(&reader);
		collector->needs[c].scale = (EdbScale) edb_get_at_most(&reader, EDB_LAST_SCALE);
		collector->needs[c].fingerprint = edb_get_bits(&reader, 1);
	}
	collector->state =
		collector->methods->create(&reader, collector->ncolumns, collector->needs);
	return collector;
}

EdbCollector *
edb_collector_create(EdbImage specification)
{
	EdbReader reader = edb_reader(specification.bytes, specification.size);
	EdbCollector *collector;

	if (edb_get_number(&reader) != EDB_COLLECT_ON_SHARD)
		return create_plain_collector(specification);
	collector = create_plain_collector(get_specification(&reader));
	collector->codecs = palloc(collector->ncolumns * sizeof(EdbCodec *));
	for (int c = 0; c < collector->ncolumns; c++)
		collector->codecs[c] = edb_codec_read(&reader, collector->needs[c].type);
	return collector;
}

/*
 * Readies a collector for results from shards, and returns what to send them in
 * place of its own specification.
 */
Datum
edb_specify_for_shards(EdbCollector *collector, EdbImage specification)
{
	EdbWriter writer = {0};

	edb_put_number(&writer, EDB_COLLECT_ON_SHARD);
	put_specification(&writer, specification);
	collector->codecs = palloc(collector->ncolumns * sizeof(EdbCodec *));
	for (int c = 0; c < collector->ncolumns; c++)
	{
		collector->codecs[c] = edb_codec_create(collector->needs[c].type);
		edb_codec_write(&writer, collector->codecs[c]);
	}
	return edb_bytea(edb_written_image(&writer));
}

/* Leaves the reader at what was collected. */
static EdbImage
open_partial(Datum partial, EdbReader *reader)
{
	EdbImage flat = edb_bytea_image(partial);

	*reader = edb_reader(flat.bytes, flat.size);
	return get_specification(reader);
}

/* Adds the result of a scan that had the same specification. */
void
edb_collector_merge(EdbCollector *collector, Datum partial)
{
	EdbReader reader;

	open_partial(partial, &reader);
	collector->methods->merge(collector->state, &reader, NULL);
}

/* The same for a result from another server, which may be any bytes */
void
edb_collector_merge_shard(EdbCollector *collector, Datum partial)
{
	EdbReader reader;

	open_partial(partial, &reader);
	collector->methods->merge(collector->state, &reader, collector->codecs);
	if (edb_bits_left(&reader) >= BITS_PER_BYTE)
		edb_fail_corrupt("the data goes on too long");
	collector->methods->check(collector->state);
}

static Size
flat_size(ExpandedObjectHeader *header)
{
	CollectorState *state = (CollectorState *) header;

	if (state->flat.nbits == 0)
	{
		MemoryContext caller = MemoryContextSwitchTo(header->eoh_context);

		put_specification(&state->flat, state->specification);
		state->collector->methods->write(state->collector->state, &state->flat,
										 state->collector->codecs);
		MemoryContextSwitchTo(caller);
	}
	return VARHDRSZ + edb_written_bytes(&state->flat);
}

static void
flatten(ExpandedObjectHeader *header, void *result, Size size)
{
	SET_VARSIZE(result, size);
	memcpy(VARDATA(result), ((CollectorState *) header)->flat.bytes, size - VARHDRSZ);
}

static const ExpandedObjectMethods scan_state_methods = {flat_size, flatten};

/* The executor keeps an expanded state in place only if it is a child of this context. */
static CollectorState *
create_state(FunctionCallInfo fcinfo, EdbImage specification)
{
	MemoryContext context;
	MemoryContext caller;
	CollectorState *state;

	if (AggCheckCallContext(fcinfo, &context) != AGG_CONTEXT_AGGREGATE)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("edb_scan() can only be used as a plain aggregate"),
						errhint("It is internal to create_summary().")));
	context = AllocSetContextCreate(context, "entropydb scan", ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(context);
	state = palloc0(sizeof(CollectorState));
	EOH_init_header(&state->header, &scan_state_methods, context);
	state->specification.size = specification.size;
	state->specification.bytes =
		memcpy(palloc(specification.size), specification.bytes, specification.size);
	state->collector = edb_collector_create(state->specification);
	MemoryContextSwitchTo(caller);
	return state;
}

/* Returns NULL before the first row. */
static CollectorState *
state_to_change(FunctionCallInfo fcinfo)
{
	CollectorState *state;

	if (PG_ARGISNULL(0))
		return NULL;
	if (!VARATT_IS_EXTERNAL_EXPANDED_RW(PG_GETARG_POINTER(0)) ||
		DatumGetEOHP(PG_GETARG_DATUM(0))->eoh_methods != &scan_state_methods)
		elog(ERROR, "state of edb_scan() is not its own");
	state = (CollectorState *) DatumGetEOHP(PG_GETARG_DATUM(0));
	if (state->flat.nbits > 0)
	{
		pfree(state->flat.bytes);
		state->flat = (EdbWriter){0};
	}
	return state;
}

static CollectorState *
begin_scan(FunctionCallInfo fcinfo)
{
	CollectorState *state =
		create_state(fcinfo, PG_ARGISNULL(1) ? (EdbImage){"", 0}
											 : edb_bytea_image(PG_GETARG_DATUM(1)));
	const EdbCollector *collector = state->collector;
	bool fits = PG_NARGS() == FIRST_VALUE_ARGUMENT + collector->ncolumns;

	for (int c = 0; c < collector->ncolumns && fits; c++)
	{
		EdbType *type = &state->types[c];

		*type = edb_type(get_fn_expr_argtype(fcinfo->flinfo, FIRST_VALUE_ARGUMENT + c),
						 InvalidOid);
		fits = (collector->codecs ? edb_codec_takes(collector->codecs[c], type->id)
								  : type->id == collector->needs[c].type) &&
			   type->length >= -1 &&
			   (collector->needs[c].scale == EDB_SCALE_NONE ||
				collector->needs[c].scale == type->scale);
	}
	if (!fits)
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("arguments of edb_scan() do not match its specification"),
						errhint("It is internal to create_summary().")));
	if (IsParallelWorker())
		edb_progress_join(MyProc->lockGroupLeader->pid);
	return state;
}

/*
 * A row's place does not depend on which process reads it, as a row number would.
 * No row is at offset 0: such a place names a shard, so that equal rows with the
 * same number on two shards still differ.
 */
static uint64
row_salt(FunctionCallInfo fcinfo, uint64 row_number)
{
	uint64 numbered = row_number + ((uint64) (ParallelWorkerNumber + 1) << 48);
	ItemPointer place;

	if (PG_ARGISNULL(2))
		return numbered;
	place = (ItemPointer) PG_GETARG_POINTER(2);
	if (ItemPointerGetOffsetNumberNoCheck(place) == InvalidOffsetNumber)
		return numbered + edb_mix(ItemPointerGetBlockNumberNoCheck(place));
	return (uint64) ItemPointerGetBlockNumberNoCheck(place) << 16 |
		   ItemPointerGetOffsetNumberNoCheck(place);
}

/* edb_scan_row(state bytea, specification bytea, place tid, VARIADIC "any") */
Datum
edb_scan_row(PG_FUNCTION_ARGS)
{
	CollectorState *state = state_to_change(fcinfo);
	EdbDigest values[EDB_MAX_ATTRIBUTES];
	Datum datums[EDB_MAX_ATTRIBUTES]; /* which images may point into */
	const EdbCollector *collector;
	MemoryContext caller;

	if (state == NULL)
		state = begin_scan(fcinfo);
	collector = state->collector;
	for (int c = 0; c < collector->ncolumns; c++)
	{
		const NullableDatum *argument = &fcinfo->args[FIRST_VALUE_ARGUMENT + c];

		values[c] = (EdbDigest){.is_null = argument->isnull};
		if (argument->isnull)
			continue;
		if (collector->needs[c].scale != EDB_SCALE_NONE)
			values[c].ordinal = edb_ordinal(collector->needs[c].scale, argument->value);
		if (collector->needs[c].fingerprint)
		{
			datums[c] = collector->codecs
							? edb_coordinator_value(collector->codecs[c], argument->value)
							: argument->value;
			values[c].image = edb_image(&state->types[c], &datums[c]);
			values[c].fingerprint = edb_fingerprint(values[c].image);
		}
	}
	caller = MemoryContextSwitchTo(state->header.eoh_context);
	collector->methods->add_row(collector->state, values, row_salt(fcinfo, state->nrows));
	MemoryContextSwitchTo(caller);
	if (++state->nrows % ROWS_PER_PROGRESS_STEP == 0)
		edb_progress_advance(ROWS_PER_PROGRESS_STEP);
	PG_RETURN_DATUM(EOHPGetRWDatum(&state->header));
}

/* edb_scan_combine(state bytea, partial bytea) */
Datum
edb_scan_combine(PG_FUNCTION_ARGS)
{
	CollectorState *state = state_to_change(fcinfo);

	if (!PG_ARGISNULL(1))
	{
		EdbReader reader;
		EdbImage specification = open_partial(PG_GETARG_DATUM(1), &reader);
		MemoryContext caller;

		if (state == NULL)
			state = create_state(fcinfo, specification);
		else if (specification.size != state->specification.size ||
				 memcmp(specification.bytes, state->specification.bytes,
						specification.size) != 0)
			edb_fail_corrupt("two scans have different specifications");
		caller = MemoryContextSwitchTo(state->header.eoh_context);
		state->collector->methods->merge(state->collector->state, &reader,
										 state->collector->codecs);
		MemoryContextSwitchTo(caller);
	}
	if (state == NULL)
		PG_RETURN_NULL();
	PG_RETURN_DATUM(EOHPGetRWDatum(&state->header));
}
