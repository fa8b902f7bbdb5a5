/*
 * describe.h
 *	  Buckets as text: as group keys, and as SQL that selects their rows.
 */
#ifndef EDB_DESCRIBE_H
#define EDB_DESCRIBE_H

#include "domain/domain.h"

#define EDB_REST_KEY "(other)"

typedef struct EdbBound
{
	char *text;
	bool included;
} EdbBound;

extern EdbBound edb_lower_bound(const EdbType *type, int64 first);
extern EdbBound edb_upper_bound(const EdbType *type, int64 last);
extern char *edb_column_sql(const EdbDomain *domain, int column);
extern char *edb_value_sql(const EdbType *type, const char *operand, Datum value,
						   bool is_null);
extern char *edb_span_sql(const EdbType *type, const char *operand, EdbSpan span);
extern char *edb_bucket_key(const EdbColumn *column, int bucket);
extern char *edb_buckets_sql(EdbColumn *column, const char *operand,
							 const uint16 *buckets, int count);
extern char *edb_cycle_sql(const EdbColumn *column, const char *operand,
						   const EdbGrouping *grouping, int group);

#endif
