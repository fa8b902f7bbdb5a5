/*
 * aggregates.h
 *	  count, sum and avg, from the totals of selections.
 */
#ifndef EDB_AGGREGATES_H
#define EDB_AGGREGATES_H

#include "nodes/primnodes.h"

#include "planner/totals.h"

typedef enum EdbAggregateKind
{
	EDB_COUNT,
	EDB_SUM,
	EDB_AVERAGE,
	EDB_OTHER_AGGREGATE
} EdbAggregateKind;

typedef struct EdbAggregate
{
	EdbAggregateKind kind;
	Oid type;	 /* of the result */
	List *parts; /* EdbTotal, of rows that no two share */

} EdbAggregate;

extern bool edb_is_opting_count(const Aggref *call);
extern EdbAggregateKind edb_aggregate_kind(const Aggref *call);
extern EdbAggregate edb_begin_aggregate(EdbTotals *totals, const Aggref *call,
										Node *where);
extern Datum edb_aggregate_value(const EdbAggregate *aggregate, const double *totals,
								 bool *is_null);

#endif
