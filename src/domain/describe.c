/*
 * describe.c
 *	  Buckets as text: as group keys, and as SQL that selects their rows.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pg_list.h"
#include "port/pg_bitutils.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "domain/calendar.h"
#include "domain/describe.h"

/* Neighbouring values are listed up to this many, and a range after that. */
#define MAX_LISTED_NEIGHBOURS 3

static char *
ordinal_text(const EdbType *type, int64 ordinal)
{
	return edb_value_text(type, edb_ordinal_value(type->scale, ordinal));
}

static size_t
significant_digits(const char *number)
{
	size_t count = 0;
	size_t zeros = 0;

	for (const char *c = number; *c != '\0' && *c != 'e'; c++)
	{
		if (*c == '0')
			zeros += count > 0;
		else if (isdigit((unsigned char) *c))
		{
			count += zeros + 1;
			zeros = 0;
		}
	}
	return count;
}

/* Ranges are [low,high), but for the one after a value with its own bucket: (0,5). */
EdbBound
edb_lower_bound(const EdbType *type, int64 first)
{
	EdbBound bound = {ordinal_text(type, first), true};

	if (edb_is_fractional(type->scale) && edb_is_finite(type->scale, first))
	{
		char *before = ordinal_text(type, first - 1);

		if (significant_digits(before) < significant_digits(bound.text))
			return (EdbBound){before, false};
	}
	return bound;
}

EdbBound
edb_upper_bound(const EdbType *type, int64 last)
{
	EdbBound bound = {ordinal_text(type, last), true};
	bool fractional = edb_is_fractional(type->scale);
	char *after;

	if (!edb_is_finite(type->scale, last) ||
		(!fractional && last == edb_finite_ordinals(type->scale).last))
		return bound;
	after = ordinal_text(type, last + 1);
	if (fractional && significant_digits(bound.text) < significant_digits(after))
		return bound;
	return (EdbBound){after, false};
}

/* Returns NULL for NULL's bucket.  A range reads back as the type's range type. */
char *
edb_bucket_key(const EdbColumn *column, int bucket)
{
	EdbBound lower;
	EdbBound upper;

	if (bucket == edb_value_buckets(column))
		return NULL;
	if (column->kind != EDB_BY_RANGE)
		return bucket < column->nvalues
				   ? edb_value_text(&column->type, column->values[bucket])
				   : pstrdup(EDB_REST_KEY);
	lower = edb_lower_bound(&column->type, column->ranges[bucket].span.first);
	upper = edb_upper_bound(&column->type, column->ranges[bucket].span.last);
	return psprintf("%c%s,%s%c", lower.included ? '[' : '(', lower.text, upper.text,
					upper.included ? ']' : ')');
}

/* An untyped literal takes the operand's type, but for a few kinds that need telling. */
static char *
literal(const EdbType *type, const char *text)
{
	if (type->scale >= EDB_SCALE_INT2 && type->scale <= EDB_SCALE_INT8)
		return pstrdup(text);
	if (type->scale != EDB_SCALE_NONE || type->id == TEXTOID || type->id == VARCHAROID)
		return quote_literal_cstr(text);
	return psprintf("%s::%s", quote_literal_cstr(text),
					format_type_extended(type->id, -1, FORMAT_TYPE_TYPEMOD_GIVEN));
}

static char *
value_literal(const EdbColumn *column, int bucket)
{
	return literal(&column->type, edb_value_text(&column->type, column->values[bucket]));
}

/* An operand for the conditions below; like them, under edb_pin_text_forms */
char *
edb_column_sql(const EdbDomain *domain, int column)
{
	Node *tree = domain->expressions[column];
	Oid base = domain->columns[column].type.id;
	char *sql = IsA(tree, Var) ? pstrdup(quote_identifier(domain->names[column]))
							   : psprintf("(%s)", edb_deparse(domain->source, tree));

	/* An enum's operators do not take a domain over it. */
	if (exprType(tree) != base && type_is_enum(base))
		return psprintf("%s::%s", sql, format_type_be(base));
	return sql;
}

/* An extension's operator is not on the pinned search path. */
static const char *
equality_of(const EdbType *type)
{
	HeapTuple tuple = SearchSysCache1(
		OPEROID, ObjectIdGetDatum(lookup_type_cache(type->id, TYPECACHE_EQ_OPR)->eq_opr));
	Form_pg_operator equality;
	const char *sql = "=";

	if (!HeapTupleIsValid(tuple))
		return sql;
	equality = (Form_pg_operator) GETSTRUCT(tuple);
	if (equality->oprnamespace != PG_CATALOG_NAMESPACE)
		sql = psprintf("OPERATOR(%s.%s)",
					   quote_identifier(get_namespace_name(equality->oprnamespace)),
					   NameStr(equality->oprname));
	ReleaseSysCache(tuple);
	return sql;
}

/* IS NULL would also take a row of NULLs. */
char *
edb_value_sql(const EdbType *type, const char *operand, Datum value, bool is_null)
{
	if (is_null)
		return psprintf(type_is_rowtype(type->id) ? "num_nulls(%s) = 1" : "%s IS NULL",
						operand);
	return psprintf("%s %s %s", operand, equality_of(type),
					literal(type, edb_value_text(type, value)));
}

char *
edb_span_sql(const EdbType *type, const char *operand, EdbSpan span)
{
	EdbBound lower = edb_lower_bound(type, span.first);
	EdbBound upper = edb_upper_bound(type, span.last);

	return psprintf("%s %s %s AND %s %s %s", operand, lower.included ? ">=" : ">",
					literal(type, lower.text), operand, upper.included ? "<=" : "<",
					literal(type, upper.text));
}

/* Where equal values have buckets of their own (1.0 and 1.00), only their text differs.
 */
static char *
values_sql(EdbColumn *column, const char *operand, const List *buckets, bool negated)
{
	bool by_text = edb_value_order(column) != EDB_ORDER_STRICT;
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	if (by_text)
		appendStringInfo(&sql, "%s IS NOT NULL AND concat(%s) COLLATE \"C\"", operand,
						 operand);
	else
		appendStringInfoString(&sql, operand);
	if (list_length(buckets) == 1)
		appendStringInfoString(&sql, negated ? " <> " : " = ");
	else
		appendStringInfoString(&sql, negated ? " NOT IN (" : " IN (");
	foreach(cell, buckets)
	{
		int bucket = lfirst_int(cell);

		if (foreach_current_index(cell) > 0)
			appendStringInfoString(&sql, ", ");
		appendStringInfoString(
			&sql, by_text ? quote_literal_cstr(edb_bucket_key(column, bucket))
						  : value_literal(column, bucket));
	}
	if (list_length(buckets) > 1)
		appendStringInfoChar(&sql, ')');
	return sql.data;
}

/* The rest is known only as what the common values are not. */
static char *
rest_sql(EdbColumn *column, const char *operand, const uint16 *buckets, int count)
{
	List *excluded = NIL;
	int next = 0;

	for (int bucket = 0; bucket < column->nvalues; bucket++)
	{
		if (next < count && buckets[next] == bucket)
			next++;
		else
			excluded = lappend_int(excluded, bucket);
	}
	if (excluded == NIL)
		return psprintf("num_nulls(%s) = 0", operand);
	return values_sql(column, operand, excluded, true);
}

static List *
value_alternatives(EdbColumn *column, const char *operand, const uint16 *buckets,
				   int count)
{
	bool can_use_between =
		column->kind == EDB_BY_VALUE && edb_value_order(column) == EDB_ORDER_STRICT;
	List *alternatives = NIL;
	List *listed = NIL;
	int end;

	if (column->kind == EDB_COMMON_VALUES && count > 0 &&
		buckets[count - 1] == column->nvalues)
		return list_make1(rest_sql(column, operand, buckets, count));
	for (int start = 0; start < count; start = end)
	{
		for (end = start + 1; end < count && buckets[end] == buckets[end - 1] + 1;)
			end++;
		if (column->kind == EDB_BY_RANGE)
			alternatives = lappend(
				alternatives,
				edb_span_sql(&column->type, operand,
							 (EdbSpan){column->ranges[buckets[start]].span.first,
									   column->ranges[buckets[end - 1]].span.last}));
		else if (can_use_between && end - start > MAX_LISTED_NEIGHBOURS)
			alternatives =
				lappend(alternatives, psprintf("%s BETWEEN %s AND %s", operand,
											   value_literal(column, buckets[start]),
											   value_literal(column, buckets[end - 1])));
		else
		{
			for (int i = start; i < end; i++)
				listed = lappend_int(listed, buckets[i]);
		}
	}
	if (listed != NIL)
		alternatives = lappend(alternatives, values_sql(column, operand, listed, false));
	return alternatives;
}

/* A condition for some buckets, in ascending order, that can be joined to others by AND
 */
char *
edb_buckets_sql(EdbColumn *column, const char *operand, const uint16 *buckets, int count)
{
	bool with_null = buckets[count - 1] == edb_value_buckets(column);
	List *alternatives = value_alternatives(column, operand, buckets, count - with_null);
	StringInfoData sql;
	ListCell *cell;

	if (with_null)
		alternatives =
			lappend(alternatives, edb_value_sql(&column->type, operand, (Datum) 0, true));
	if (list_length(alternatives) == 1)
		return linitial(alternatives);
	initStringInfo(&sql);
	foreach(cell, alternatives)
		appendStringInfo(&sql, "%s%s", sql.len == 0 ? "(" : " OR ",
						 (char *) lfirst(cell));
	appendStringInfoChar(&sql, ')');
	return sql.data;
}

/* The bit mask of a group's labels, or 0 if it does not hold just their buckets */
static uint32
whole_labels(const EdbGrouping *grouping, int group, const int *labels, int nbuckets)
{
	uint32 inside = 0;
	uint32 outside = UINT32_C(1) << EDB_OUTSIDE_CYCLE;

	for (int bucket = 0; bucket < nbuckets; bucket++)
		*(grouping->group_of[bucket] == group ? &inside : &outside) |= UINT32_C(1)
																	   << labels[bucket];
	return (inside & outside) == 0 ? inside : 0;
}

/*
 * A condition for a group that is some hours of every day, or days of every
 * week, which would take a long list of ranges.  NULL for any other group.
 */
char *
edb_cycle_sql(const EdbColumn *column, const char *operand, const EdbGrouping *grouping,
			  int group)
{
	for (EdbCycle cycle = EDB_HOUR_OF_DAY; cycle <= EDB_DAY_OF_WEEK; cycle++)
	{
		int *labels = edb_cycle_labels(column, cycle);
		uint32 mask =
			labels ? whole_labels(grouping, group, labels, edb_column_buckets(column))
				   : 0;
		StringInfoData sql;

		if (mask == 0)
			continue;
		initStringInfo(&sql);
		appendStringInfo(&sql, "extract(%s FROM %s",
						 cycle == EDB_HOUR_OF_DAY ? "hour" : "dow", operand);
		if (column->type.scale == EDB_SCALE_TIMESTAMPTZ)
			appendStringInfo(&sql, " AT TIME ZONE %s",
							 quote_literal_cstr(pg_get_timezone_name(column->zone)));
		appendStringInfoString(&sql, ") IN (");
		for (; mask != 0; mask &= mask - 1)
			appendStringInfo(&sql, "%d%s", pg_rightmost_one_pos32(mask),
							 (mask & (mask - 1)) != 0 ? ", " : ")");
		return sql.data;
	}
	return NULL;
}
