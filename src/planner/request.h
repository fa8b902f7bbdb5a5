/*
 * request.h
 *	  What a query asks of a summarized table, in a form that a plan can hold.
 */
#ifndef EDB_REQUEST_H
#define EDB_REQUEST_H

#include "join/tree.h"

/*
 * A row of the result has the keys, then the aggregates, and then the GROUPING
 * calls.  The expressions have been through edb_localize.
 */
typedef struct EdbRequest
{
	Oid table;
	Oid view_owner;		 /* whose rights the table is read with, or InvalidOid */
	bool view_shows_all; /* the caller can select its rows and values through views */
	bool opted_in;		 /* by edb_count(*) */
	bool needs_rows;	 /* it groups by constants alone, so no rows give no group */

	Node *where;
	List *keys;
	List *sets;		  /* for each grouping set, the numbers of its keys */
	List *aggregates; /* Aggrefs */
	List *groupings;  /* for each GROUPING call, the numbers of its keys */
	List *parameters; /* the Params that all expressions read, those of the sides too */
	List *sides;
	Node *join_key; /* if this is itself a side; its keys are then that side's columns */
} EdbRequest;

typedef struct EdbSideRequest
{
	EdbLink link;
	EdbRequest *request; /* if a summary answers for the side, */

	/* and else as for edb_side_of_records */
	Node *rows;
	List *fields;
	List *columns;
} EdbSideRequest;

extern List *edb_pack_request(const EdbRequest *request);
extern EdbRequest *edb_unpack_request(const List *packed);
extern EdbRequest *edb_bind_request(const EdbRequest *request, const Datum *values,
									const bool *nulls);
extern Node *edb_request_expressions(const EdbRequest *request);
extern List *edb_request_sources(const EdbRequest *request);
extern const EdbRefusal *edb_large_side_refusal(void);

#endif
