/*
 * cache.c
 *	  Summaries ready to answer, kept in each backend.
 *
 * Every change to the extension's tables invalidates the relation cache entry
 * of one of them.  That is transactional, reaches standbys, and is undone on
 * rollback, so the cache follows it: each entry then checks that its record is
 * still the same.  A change to a source, or to the objects that a summary can
 * refer to, makes an entry load again.
 *
 * A user's function in a predicate can do anything, even drop the summary that
 * is being asked.  So an entry stays in memory while anyone has it open.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "commands/trigger.h"
#include "lib/ilist.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "catalog/binding.h"
#include "catalog/cache.h"
#include "catalog/image.h"
#include "catalog/record.h"
#include "catalog/rights.h"
#include "catalog/shared.h"
#include "catalog/unbound.h"
#include "catalog/uses.h"
#include "compat.h"
#include "domain/memo.h"
#include "settings.h"

/* Past either limit the least recently used entries go, but never the last. */
#define MAX_ENTRIES 64
#define MAX_BYTES ((Size) 256 * 1024 * 1024)

typedef struct Entry
{
	dlist_node node;
	MemoryContext context;
	EdbSummary summary;
	EdbVersion version;
	bool has_expressions;
	uint64 checked_at; /* the value of nchanges when the record was last seen */
	bool obsolete;
	bool listed;
	int nusers;
} Entry;

static dlist_head entries = DLIST_STATIC_INIT(entries); /* most recently used first */
static Oid watched_table = InvalidOid;
static uint64 nchanges = 0;
static uint64 nobject_changes = 0;

PG_FUNCTION_INFO_V1(edb_catalog_changed);

static void
relation_changed(Datum unused, Oid relid)
{
	dlist_iter iter;

	if (relid == watched_table || !OidIsValid(relid))
		nchanges++;
	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, node, iter.cur);

		entry->obsolete |= relid == entry->summary.domain.source || !OidIsValid(relid);
	}
}

static void
object_changed(Datum unused, int cache, uint32 hash)
{
	dlist_iter iter;

	nobject_changes++;

	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, node, iter.cur);

		entry->obsolete |= cache == ENUMOID || entry->has_expressions;
	}
}

static void
watch_catalog(void)
{
	static bool registered = false;

	if (!registered)
	{
		CacheRegisterRelcacheCallback(relation_changed, (Datum) 0);
		CacheRegisterSyscacheCallback(PROCOID, object_changed, (Datum) 0);
		CacheRegisterSyscacheCallback(ENUMOID, object_changed, (Datum) 0);
		registered = true;
	}
	watched_table = edb_summaries_table();
}

/* Stays the same for as long as the extension's tables do. */
uint64
edb_catalog_changes(void)
{
	Oid before = watched_table;

	watch_catalog();
	nchanges += watched_table != before;
	return nchanges;
}

HTAB *
edb_catalog_memo(EdbCatalogMemo *memo)
{
	HASHCTL options = {.keysize = memo->key_size, .entrysize = memo->entry_size};
	uint64 changes = edb_catalog_changes();

	if (memo->table != NULL && memo->filled_at == changes)
		return memo->table;
	memo->table = NULL;
	if (memo->context == NULL)
		memo->context = AllocSetContextCreate(CacheMemoryContext, "entropydb memo",
											  ALLOCSET_SMALL_SIZES);
	MemoryContextReset(memo->context);
	options.hcxt = memo->context;
	memo->table =
		hash_create(memo->name, 16, &options, HASH_ELEM | HASH_CONTEXT | memo->key_kind);
	memo->filled_at = changes;
	return memo->table;
}

/* For changes made in SQL, as by a restore */
Datum
edb_catalog_changed(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		elog(ERROR, "edb_catalog_changed() must be called as a trigger");
	CacheInvalidateRelcacheByRelid(edb_summaries_table());
	return PointerGetDatum(NULL);
}

static void
free_if_unused(Entry *entry)
{
	if (entry->nusers == 0 && !entry->listed)
		MemoryContextDelete(entry->context);
}

static void
stop_using(void *entry)
{
	((Entry *) entry)->nusers--;
	free_if_unused(entry);
}

/* Until the current memory context is reset */
static void
start_using(Entry *entry)
{
	MemoryContextCallback *callback = palloc(sizeof(MemoryContextCallback));

	*callback = (MemoryContextCallback){.func = stop_using, .arg = entry};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
	entry->nusers++;
}

static void
discard(Entry *entry)
{
	dlist_delete(&entry->node);
	entry->listed = false;
	free_if_unused(entry);
}

static Entry *
find_entry(const char *name)
{
	dlist_iter iter;

	dlist_foreach(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, node, iter.cur);

		if (strcmp(entry->summary.domain.summary, name) == 0)
			return entry;
	}
	return NULL;
}

static void
discard_excess(void)
{
	dlist_mutable_iter iter;
	Size bytes = 0;
	int count = 0;

	dlist_foreach_modify(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, node, iter.cur);

		bytes += MemoryContextMemAllocated(entry->context, true);
		if (++count > 1 && (count > MAX_ENTRIES || bytes > MAX_BYTES || entry->obsolete))
			discard(entry);
	}
}

static void
refuse_invalid(const char *name, const char *fault)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		 errmsg("summary \"%s\" is invalid: %s", name, fault),
		 errhint("Rebuild it with refresh_summary(), or drop it and create it again.")));
}

static TupleDesc
stand_in_for(const EdbRecord *record)
{
	TupleDesc columns = CreateTemplateTupleDesc(list_length(record->columns));

	for (int c = 0; c < columns->natts; c++)
	{
		const EdbColumnRecord *column = list_nth(record->columns, c);

		TupleDescInitEntry(columns, (AttrNumber) (c + 1), column->name, column->type,
						   column->typmod, 0);
		TupleDescInitEntryCollation(columns, (AttrNumber) (c + 1),
									edb_column_collation(column));
	}
	return columns;
}

/* An input function or a domain's constraint can quote the value that it was given. */
static EdbStoredModel
read_image_discreetly(EdbImage image, EdbDomain *domain)
{
	MemoryContext context = CurrentMemoryContext;
	EdbStoredModel stored;

	edb_pin_setting("client_min_messages", "error");
	PG_TRY();
	{
		stored = edb_read_image(image, domain->columns, domain->ncolumns);
	}
	PG_CATCH();
	{
		int code = geterrcode();

		if (code == ERRCODE_QUERY_CANCELED || code == ERRCODE_DATA_CORRUPTED)
			PG_RE_THROW();
		MemoryContextSwitchTo(context);
		FlushErrorState();
		ereport(ERROR,
				(errcode(code),
				 errmsg("could not read the values of summary \"%s\"", domain->summary),
				 errhint("The reason is shown to roles that may select every column.")));
	}
	PG_END_TRY();
	return stored;
}

/* The parser's errors show the text, which is not for every role that may ask. */
static Node *
parse_column(const EdbRecord *record, int number, EdbSource source, bool may_see_all)
{
	const EdbColumnRecord *column = list_nth(record->columns, number);
	MemoryContext context = CurrentMemoryContext;
	Node *tree;

	PG_TRY();
	{
		tree = edb_parse_expression(source, column->expression).tree;
	}
	PG_CATCH();
	{
		int code = geterrcode();
		const ErrorData *error;

		if (code == ERRCODE_QUERY_CANCELED || (may_see_all && !edb_is_about_a_name(code)))
			PG_RE_THROW();
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
		if (edb_is_about_a_name(code))
			refuse_invalid(record->name, error->message);
		ereport(ERROR,
				(errcode(code),
				 errmsg("could not read the columns of summary \"%s\"", record->name),
				 errhint("The reason is shown to roles that may select every column.")));
	}
	PG_END_TRY();
	if (exprType(tree) != column->type)
		refuse_invalid(record->name,
					   may_see_all || edb_is_plain_column(column)
						   ? psprintf("column \"%s\" has another type now", column->name)
						   : "an expression has another type now");
	return tree;
}

/* For whatever the event triggers have missed */
static void
check_binding(const EdbRecord *record, const EdbDomain *domain)
{
	const EdbBinding *binding = edb_read_binding(record);

	if (binding != NULL && binding->fault != NULL)
		refuse_invalid(record->name, binding->fault);
	if (binding == NULL || !OidIsValid(record->source))
		return;
	for (int c = 0; c < domain->ncolumns; c++)
	{
		if (!edb_name_same_objects(list_nth(binding->trees, c), domain->expressions[c]))
			refuse_invalid(record->name,
						   "a name in its columns has come to mean another object");
	}
}

/* Stored expressions and values are read as the owner: a domain's constraints can run. */
static EdbStoredModel
fill_domain(Entry *entry, const EdbRecord *record, EdbImage image)
{
	EdbDomain *domain = &entry->summary.domain;
	int ncolumns = list_length(record->columns);
	bool may_see_all =
		edb_may_read(record->source, record->owner,
					 bms_make_singleton(-FirstLowInvalidHeapAttributeNumber));
	EdbIdentity caller;
	EdbSource source;
	EdbStoredModel stored;

	if (ncolumns < 1 || ncolumns > EDB_MAX_ATTRIBUTES)
		edb_fail_corrupt("the number of columns is wrong");
	*domain =
		(EdbDomain){.summary = pstrdup(record->name),
					.source = record->source,
					.owner = record->owner,
					.stand_in = OidIsValid(record->source) ? NULL : stand_in_for(record),
					.ncolumns = ncolumns,
					.names = palloc(ncolumns * sizeof(char *)),
					.expressions = palloc(ncolumns * sizeof(Node *)),
					.simplified = palloc(ncolumns * sizeof(Node *)),
					.columns = palloc0(ncolumns * sizeof(EdbColumn)),
					.memo = edb_create_memo()};
	source = edb_open_source(domain);
	caller = edb_become_owner(source.relation ? source.relation->rd_rel->relowner
											  : record->owner);
	for (int c = 0; c < ncolumns; c++)
	{
		const EdbColumnRecord *column = list_nth(record->columns, c);
		Node *tree = parse_column(record, c, source, may_see_all);

		domain->names[c] = pstrdup(column->name);
		domain->expressions[c] = tree;
		domain->simplified[c] = (Node *) expression_planner((Expr *) tree);
		domain->columns[c].type = edb_type(column->type, exprCollation(tree));
		domain->columns[c].typmod = exprTypmod(tree);
		domain->columns[c].zone = edb_record_zone(record);
		entry->has_expressions |= !IsA(tree, Var);
	}
	check_binding(record, domain);
	stored = may_see_all ? edb_read_image(image, domain->columns, ncolumns)
						 : read_image_discreetly(image, domain);
	edb_restore_identity(&caller);
	edb_close_source(source);
	return stored;
}

/* Where another backend has checked and decoded the image, its start is all that is
 * needed. */
static void
fill_entry(Entry *entry, const EdbRecord *record, MemoryContext scratch)
{
	EdbSummary *summary = &entry->summary;
	EdbSighting sighting = {.version = record->version};
	const EdbPolynomial *polynomial = edb_find_model(record->source, &sighting);
	MemoryContext own = MemoryContextSwitchTo(scratch);
	bytea *bytes = polynomial
					   ? DatumGetByteaPSlice(record->image, 0, sighting.model_offset)
					   : DatumGetByteaPP(record->image);
	EdbImage image = {VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes)};
	EdbStoredModel stored;

	MemoryContextSwitchTo(own);
	if (polynomial == NULL)
		edb_check_image(image);
	stored = fill_domain(entry, record, image);
	sighting.model_offset = (int32) (image.size - stored.model.size);
	if (polynomial == NULL)
		polynomial = edb_open_model(record->source, &sighting, stored.kind, stored.model,
									&summary->sets);
	edb_check_model(polynomial, summary->domain.columns, summary->domain.ncolumns);
	summary->built_at = record->built_at;
	summary->calibration = stored.calibration;
	summary->polynomial = polynomial;
	summary->evaluator = edb_evaluator_create(polynomial);
}

static void
name_the_summary(void *name)
{
	errcontext("loading summary \"%s\"", (char *) name);
}

/* The entry's memory belongs to the caller's context until it is complete. */
static Entry *
load_entry(const EdbRecord *record)
{
	ErrorContextCallback callback = {error_context_stack, name_the_summary, record->name};
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "entropydb summary", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Entry *entry = palloc0(sizeof(Entry));

	error_context_stack = &callback;
	entry->context = context;
	entry->version = record->version;
	fill_entry(entry, record, caller);
	error_context_stack = callback.previous;

	MemoryContextSwitchTo(caller);
	MemoryContextSetIdentifier(context, entry->summary.domain.summary);
	MemoryContextSetParent(context, CacheMemoryContext);
	entry->listed = true;
	dlist_push_head(&entries, &entry->node);
	discard_excess();
	return entry;
}

/* Entries that nobody will ask for again would keep their memory, shared memory too. */
static void
discard_superseded(void)
{
	dlist_mutable_iter iter;

	dlist_foreach_modify(iter, &entries)
	{
		Entry *entry = dlist_container(Entry, node, iter.cur);
		const EdbRecord *record;

		if (entry->checked_at == nchanges)
			continue;
		record = edb_read_record(entry->summary.domain.summary);
		if (record == NULL || !edb_is_same_version(entry->version, record->version))
			discard(entry);
	}
}

/* Returns NULL if the summary is missing and that is allowed. */
static Entry *
check_entry(const char *name, bool missing_ok, bool check_rights)
{
	uint64 checked_at = nchanges;
	uint64 seen = nobject_changes;
	EdbRecord *record;
	Entry *entry;

	watch_catalog();
	record = edb_read_record_and_lock_source(name, missing_ok);
	entry = find_entry(name);
	if (entry != NULL && (record == NULL || entry->obsolete ||
						  !edb_is_same_version(entry->version, record->version)))
	{
		discard(entry);
		entry = NULL;
	}
	if (record == NULL)
		return NULL;
	if (entry == NULL)
	{
		if (check_rights)
			edb_check_may_read(name, record->source, record->owner, NULL);
		if (record->fault != NULL)
			refuse_invalid(name, record->fault);
		if (!edb_is_built(record))
			ereport(
				ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("summary \"%s\" has not been built yet", name),
				 errhint(
					 "The view edb_summaries shows whether its build is under way or has failed.")));
		if (!OidIsValid(record->source) && !edb_column_types_exist(record))
			refuse_invalid(name, EDB_LOST_TYPE_FAULT);
		if (!OidIsValid(record->source) &&
			!SearchSysCacheExists1(AUTHOID, ObjectIdGetDatum(record->owner)))
			refuse_invalid(name, "its owner was dropped");
		discard_superseded();
		entry = load_entry(record);
		entry->obsolete = nobject_changes != seen;
	}
	entry->checked_at = checked_at;
	return entry;
}

static const EdbSummary *
open_summary(const char *name, bool missing_ok, bool check_rights)
{
	Entry *entry;

	AcceptInvalidationMessages();
	entry = find_entry(name);
	if (entry != NULL && entry->checked_at == nchanges &&
		OidIsValid(entry->summary.domain.source))
		LockRelationOid(entry->summary.domain.source, AccessShareLock);
	if (entry == NULL || entry->obsolete || entry->checked_at != nchanges)
		entry = check_entry(name, missing_ok, check_rights);
	if (entry == NULL)
		return NULL;
	dlist_move_head(&entries, &entry->node);
	start_using(entry);
	return &entry->summary;
}

/*
 * Locks the source, and returns a summary that lasts until the current memory
 * context is reset.  The caller checks the rights to the columns that it reads.
 */
const EdbSummary *
edb_open_summary(const char *name, bool missing_ok)
{
	return open_summary(name, missing_ok, true);
}

/* For a caller that has checked its rights to a source; NULL if that has no such summary.
 */
const EdbSummary *
edb_open_summary_of(Oid source, const char *name)
{
	const EdbSummary *summary = open_summary(name, true, false);

	return summary != NULL && summary->domain.source == source ? summary : NULL;
}
