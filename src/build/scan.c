/*
 * scan.c
 *	  Running a collector over a summary's source.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "build/collector.h"
#include "build/scan.h"
#include "settings.h"

EdbSourceSize
edb_source_size(Relation source)
{
	EdbSourceSize size = {.is_stored = true};
	bool knows_rows = true;
	ListCell *cell;

	foreach(cell, find_all_inheritors(RelationGetRelid(source), AccessShareLock, NULL))
	{
		Relation member = table_open(lfirst_oid(cell), NoLock);
		char kind = member->rd_rel->relkind;

		if (kind == RELKIND_VIEW || kind == RELKIND_FOREIGN_TABLE)
		{
			size.is_stored = false;
			size.rows += member->rd_rel->reltuples;
			knows_rows &= member->rd_rel->reltuples >= 0;
		}
		else if (kind != RELKIND_PARTITIONED_TABLE && !RELATION_IS_OTHER_TEMP(member))
		{
			size.bytes += (double) RelationGetNumberOfBlocks(member) * BLCKSZ;
			size.rows += Max(member->rd_rel->reltuples, 0);
		}
		table_close(member, NoLock);
	}
	if (!knows_rows)
		size.rows = 0;
	return size;
}

/* Joins pieces of SQL. */
char *
edb_comma_list(const List *items)
{
	StringInfoData list;
	ListCell *cell;

	initStringInfo(&list);
	foreach(cell, items)
		appendStringInfo(&list, "%s%s", list.len > 0 ? ", " : "", (char *) lfirst(cell));
	return list.data;
}

/*
 * Runs a SELECT on the source, with the active snapshot and perhaps a bytea as
 * $1.  The caller is connected to SPI.
 */
SPITupleTable *
edb_select_from(Relation source, const char *targets, const char *clauses,
				const Datum *argument)
{
	char *query = psprintf(
		"SELECT %s FROM %s%s", targets,
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(source)),
								   RelationGetRelationName(source)),
		clauses);
	int guc_level = NewGUCNestLevel();
	Oid type = BYTEAOID;

	/* A policy must not quietly hide rows, and compiling the calls gains nothing. */
	edb_pin_setting("row_security", "off");
	edb_pin_setting("jit", "off");

	/* Only a query that is run to its end, with no row limit, may be parallel. */
	if (SPI_execute_with_args(query, argument != NULL, &type,
							  unconstify(Datum *, argument), NULL, true,
							  0) != SPI_OK_SELECT)
		elog(ERROR, "could not scan \"%s\"", RelationGetRelationName(source));
	edb_unpin(guc_level);
	return SPI_tuptable;
}

/* The expressions are the server's own deparsing, and so safe to paste. */
static char *
scan_call(Relation source, const List *expressions, bool with_places)
{
	const char *place = with_places ? "ctid" : "NULL";

	return psprintf("entropydb_catalog.edb_scan($1, %s, %s)",
					edb_source_size(source).is_stored ? place : EDB_NO_PLACE_SQL,
					edb_comma_list(expressions));
}

/*
 * Returns the collector's state, in the current memory context.  The scan
 * uses the active snapshot, so that all scans of a build see the same rows.
 * Only stored rows have places, which a collector gets as their salt.
 */
void *
edb_scan_source(Relation source, const List *expressions, const EdbWriter *specification,
				bool with_places)
{
	EdbImage image = edb_written_image(specification);
	EdbCollector *collector = edb_collector_create(image);
	Datum argument = edb_bytea(image);
	MemoryContext caller = CurrentMemoryContext;
	SPITupleTable *rows;
	Datum result;
	bool is_empty;

	SPI_connect();
	rows = edb_select_from(source, scan_call(source, expressions, with_places), "",
						   &argument);
	result = SPI_getbinval(rows->vals[0], rows->tupdesc, 1, &is_empty);
	MemoryContextSwitchTo(caller);
	if (!is_empty)
		edb_collector_merge(collector, result);
	SPI_finish();
	return collector->state;
}
