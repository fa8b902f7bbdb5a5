/*
 * members.c
 *	  The tables that hold a source's rows, and what the server knows of them.
 *
 * Nothing here waits for a lock, or keeps one, since a view that shows
 * staleness must not hang behind a VACUUM FULL.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/pgstat_internal.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "catalog/uses.h"
#include "compat.h"
#include "maintain/members.h"

/* For a table of which only the size is known */
#define ASSUMED_ROWS_PER_BLOCK 100

static void
add_writes(EdbMember *member, EdbTableCounts counts)
{
	member->writes.inserted += counts.inserted;
	member->writes.updated += counts.updated;
	member->writes.deleted += counts.deleted;
	member->live = (counts.truncated ? 0 : member->live) + counts.live;
}

static void
add_open_transactions(EdbMember *member, const PgStat_TableXactStatus *level)
{
	check_stack_depth();
	if (level == NULL)
		return;
	add_open_transactions(member, level->upper);
	add_writes(member, (EdbTableCounts){level->tuples_inserted, level->tuples_updated,
										level->tuples_deleted,
										level->tuples_inserted - level->tuples_deleted,
										level->truncdropped});
}

/*
 * With what this backend has not reported yet.  The usual way to the shared
 * counts would give the same ones throughout a transaction.
 */
static void
read_statistics(EdbMember *member)
{
	PgStat_EntryRef *entry = pgstat_get_entry_ref(PGSTAT_KIND_RELATION, MyDatabaseId,
												  member->relid, false, NULL);
	const PgStat_TableStatus *pending = entry ? entry->pending : NULL;

	if (entry == NULL)
		return;
	(void) pgstat_lock_entry_shared(entry, false);
	add_writes(member, edb_reported_counts(
						   &((PgStatShared_Relation *) entry->shared_stats)->stats));
	pgstat_unlock_entry(entry);
	if (pending == NULL)
		return;
	add_writes(member, edb_pending_counts(pending));
	add_open_transactions(member, pending->trans);
}

static int64
count_blocks(Oid relid)
{
	int64 blocks = -1;
	Relation table;

	if (!ConditionalLockRelationOid(relid, AccessShareLock))
		return -1;
	table = try_relation_open(relid, NoLock);
	if (table != NULL)
	{
		if (!RELATION_IS_OTHER_TEMP(table))
			blocks = RelationGetNumberOfBlocks(table);
		relation_close(table, NoLock);
	}
	UnlockRelationOid(relid, AccessShareLock);
	return blocks;
}

static EdbMember *
inspect(const FormData_pg_class *table)
{
	EdbMember *member = palloc(sizeof(EdbMember));

	*member = (EdbMember){.relid = table->oid,
						  .file = table->relfilenode,
						  .is_foreign = table->relkind == RELKIND_FOREIGN_TABLE,
						  .is_unlogged = table->relpersistence == RELPERSISTENCE_UNLOGGED,
						  .blocks = -1,
						  .analyzed = table->reltuples};
	if (!member->is_foreign)
	{
		member->blocks = count_blocks(member->relid);
		read_statistics(member);
	}
	return member;
}

/* The table is locked. */
EdbMember *
edb_inspect_table(Oid relid)
{
	Relation table = relation_open(relid, NoLock);
	EdbMember *member = inspect(table->rd_rel);

	relation_close(table, NoLock);
	return member;
}

static int
compare_members(const ListCell *left, const ListCell *right)
{
	Oid a = ((EdbMember *) lfirst(left))->relid;
	Oid b = ((EdbMember *) lfirst(right))->relid;

	return (a > b) - (a < b);
}

/* A query passes over another session's temporary child. */
static bool
holds_rows(const FormData_pg_class *relation)
{
	if (relation->relpersistence == RELPERSISTENCE_TEMP &&
		isOtherTempNamespace(relation->relnamespace))
		return false;
	return relation->relkind == RELKIND_RELATION ||
		   relation->relkind == RELKIND_MATVIEW ||
		   relation->relkind == RELKIND_FOREIGN_TABLE;
}

/* The source itself, its partitions or children, or the tables under a view; by relid */
List *
edb_list_members(Oid source)
{
	List *relations = list_make1_oid(source);
	List *members = NIL;

	for (int i = 0; i < list_length(relations); i++)
	{
		HeapTuple tuple =
			SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(list_nth_oid(relations, i)));
		Form_pg_class relation;

		CHECK_FOR_INTERRUPTS();
		if (!HeapTupleIsValid(tuple))
			continue;
		relation = (Form_pg_class) GETSTRUCT(tuple);
		if (relation->relkind == RELKIND_VIEW)
			relations = list_concat_unique_oid(relations,
											   edb_relations_under_view(relation->oid));
		else if (relation->relhassubclass && relation->oid == source &&
				 relation->relkind == RELKIND_PARTITIONED_TABLE)
			relations = list_concat(relations, find_inheritance_children(source, NoLock));
		else if (relation->relhassubclass)
			relations = list_concat_unique_oid(
				relations, find_inheritance_children(relation->oid, NoLock));
		if (holds_rows(relation))
			members = lappend(members, inspect(relation));
		heap_freetuple(tuple);
	}
	list_sort(members, compare_members);
	return members;
}

double
edb_likely_rows(const EdbMember *member)
{
	double known = Max((double) member->live, member->analyzed);

	if (member->blocks == 0)
		return 0;
	return known > 0 ? known : (double) Max(member->blocks, 0) * ASSUMED_ROWS_PER_BLOCK;
}

/* Recovery from a crash resets all statistics, and people seldom reset the archiver's. */
TimestampTz
edb_statistics_epoch(void)
{
	return pgstat_fetch_stat_archiver()->stat_reset_timestamp;
}
