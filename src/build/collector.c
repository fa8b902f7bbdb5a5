/*
 * collector.c
 *	  The aggregate that runs a collector over a scan.
 *
 * Its state and its result are a bytea: the specification, and then what was
 * collected.  While rows arrive that is an expanded object, which the executor
 * flattens whenever it has to travel.  So results can be merged anywhere,
 * with no serialization functions and no state of type internal.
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

EdbCollector *
edb_collector_create(EdbImage specification)
{
	EdbReader reader = edb_reader(specification.bytes, specification.size);
	EdbCollector *collector = palloc(sizeof(EdbCollector));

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

/* Leaves the reader at what was collected. */
static EdbImage
open_partial(Datum partial, EdbReader *reader)
{
	EdbImage flat = edb_bytea_image(partial);
	size_t size;

	*reader = edb_reader(flat.bytes, flat.size);
	size = edb_get_at_most(reader, flat.size);
	return (EdbImage){edb_get_bytes(reader, size), size};
}

/* Adds the result of a scan that had the same specification. */
void
edb_collector_merge(EdbCollector *collector, Datum partial)
{
	EdbReader reader;

	open_partial(partial, &reader);
	collector->methods->merge(collector->state, &reader);
}

static Size
flat_size(ExpandedObjectHeader *header)
{
	CollectorState *state = (CollectorState *) header;

	if (state->flat.nbits == 0)
	{
		MemoryContext caller = MemoryContextSwitchTo(header->eoh_context);

		edb_put_number(&state->flat, state->specification.size);
		edb_put_bytes(&state->flat, state->specification.bytes,
					  state->specification.size);
		state->collector->methods->write(state->collector->state, &state->flat);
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
		fits = type->id == collector->needs[c].type && type->length >= -1 &&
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

/* A row's place does not depend on which process reads it, as a row number would. */
static uint64
row_salt(FunctionCallInfo fcinfo, uint64 row_number)
{
	ItemPointer place;

	if (PG_ARGISNULL(2))
		return row_number + ((uint64) (ParallelWorkerNumber + 1) << 48);
	place = (ItemPointer) PG_GETARG_POINTER(2);
	return (uint64) ItemPointerGetBlockNumberNoCheck(place) << 16 |
		   ItemPointerGetOffsetNumberNoCheck(place);
}

/* edb_scan_row(state bytea, specification bytea, place tid, VARIADIC "any") */
Datum
edb_scan_row(PG_FUNCTION_ARGS)
{
	CollectorState *state = state_to_change(fcinfo);
	EdbDigest values[EDB_MAX_ATTRIBUTES];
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
			values[c].image = edb_image(&state->types[c], &argument->value);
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
		state->collector->methods->merge(state->collector->state, &reader);
		MemoryContextSwitchTo(caller);
	}
	if (state == NULL)
		PG_RETURN_NULL();
	PG_RETURN_DATUM(EOHPGetRWDatum(&state->header));
}
