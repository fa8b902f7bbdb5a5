/*
 * shape.c
 *	  How an expression varies with its column, between the edges of a bucket.
 *
 * Only built-in functions are known.  Of any other, nothing is assumed but
 * that it gives the same result for the same arguments.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/formatting.h"
#include "utils/lsyscache.h"

#include "domain/shape.h"

/* The longest that each unit gets, with daylight saving */
#define DAYS(n) (USECS_PER_DAY * (n) + USECS_PER_HOUR)

#define CLOCK_SLIP (3 * USECS_PER_HOUR)
#define MONTH_SLIP DAYS(4)

/* Functions that keep or reverse the order of one argument */
static const struct
{
	const char *name;
	int argument; /* -1 for any */
} monotone_functions[] = {
	{"+", -1},			 {"-", -1},			  {"*", -1},		 {"/", 0},
	{"int2", 0},		 {"int4", 0},		  {"int8", 0},		 {"float4", 0},
	{"float8", 0},		 {"numeric", 0},	  {"date", 0},		 {"timestamp", 0},
	{"timestamptz", 0},	 {"floor", 0},		  {"ceil", 0},		 {"ceiling", 0},
	{"round", 0},		 {"trunc", 0},		  {"sign", 0},		 {"div", 0},
	{"sqrt", 0},		 {"cbrt", 0},		  {"exp", 0},		 {"ln", 0},
	{"log10", 0},		 {"atan", 0},		  {"degrees", 0},	 {"radians", 0},
	{"width_bucket", 0}, {"to_timestamp", 0}, {"date_trunc", 1}, {"date_bin", 1},
	{"timezone", 1}};

/* A call in which one argument reads the column */
typedef struct Call
{
	const char *name;
	List *arguments;
	int position;
	Oid input_type;
	Oid result_type;
	EdbShape input;
} Call;

static bool
is_named(const Call *call, const char *name)
{
	return strcmp(call->name, name) == 0;
}

/* Returns NULL for NULL. */
static char *
text_argument(const Call *call, int position)
{
	bool is_null;
	Datum value = edb_constant_value(list_nth(call->arguments, position), &is_null);

	return is_null ? NULL : TextDatumGetCString(value);
}

/* The DTK_ code of the field that extract or date_trunc is given, or -1 */
static int
field_argument(const Call *call)
{
	char *name = text_argument(call, 0);
	int field;
	int kind;

	if (name == NULL)
		return -1;
	name = downcase_truncate_identifier(name, (int) strlen(name), false);
	kind = DecodeUnits(0, name, &field);
	if (kind == UNKNOWN_FIELD)
		kind = DecodeSpecial(0, name, &field);
	return kind == UNITS || kind == RESERV ? field : -1;
}

static int64
field_period(int field)
{
	switch (field)
	{
		case DTK_MINUTE:
			return USECS_PER_MINUTE;
		case DTK_HOUR:
			return USECS_PER_HOUR;
		case DTK_DAY:
		case DTK_DOW:
		case DTK_ISODOW:
		case DTK_DOY:
			return DAYS(1);
		case DTK_WEEK:
			return DAYS(7);
		case DTK_MONTH:
			return DAYS(31);
		case DTK_QUARTER:
			return DAYS(92);
		case DTK_YEAR:
		case DTK_ISOYEAR:
		case DTK_DECADE:
		case DTK_CENTURY:
		case DTK_MILLENNIUM:
			return DAYS(366);
		default:
			return 0;
	}
}

static bool
mentions_any(const char *format, const char *const *patterns)
{
	for (; *patterns != NULL; patterns++)
	{
		if (strstr(format, *patterns) != NULL)
			return true;
	}
	return false;
}

/* Text that only looks like a pattern makes the period shorter, which is safe. */
static int64
format_period(const Call *call)
{
	static const char *const seconds[] = {"ss", "ms", "us", "ff", NULL};
	static const char *const minutes[] = {"mi", NULL};
	static const char *const hours[] = {"hh", "am", "pm", ".m.", "tz", "of", NULL};
	static const char *const days[] = {"d", "j", "w", "i", NULL};
	char *format = text_argument(call, 1);

	if (format == NULL)
		return 0;
	format = asc_tolower(format, strlen(format));
	if (mentions_any(format, seconds))
		return 0;
	if (mentions_any(format, minutes))
		return USECS_PER_MINUTE;
	if (mentions_any(format, hours))
		return USECS_PER_HOUR;
	return mentions_any(format, days) ? DAYS(1) : DAYS(31);
}

static int64
stride_period(const Call *call)
{
	bool is_null;
	Datum value = edb_constant_value(linitial(call->arguments), &is_null);
	const Interval *stride = DatumGetIntervalP(value);

	if (is_null || stride->day < 0 || stride->day > DAYS_PER_YEAR || stride->time < 0 ||
		stride->time > DAYS(366))
		return 0;
	return stride->day * USECS_PER_DAY + stride->time;
}

static bool
is_extract(const Call *call)
{
	return call->position == 1 &&
		   (is_named(call, "extract") || is_named(call, "date_part"));
}

/* The period of a calendar function of a clock, or 0 for any other call */
static int64
calendar_period(const Call *call)
{
	if (is_extract(call) || (call->position == 1 && is_named(call, "date_trunc")))
		return field_period(field_argument(call));
	if (call->position == 1 && is_named(call, "date_bin"))
		return stride_period(call);
	if (call->position == 0 && is_named(call, "to_char"))
		return format_period(call);
	return is_named(call, "date") ? DAYS(1) : 0;
}

/* A time of day is not, since its arithmetic wraps around at midnight. */
static bool
is_unbounded_line(Oid type)
{
	EdbScale scale = edb_scale_of(type);

	return type == INTERVALOID || (scale != EDB_SCALE_NONE && scale != EDB_SCALE_TIME);
}

static bool
keeps_order(const Call *call)
{
	if (is_extract(call))
	{
		int field = field_argument(call);

		return field == DTK_EPOCH ||
			   (call->input_type != INTERVALOID &&
				(field == DTK_JULIAN || field_period(field) == DAYS(366)));
	}
	if (is_named(call, "<") || is_named(call, "<=") || is_named(call, ">") ||
		is_named(call, ">="))
		return is_unbounded_line(call->input_type);
	if (call->input_type == BOOLOID)
		return is_named(call, "int4");
	if (!is_unbounded_line(call->input_type) || !is_unbounded_line(call->result_type))
		return false;
	if (is_named(call, "log"))
		return call->position == list_length(call->arguments) - 1;
	if (call->input_type == INTERVALOID && is_named(call, "date_trunc"))
		return false;
	for (size_t i = 0; i < lengthof(monotone_functions); i++)
	{
		if (is_named(call, monotone_functions[i].name))
			return monotone_functions[i].argument < 0 ||
				   monotone_functions[i].argument == call->position;
	}
	return false;
}

/* Clocks repeat an hour, and a month from January 30 is also one from January 31. */
static int64
longest_slip(const Call *call)
{
	Node *other = linitial(call->arguments);
	const Interval *shift;
	bool is_null;

	if (call->result_type != TIMESTAMPOID && call->result_type != TIMESTAMPTZOID)
		return 0;
	if (!is_named(call, "+") && !is_named(call, "-"))
		return call->input_type != call->result_type &&
					   (call->input_type == TIMESTAMPOID ||
						call->input_type == TIMESTAMPTZOID)
				   ? CLOCK_SLIP
				   : 0;
	if (call->position == 0)
		other = llast(call->arguments);
	if (exprType(other) != INTERVALOID)
		return 0;
	shift = DatumGetIntervalP(edb_constant_value(other, &is_null));
	if (!is_null && shift->month != 0)
		return MONTH_SLIP;
	return !is_null && shift->day != 0 && call->result_type == TIMESTAMPTZOID ? CLOCK_SLIP
																			  : 0;
}

static EdbShape
call_shape(const Call *call)
{
	EdbScale result_scale = edb_scale_of(call->result_type);
	EdbShape shape = {.monotone = call->input.monotone && keeps_order(call),
					  .slips = call->input.slips + longest_slip(call),
					  .period = call->input.period};

	if (call->input.clock || call->input.time_of_day)
	{
		int64 period = calendar_period(call);

		shape.calendar = period > 0 && period >= shape.period;
		shape.period = Max(shape.period, period);
	}
	if (call->input.clock)
	{
		shape.clock = shape.monotone && edb_is_time(result_scale);
		shape.time_of_day = result_scale == EDB_SCALE_TIME && is_named(call, "time");
	}
	return shape;
}

/* Returns false unless just one argument reads the column. */
static bool
find_input(Call *call)
{
	ListCell *cell;

	call->position = -1;
	foreach(cell, call->arguments)
	{
		if (!edb_reads_placeholder(lfirst(cell)))
			continue;
		if (call->position >= 0)
			return false;
		call->position = foreach_current_index(cell);
	}
	if (call->position < 0)
		return false;
	call->input_type = getBaseType(exprType(list_nth(call->arguments, call->position)));
	call->input = edb_shape(list_nth(call->arguments, call->position));
	return true;
}

/* Anything made of periodic parts changes only when one of them does. */
static bool
lower_to_shortest_period(Node *node, int64 *period)
{
	int64 own;

	if (node == NULL || !edb_reads_placeholder(node))
		return false;
	if (IsA(node, List))
		return expression_tree_walker(node, lower_to_shortest_period, period);
	own = edb_shape(node).period;
	*period = Min(*period, own);
	return false;
}

/* The tree is an EdbOperand's, or part of one, and reads the column. */
EdbShape
edb_shape(Node *tree)
{
	Call call = {0};
	int64 period = PG_INT64_MAX;

	check_stack_depth();
	if (IsA(tree, Param))
	{
		EdbScale scale = edb_scale_of(exprType(tree));

		return (EdbShape){.monotone = true,
						  .clock = edb_is_time(scale),
						  .period = scale == EDB_SCALE_DATE ? USECS_PER_DAY : 0};
	}
	if (IsA(tree, RelabelType) && edb_scale_of(exprType(tree)) != EDB_SCALE_NONE)
		return edb_shape(edb_strip_relabels(tree));

	if (IsA(tree, FuncExpr) && ((FuncExpr *) tree)->funcid < FirstUnpinnedObjectId)
		call = (Call){.name = get_func_name(((FuncExpr *) tree)->funcid),
					  .arguments = ((FuncExpr *) tree)->args};
	else if (IsA(tree, OpExpr) && ((OpExpr *) tree)->opno < FirstUnpinnedObjectId)
		call = (Call){.name = get_opname(((OpExpr *) tree)->opno),
					  .arguments = ((OpExpr *) tree)->args};
	else if (IsA(tree, CoalesceExpr))
		call.arguments = ((CoalesceExpr *) tree)->args;
	else if (IsA(tree, MinMaxExpr))
		call.arguments = ((MinMaxExpr *) tree)->args;
	else if (IsA(tree, NullTest))
		call.arguments = list_make1(((NullTest *) tree)->arg);

	if (find_input(&call))
	{
		call.result_type = exprType(tree);
		if (call.name != NULL)
			return call_shape(&call);
		return (EdbShape){.monotone = call.input.monotone,
						  .slips = call.input.slips,
						  .period = call.input.period};
	}
	expression_tree_walker(tree, lower_to_shortest_period, &period);
	return (EdbShape){.period = period};
}

/* Is a time column resolved to this period, or better? */
bool
edb_buckets_within(const EdbColumn *column, int64 microseconds)
{
	uint64 ticks =
		microseconds / (column->type.scale == EDB_SCALE_DATE ? USECS_PER_DAY : 1);

	if (microseconds == 0)
		return false;
	for (int r = 0; r < column->nranges; r++)
	{
		EdbSpan span;

		if (edb_bucket_span(column, r, &span) && span.first < span.last &&
			edb_distance(span.first, span.last) >= ticks)
			return false;
	}
	return true;
}
