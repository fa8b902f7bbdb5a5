/*
 * bucket_request.c
 *	  What the "buckets" argument asks for one column.
 */
#include "postgres.h"

#include <math.h>

#include "common/int.h"
#include "utils/builtins.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"

#include "build/bucket_request.h"
#include "compat.h"
#include "domain/column.h"

static void refuse(const char *column, const char *detail) pg_attribute_noreturn();

static void
refuse(const char *column, const char *detail)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		 errmsg("invalid buckets for column \"%s\"", column), errdetail("%s", detail),
		 errhint(
			 "Give a number of buckets (81), a width as a string (\"10\", \"1 day\"), "
			 "or an array of edges ([0, 15, 60]).")));
}

/* Returns NULL for anything but a string or a number. */
static char *
scalar_text(const JsonbValue *value)
{
	if (value->type == jbvString)
		return pnstrdup(value->val.string.val, value->val.string.len);
	return value->type == jbvNumeric ? numeric_normalize(value->val.numeric) : NULL;
}

static void
parse_count(EdbBucketRequest *request, Numeric number)
{
	double count = DatumGetFloat8(
		DirectFunctionCall1(numeric_float8_no_overflow, NumericGetDatum(number)));

	if (count < 1 || count > EDB_MAX_VALUES || count != floor(count))
		refuse(request->column,
			   psprintf("The number of buckets must be a whole number from 1 to %d.",
						EDB_MAX_VALUES));
	request->count = (int) count;
}

static void
parse_interval(EdbBucketRequest *request)
{
	EdbGrid *grid = &request->grid;
	const Interval *width = DatumGetIntervalP(
		DirectFunctionCall3(interval_in, CStringGetDatum(request->width),
							ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));

	if (width->month < 0 || width->day < 0 || width->time < 0)
		return;
	if (width->month > 0 &&
		(width->day > 0 || width->time > 0 || grid->scale == EDB_SCALE_TIME))
		refuse(request->column,
			   "Months cannot be mixed with other units, or divide a time of day.");
	grid->months = width->month;
	if (pg_mul_s64_overflow(width->day, USECS_PER_DAY, &grid->ticks) ||
		pg_add_s64_overflow(grid->ticks, width->time, &grid->ticks))
		refuse(request->column, "The width is too large.");
	if (grid->scale != EDB_SCALE_DATE)
		return;
	if (grid->ticks % USECS_PER_DAY != 0)
		refuse(request->column, "The width of a bucket of dates must be whole days.");
	grid->ticks /= USECS_PER_DAY;
}

static void
parse_width(EdbBucketRequest *request)
{
	EdbGrid *grid = &request->grid;
	Datum text = CStringGetDatum(request->width);

	if (edb_is_time(grid->scale))
		parse_interval(request);
	else if (edb_is_fractional(grid->scale))
		grid->width = DatumGetFloat8(DirectFunctionCall1(float8in, text));
	else
		grid->ticks = DatumGetInt64(DirectFunctionCall1(int8in, text));
	if (grid->ticks <= 0 && grid->months <= 0 &&
		!(grid->width > 0 && isfinite(grid->width)))
		refuse(request->column, "The width must be positive and finite.");
}

static void
parse_edges(EdbBucketRequest *request, JsonbContainer *array, const EdbType *type)
{
	request->nedges = (int) JsonContainerSize(array);
	if (request->nedges < 1 || request->nedges >= EDB_MAX_VALUES)
		refuse(request->column,
			   psprintf("There must be 1 to %d edges.", EDB_MAX_VALUES - 1));
	request->edges = palloc(request->nedges * sizeof(int64));
	for (int e = 0; e < request->nedges; e++)
	{
		char *text = scalar_text(getIthJsonbValueFromContainer(array, e));

		if (text == NULL)
			refuse(request->column, "Each edge must be a number or a string.");
		request->edges[e] = edb_ordinal(type->scale, edb_text_value(type, text));
		if (!edb_is_finite(type->scale, request->edges[e]) ||
			(e > 0 && request->edges[e] <= request->edges[e - 1]))
			refuse(request->column, "The edges must be finite and in ascending order.");
	}
}

static void
name_the_column(void *column)
{
	errcontext("buckets for column \"%s\"", (char *) column);
}

EdbBucketRequest *
edb_parse_bucket_request(Jsonb *request, const char *column, const EdbType *type,
						 pg_tz *zone)
{
	ErrorContextCallback callback = {error_context_stack, name_the_column,
									 unconstify(char *, column)};
	EdbBucketRequest *parsed = palloc0(sizeof(EdbBucketRequest));
	JsonbValue scalar = {.type = jbvNull};

	if (type->scale == EDB_SCALE_NONE)
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("column \"%s\" of type %s cannot be divided into buckets", column,
						format_type_be(type->id)),
				 errhint("Only numbers, dates and times can. Other types keep as many "
						 "values as the budget allows.")));
	parsed->column = column;
	parsed->grid = (EdbGrid){.scale = type->scale, .zone = zone};
	error_context_stack = &callback;
	if (!JsonbExtractScalar(&request->root, &scalar) && JB_ROOT_IS_ARRAY(request))
		parse_edges(parsed, &request->root, type);
	else if (scalar.type == jbvNumeric)
		parse_count(parsed, scalar.val.numeric);
	else if (scalar.type == jbvString)
	{
		parsed->width = scalar_text(&scalar);
		parse_width(parsed);
	}
	else
		refuse(column, "The value is not a number, a string or an array.");
	error_context_stack = callback.previous;
	return parsed;
}

/* As if a width had been asked for */
EdbBucketRequest *
edb_width_request(char *width, const char *column, const EdbType *type, pg_tz *zone)
{
	JsonbValue request = {.type = jbvString, .val.string = {(int) strlen(width), width}};

	return edb_parse_bucket_request(JsonbValueToJsonb(&request), column, type, zone);
}

/* The request may be NULL. */
bool
edb_has_given_edges(Jsonb *request)
{
	return request != NULL && JB_ROOT_IS_ARRAY(request) && !JB_ROOT_IS_SCALAR(request);
}

/* Of a width, only the buckets with values are kept; of a number or edges, all are. */
bool
edb_keeps_empty_ranges(Jsonb *request)
{
	JsonbValue scalar;

	return request != NULL &&
		   !(JsonbExtractScalar(&request->root, &scalar) && scalar.type == jbvString);
}

/* As if these edges had been listed, in the current text forms */
Jsonb *
edb_edges_request(const int64 *edges, int nedges, const EdbType *type)
{
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_ARRAY, NULL);
	for (int e = 0; e < nedges; e++)
	{
		JsonbValue edge = {.type = jbvString};

		edge.val.string.val =
			edb_value_text(type, edb_ordinal_value(type->scale, edges[e]));
		edge.val.string.len = (int) strlen(edge.val.string.val);
		pushJsonbValue(&state, WJB_ELEM, &edge);
	}
	return JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_ARRAY, NULL));
}

/* The request with its edges in the current text forms, for a refresh to read */
Jsonb *
edb_portable_bucket_request(Jsonb *request, const EdbBucketRequest *parsed,
							const EdbType *type)
{
	if (parsed->nedges == 0 || !edb_is_time(type->scale))
		return request;
	return edb_edges_request(parsed->edges, parsed->nedges, type);
}

EdbRanges
edb_requested_ranges(const EdbBucketRequest *request, const EdbSpread *spread,
					 char **resolution)
{
	EdbRanges ranges;

	if (request->nedges > 0)
	{
		*resolution = "given edges";
		return edb_ranges_at(spread, request->edges, request->nedges);
	}
	if (request->count > 0)
	{
		*resolution = "equal widths";
		return edb_equal_ranges(spread, request->count);
	}
	*resolution = request->width;
	ranges = edb_grid_ranges(spread, &request->grid, EDB_MAX_VALUES);
	if (ranges.count == 0)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("width \"%s\" gives column \"%s\" more than %d buckets",
							   request->width, request->column, EDB_MAX_VALUES),
						errhint("Use a larger width.")));
	return ranges;
}
