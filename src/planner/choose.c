/*
 * choose.c
 *	  The best of a table's summaries for a request, or why there is none.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/sysattr.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "nodes/value.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "attempt.h"
#include "catalog/directory.h"
#include "catalog/rights.h"
#include "domain/source.h"
#include "maintain/staleness.h"
#include "model/coverage.h"
#include "planner/choose.h"
#include "settings.h"

/* Of many summaries, an error gives the reasons of these few. */
#define MAX_REASONS 10

typedef struct Candidate
{
	const EdbListing *listing;
	const EdbRequest *request;
	const List *sides;
	bool is_trial;
	EdbChoice choice;
} Candidate;

/*
 * An estimate rests on all of the table's rows, also on those that a view leaves
 * out or masks.  So a view's rights are enough only if it hides nothing.
 */
static bool
may_ask(const EdbRequest *request, const Bitmapset *columns)
{
	if (!edb_may_evaluate(edb_request_expressions(request)))
		return false;
	if (OidIsValid(request->view_owner) &&
		!edb_role_may_read(request->view_owner, request->table, columns))
		return false;
	if (request->view_shows_all)
		return check_enable_rls(request->table, InvalidOid, true) != RLS_ENABLED;
	return edb_role_may_read(GetUserId(), request->table, columns);
}

static const EdbRefusal *
too_stale(const char *name, EdbStaleness staleness)
{
	return edb_refusal((EdbRefusal){
		.sqlstate = ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
		.message = psprintf("summary \"%s\" is too stale", name),
		.detail = psprintf("Its staleness is %.3g, and entropydb.max_staleness is %g.",
						   staleness.share, edb_max_staleness),
		.hint =
			"Bring it up to date with refresh_summary(), or raise entropydb.max_staleness."});
}

/* The choice stays empty if the summary has just been dropped. */
static void
prepare(void *argument)
{
	Candidate *candidate = argument;
	const char *name = candidate->listing->name;
	EdbStaleness staleness = edb_staleness(name);
	const EdbSummary *summary;
	EdbAnswer *answer;

	if (staleness.share > edb_max_staleness && !candidate->listing->is_invalid)
	{
		candidate->choice.refusal = too_stale(name, staleness);
		return;
	}
	summary = edb_open_summary_of(candidate->request->table, name);
	if (summary == NULL)
		return;
	answer = edb_prepare_answer(summary, candidate->request, candidate->sides,
								candidate->is_trial);
	answer->staleness = staleness;
	candidate->choice.refusal = answer->inquiry.refusal;
	candidate->choice.answer = answer->inquiry.refusal ? NULL : answer;
}

static const EdbRefusal *
refusal_from(const char *name, const ErrorData *error)
{
	return edb_refusal((EdbRefusal){
		.sqlstate = error->sqlerrcode,
		.message = error->sqlerrcode == ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE
					   ? error->message
					   : psprintf("summary \"%s\" failed: %s", name, error->message),
		.detail = error->detail,
		.hint =
			error->hint
				? error->hint
				: "An expression is run for every value of its column that the conditions on that column allow. Guard it with a CASE on that same column."});
}

/*
 * A summary can be damaged, and an expression can fail on a value that the
 * exact plan would never show it.  Neither is a reason for the query to fail.
 */
static EdbChoice
prepare_or_recover(Candidate candidate)
{
	const ErrorData *error = NULL;

	if (!IsInParallelMode())
		error = edb_attempt(prepare, &candidate);
	else if (IsParallelWorker() || ParallelContextActive())
		prepare(&candidate);
	else
	{
		/* The mode is for the sake of our exact plan, which has started no worker. */
		ExitParallelMode();
		error = edb_attempt(prepare, &candidate);
		EnterParallelMode();
	}
	return error ? (EdbChoice){NULL, refusal_from(candidate.listing->name, error), true}
				 : candidate.choice;
}

/* Returns NULL if the summary reads all the columns, and so is worth loading. */
static const EdbRefusal *
missing_column(const EdbListing *listing, Oid table, const Bitmapset *columns)
{
	int member = bms_next_member(bms_difference(columns, listing->inputs), -1);

	if (member < 0)
		return NULL;
	return edb_refusal(
		edb_missing_column(listing->name, table,
						   (AttrNumber) (member + FirstLowInvalidHeapAttributeNumber)));
}

static double
uncertainty(const EdbAnswer *answer)
{
	return answer->inquiry.guessed + edb_uncovered_share(answer->summary->polynomial,
														 answer->summary->sets,
														 answer->inquiry.columns);
}

static bool
is_better(const EdbAnswer *answer, const EdbAnswer *best)
{
	double difference = uncertainty(answer) - uncertainty(best);

	return difference != 0 ? difference < 0
						   : answer->summary->built_at > best->summary->built_at;
}

/* The first gives the hint and the code, and the others follow in the detail. */
static const EdbRefusal *
merge_refusals(const List *refusals)
{
	EdbRefusal merged = *(const EdbRefusal *) linitial(refusals);

	for (int i = 1; i < Min(list_length(refusals), MAX_REASONS); i++)
		merged.detail = psprintf("%s%sAlso, %s.", merged.detail ? merged.detail : "",
								 merged.detail ? " " : "",
								 ((const EdbRefusal *) list_nth(refusals, i))->message);
	return edb_refusal(merged);
}

static EdbChoice
choose_among_summaries(const EdbRequest *request, const Bitmapset *columns,
					   const List *sides, bool is_trial)
{
	EdbAnswer *best = NULL;
	bool met_error = false;
	List *refusals = NIL; /* first of those that have the columns */
	ListCell *cell;

	foreach(cell, edb_list_summaries(request->table))
	{
		const EdbListing *listing = lfirst(cell);
		const EdbRefusal *missing = missing_column(listing, request->table, columns);
		EdbChoice choice = {0};

		if (missing != NULL)
			refusals = lappend(refusals, unconstify(EdbRefusal *, missing));
		else
			choice = prepare_or_recover((Candidate){.listing = listing,
													.request = request,
													.sides = sides,
													.is_trial = is_trial});
		met_error |= choice.met_error;
		if (choice.refusal != NULL)
			refusals = lcons(unconstify(EdbRefusal *, choice.refusal), refusals);
		if (choice.answer != NULL && (best == NULL || is_better(choice.answer, best)))
			best = choice.answer;
	}
	return (EdbChoice){best,
					   best == NULL && refusals != NIL ? merge_refusals(refusals) : NULL,
					   met_error};
}

/* Returns NULL, and why in the choice, if there is nothing to join. */
static EdbSide *
find_side(const EdbSideRequest *wanted, bool is_trial, EdbChoice *choice)
{
	EdbSide *side;

	if (wanted->request == NULL)
	{
		side = edb_side_of_records(&wanted->link, castNode(Const, wanted->rows),
								   wanted->fields, wanted->columns);
		*choice = (EdbChoice){.refusal = side ? NULL : edb_large_side_refusal()};
		return side;
	}
	*choice = edb_choose_summary(wanted->request, is_trial);
	if (choice->answer == NULL)
		return NULL;
	side = edb_answer_as_side(choice->answer, &wanted->link, is_trial);
	if (choice->answer->inquiry.refusal == NULL)
		return side;
	*choice = (EdbChoice){.refusal = choice->answer->inquiry.refusal};
	return NULL;
}

/* The request has no parameters.  The answer lasts as long as the current memory context.
 */
EdbChoice
edb_choose_summary(const EdbRequest *request, bool is_trial)
{
	Bitmapset *columns = edb_columns_read(edb_request_expressions(request));
	List *sides = NIL;
	List *joined = NIL;
	EdbChoice choice;
	ListCell *cell;

	check_stack_depth();
	if (!may_ask(request, columns))
		return (EdbChoice){0};
	foreach(cell, request->sides)
	{
		sides = lappend(sides, find_side(lfirst(cell), is_trial, &choice));
		if (llast(sides) == NULL)
			return choice;
		if (choice.answer != NULL)
			joined = list_concat(
				lappend(joined,
						makeString(pstrdup(choice.answer->summary->domain.summary))),
				choice.answer->joined);
	}
	choice = choose_among_summaries(request, columns, sides, is_trial);
	if (choice.answer != NULL)
		choice.answer->joined = joined;
	return choice;
}

static void
name_the_setting(void *table)
{
	errcontext("query on \"%s\" with entropydb.approximate = require",
			   get_rel_name(*(Oid *) table));
}

/* Does nothing without a refusal. */
void
edb_insist_if_required(Oid table, const EdbRefusal *refusal)
{
	ErrorContextCallback callback = {error_context_stack, name_the_setting, &table};

	if (edb_approximate != EDB_APPROXIMATE_REQUIRE)
		return;
	error_context_stack = &callback;
	edb_raise_refusal(refusal);
	error_context_stack = callback.previous;
}
