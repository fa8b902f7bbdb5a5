/*
 * memo.c
 *	  Results of expressions that are kept with a summary, for the next question.
 *
 * A calendar function has to be run in every bucket, which costs far more than
 * the answer.  The planner and the executor each need the result, and a
 * dashboard asks for the same one all day.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "lib/ilist.h"
#include "lib/stringinfo.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "compat.h"
#include "domain/memo.h"

/* Past either limit the least recently used go, once nobody uses them. */
#define MAX_NOTES 32
#define MAX_BYTES ((Size) 4 * 1024 * 1024)

struct EdbMemo
{
	MemoryContext context;
	dlist_head notes; /* most recently used first */
};

typedef struct Note
{
	dlist_node node;
	MemoryContext context;
	int nusers;
	int column;
	Node *tree;
	const EdbSpans *positions; /* of a tabulation; NULL for averages */
	char *settings;
	void *result;
} Note;

/* The memo lasts as long as the current memory context. */
EdbMemo *
edb_create_memo(void)
{
	EdbMemo *memo = palloc(sizeof(EdbMemo));

	memo->context = CurrentMemoryContext;
	dlist_init(&memo->notes);
	return memo;
}

/* What the functions that pass may_change depend on, besides their arguments */
static char *
current_settings(void)
{
	static const char *const names[] = {
		"TimeZone", "timezone_abbreviations", "DateStyle",	 "IntervalStyle",
		"lc_time",	"extra_float_digits",	  "bytea_output"};
	StringInfoData settings;

	initStringInfo(&settings);
	for (size_t i = 0; i < lengthof(names); i++)
	{
		appendStringInfoString(&settings, GetConfigOption(names[i], false, false));
		appendStringInfoChar(&settings, '\n');
	}
	return settings.data;
}

/* A user's function can be replaced.  Built-in ones of times are stable for the zone. */
static bool
may_change(Oid function, void *unused)
{
	Oid *types;
	int nargs;

	if (function >= FirstUnpinnedObjectId || function == F_AGE_TIMESTAMP ||
		function == F_AGE_TIMESTAMPTZ)
		return true;
	if (func_volatile(function) == PROVOLATILE_IMMUTABLE)
		return false;
	get_func_signature(function, &types, &nargs);
	for (int i = 0; i < nargs; i++)
	{
		if (types[i] == DATEOID || types[i] == TIMESTAMPOID || types[i] == TIMESTAMPTZOID)
			return false;
	}
	return true;
}

static bool
has_changing_part(Node *node, void *unused)
{
	if (node == NULL)
		return false;
	return IsA(node, SQLValueFunction) || IsA(node, CoerceToDomain) ||
		   IsA(node, XmlExpr) || edb_hides_function_calls(node) ||
		   check_functions_in_node(node, may_change, NULL) ||
		   expression_tree_walker(node, has_changing_part, NULL);
}

static Note *
find_note(EdbMemo *memo, const Note *wanted)
{
	dlist_iter iter;

	dlist_foreach(iter, &memo->notes)
	{
		Note *note = dlist_container(Note, node, iter.cur);

		if (note->column == wanted->column && equal(note->tree, wanted->tree) &&
			(note->positions && wanted->positions
				 ? edb_spans_equal(note->positions, wanted->positions)
				 : note->positions == wanted->positions) &&
			strcmp(note->settings, wanted->settings) == 0)
			return note;
	}
	return NULL;
}

static void *
make_result(const EdbDomain *domain, const Note *wanted)
{
	const EdbColumn *column = &domain->columns[wanted->column];
	EdbAverages *averages;

	if (wanted->positions != NULL)
		return edb_tabulate(column, wanted->tree, wanted->positions);
	averages = palloc(sizeof(EdbAverages));
	*averages =
		(EdbAverages){.states = palloc0(edb_column_buckets(column)),
					  .values = palloc(edb_column_buckets(column) * sizeof(double))};
	return averages;
}

/* The note's memory belongs to the caller's context until it is complete. */
static Note *
add_note(const EdbDomain *domain, const Note *wanted)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "entropydb note",
												  ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Note *note = palloc(sizeof(Note));

	*note = (Note){.context = context,
				   .column = wanted->column,
				   .tree = copyObject(wanted->tree),
				   .positions = wanted->positions ? edb_spans_unite(list_make1(unconstify(
														EdbSpans *, wanted->positions)))
												  : NULL,
				   .settings = pstrdup(wanted->settings),
				   .result = make_result(domain, wanted)};
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(context, domain->memo->context);
	dlist_push_head(&domain->memo->notes, &note->node);
	return note;
}

static void
discard_excess(EdbMemo *memo)
{
	dlist_mutable_iter iter;
	Size bytes = 0;
	int count = 0;

	dlist_foreach_modify(iter, &memo->notes)
	{
		Note *note = dlist_container(Note, node, iter.cur);

		bytes += MemoryContextMemAllocated(note->context, true);
		if ((++count > MAX_NOTES || bytes > MAX_BYTES) && note->nusers == 0)
		{
			dlist_delete(&note->node);
			MemoryContextDelete(note->context);
		}
	}
}

static void
stop_using(void *note)
{
	((Note *) note)->nusers--;
}

/*
 * The result lasts until the current memory context is reset,
 * which must not be later than the summary is closed.
 */
static void *
recall(const EdbDomain *domain, const EdbOperand *operand, const EdbSpans *positions)
{
	Note wanted = {
		.column = operand->column, .tree = operand->tree, .positions = positions};
	MemoryContextCallback *callback;
	Note *note;

	if (operand->column >= domain->ncolumns - domain->njoined ||
		has_changing_part(operand->tree, NULL))
		return make_result(domain, &wanted);
	wanted.settings = current_settings();
	callback = palloc(sizeof(MemoryContextCallback));
	note = find_note(domain->memo, &wanted);
	if (note == NULL)
		note = add_note(domain, &wanted);
	pfree(wanted.settings);

	*callback = (MemoryContextCallback){.func = stop_using, .arg = note};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
	note->nusers++;
	dlist_move_head(&domain->memo->notes, &note->node);
	discard_excess(domain->memo);
	return note->result;
}

/* As edb_tabulate */
const EdbTabulation *
edb_tabulate_once(const EdbDomain *domain, const EdbOperand *operand,
				  const EdbSpans *positions)
{
	return recall(domain, operand, positions);
}

EdbAverages *
edb_known_averages(const EdbDomain *domain, const EdbOperand *operand)
{
	return recall(domain, operand, NULL);
}
