/*
 * bucket_request.h
 *	  What the "buckets" argument asks for one column.
 */
#ifndef EDB_BUCKET_REQUEST_H
#define EDB_BUCKET_REQUEST_H

#include "utils/jsonb.h"

#include "build/edges.h"
#include "domain/value.h"

/* One of count, width and edges is set. */
typedef struct EdbBucketRequest
{
	const char *column;
	int count;
	char *width; /* as the user wrote it */
	EdbGrid grid;
	int nedges;
	int64 *edges;
} EdbBucketRequest;

extern EdbBucketRequest *edb_parse_bucket_request(Jsonb *request, const char *column,
												  const EdbType *type, pg_tz *zone);
extern EdbBucketRequest *edb_width_request(char *width, const char *column,
										   const EdbType *type, pg_tz *zone);
extern Jsonb *edb_edges_request(const int64 *edges, int nedges, const EdbType *type);
extern bool edb_has_given_edges(Jsonb *request);
extern bool edb_keeps_empty_ranges(Jsonb *request);
extern Jsonb *edb_portable_bucket_request(Jsonb *request, const EdbBucketRequest *parsed,
										  const EdbType *type);
extern EdbRanges edb_requested_ranges(const EdbBucketRequest *request,
									  const EdbSpread *spread, char **resolution);

#endif
