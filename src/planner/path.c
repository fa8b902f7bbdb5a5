/*
 * path.c
 *	  Putting a summary in the place of a query's scan and aggregation.
 *
 * Everything is done in the hook for upper relations, which is the first that
 * the planner calls after edb_count(*) has loaded the library.
 *
 * Whether a summary can answer also depends on parameters and the time zone,
 * which a plan does not fix.  So the exact plan is kept inside ours.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "parser/parsetree.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "catalog/record.h"
#include "catalog/rights.h"
#include "compat.h"
#include "planner/choose.h"
#include "planner/match.h"
#include "planner/path.h"
#include "planner/scan.h"
#include "planner/side_query.h"
#include "planner/views.h"
#include "planner/writes.h"
#include "settings.h"

/* An evaluation takes about as long as this many operators. */
#define EVALUATION_OPERATORS 1000

/* The planner can afford to count this many groups, to see whether there are too many. */
#define FEW_GROUPS 100000

enum
{
	PATH_OUTPUTS,
	PATH_HAVING,
	PATH_PARAMETERS,
	PATH_PRIVATE
};

static create_upper_paths_hook_type previous_hook = NULL;

static bool
locks_or_writes(const PlannerInfo *root)
{
	for (; root != NULL; root = root->parent_root)
	{
		if (root->parse->commandType != CMD_SELECT || root->parse->hasModifyingCTE ||
			root->parse->rowMarks != NIL)
			return true;
	}
	return false;
}

/* An entry for a table or view that has a summary */
typedef struct Summarized
{
	const Query *query; /* that lists it */
	const RangeTblEntry *rte;
} Summarized;

/* One whose rows reach this level of the query, if any do */
static Summarized
find_summarized(const PlannerInfo *root)
{
	Summarized found = {0};

	check_stack_depth();
	for (int i = 1; i < root->simple_rel_array_size && found.rte == NULL; i++)
	{
		const RelOptInfo *relation = root->simple_rel_array[i];
		const AppendRelInfo *membership =
			root->append_rel_array ? root->append_rel_array[i] : NULL;

		if (relation == NULL ||
			(membership != NULL && OidIsValid(membership->parent_reloid)))
			continue;
		if (OidIsValid(edb_summarized_source(root->simple_rte_array[i])))
			found = (Summarized){root->parse, root->simple_rte_array[i]};
		else if (relation->subroot != NULL &&
				 !edb_is_aggregated(relation->subroot->parse) &&
				 relation->subroot->parse->rowMarks == NIL)
			found = find_summarized(relation->subroot);
	}
	return found;
}

static Plan *
plan_path(PlannerInfo *root, RelOptInfo *relation, CustomPath *path, List *target_list,
		  List *clauses, List *exact_plan)
{
	CustomScan *scan = makeNode(CustomScan);
	ListCell *cell;

	foreach(cell, (List *) list_nth(path->custom_private, PATH_OUTPUTS))
		scan->custom_scan_tlist = lappend(
			scan->custom_scan_tlist,
			makeTargetEntry(copyObject(lfirst(cell)),
							(AttrNumber) (foreach_current_index(cell) + 1), NULL, false));
	scan->scan.plan.targetlist = target_list;
	scan->scan.plan.qual = list_nth(path->custom_private, PATH_HAVING);
	scan->custom_exprs = list_nth(path->custom_private, PATH_PARAMETERS);
	scan->custom_private = list_nth(path->custom_private, PATH_PRIVATE);
	scan->custom_plans = exact_plan;
	scan->methods = &edb_scan_methods;
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = EDB_SCAN_NAME,
											   .PlanCustomPath = plan_path};

/* An exact rival must not stay, or it could win for its order or its quick start. */
static void
replace_paths(PlannerInfo *root, RelOptInfo *grouped, const EdbMatch *match, List *having,
			  List *private)
{
	CustomPath *custom = makeNode(CustomPath);
	Path *exact = grouped->cheapest_total_path;
	Path *path = &custom->path;

	path->pathtype = T_CustomScan;
	path->parent = grouped;
	path->pathtarget = exact->pathtarget;
	path->rows = exact->rows;
	path->startup_cost =
		EVALUATION_OPERATORS * cpu_operator_cost + path->pathtarget->cost.startup;
	path->total_cost = path->startup_cost +
					   path->rows * (cpu_tuple_cost + path->pathtarget->cost.per_tuple);
	custom->custom_paths = list_make1(exact);
	custom->custom_private =
		list_make4(match->outputs, having, match->request.parameters, private);
	custom->methods = &path_methods;

	grouped->pathlist = list_make1(path);
	grouped->partial_pathlist = NIL;
	grouped->consider_parallel = false;
}

/* Parameters count as NULL here, so the executor has the last word. */
static EdbChoice
try_request(const EdbRequest *request, double estimated_groups)
{
	EdbChoice choice = edb_choose_summary(edb_bind_request(request, NULL, NULL), true);

	if (choice.answer != NULL && edb_most_groups(choice.answer) > edb_max_groups &&
		(edb_max_groups <= FEW_GROUPS || estimated_groups > edb_max_groups))
		choice.refusal = edb_compute_answer(choice.answer);
	return choice;
}

static void
use_summaries(PlannerInfo *root, RelOptInfo *grouped, EdbMatch *match, List *having,
			  const EdbAnswer *expected)
{
	EdbRequest *request = &match->request;
	ListCell *cell;

	foreach(cell, match->side_queries)
		request->parameters =
			lappend(request->parameters, edb_plan_side_query(root, lfirst(cell)));
	replace_paths(root, grouped, match, having, edb_scan_private(request, expected));
	edb_note_answer(edb_request_sources(request));
}

/* Returns whether summaries will answer.  If not, match->refusal may say why. */
static bool
try_match(PlannerInfo *root, RelOptInfo *grouped, EdbMatch *match, List *having,
		  bool is_last)
{
	/* A summary stays in memory while the context that opened it lasts. */
	MemoryContext trial = AllocSetContextCreate(CurrentMemoryContext, "entropydb trial",
												ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(trial);
	EdbChoice choice = try_request(&match->request, grouped->cheapest_total_path->rows);
	bool answers = choice.refusal == NULL && choice.answer != NULL;
	bool may_answer = is_last && choice.refusal != NULL &&
					  match->request.parameters != NIL &&
					  (choice.met_error || edb_approximate == EDB_APPROXIMATE_REQUIRE);

	MemoryContextSwitchTo(caller);
	if (answers || may_answer)
		use_summaries(root, grouped, match, having, answers ? choice.answer : NULL);
	else if (choice.refusal != NULL)
		match->refusal = edb_copy_refusal(choice.refusal);
	MemoryContextDelete(trial);
	return answers || may_answer;
}

/* A role that cannot read the source is not told that it has a summary. */
static void
insist(Summarized summarized, const EdbRefusal *refusal)
{
	Oid source = edb_summarized_source(summarized.rte);

	if (refusal != NULL && edb_approximate == EDB_APPROXIMATE_REQUIRE &&
		edb_reads_rows_of_source(summarized.rte) &&
		(OidIsValid(edb_checked_as(summarized.query, summarized.rte)) ||
		 edb_role_may_read(GetUserId(), source, NULL)) &&
		!edb_defer_refusal(source, refusal))
		edb_insist_if_required(source, refusal);
}

static const EdbRefusal *
out_of_reach(const PlannerInfo *root, Summarized summarized, const EdbFrom *from)
{
	if (summarized.query == root->parse &&
		(list_length(from->items) > 1 ||
		 IsA(((EdbFromItem *) linitial(from->items))->from, JoinExpr)))
		return edb_refusal((EdbRefusal){
			.message = "a summary cannot answer this join",
			.detail =
				"The summarized table is in a subquery, or on the side of an outer join that may be NULL.",
			.hint =
				"Aggregate the table on its own in a subquery, and join the result."});
	return edb_refusal((EdbRefusal){
		.message = "a summary cannot answer through this subquery or view",
		.hint =
			"It must be a plain SELECT with no LIMIT, DISTINCT, ORDER BY, UNION, window, volatile or set-returning function, and no security barrier."});
}

static void
consider_summaries(PlannerInfo *root, Summarized summarized, RelOptInfo *grouped,
				   List *having)
{
	EdbFrom from = edb_flatten_from(root->parse->jointree);
	List *casts = edb_list_casts(root, from);
	const EdbRefusal *refusal = casts ? NULL : out_of_reach(root, summarized, &from);
	ListCell *cell;

	set_cheapest(grouped);
	foreach(cell, casts)
	{
		const EdbCast *cast = lfirst(cell);
		EdbMatch match =
			edb_match_query(root, cast, list_make2(grouped->reltarget->exprs, having),
							grouped->cheapest_total_path->total_cost);

		if (match.refusal == NULL &&
			try_match(root, grouped, &match, having, cast == llast(casts)))
			return;
		if (refusal != NULL)
			continue;
		refusal = match.refusal;
		summarized =
			(Summarized){root->parse, rt_fetch(bms_singleton_member(cast->root->relids),
											   root->parse->rtable)};
	}
	insist(summarized, refusal);
}

static void
add_summary_path(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped,
				 const GroupPathExtraData *extra)
{
	Oid catalog = edb_summaries_table();
	Summarized summarized;

	if (!OidIsValid(catalog) || IS_DUMMY_REL(input) || grouped->pathlist == NIL ||
		locks_or_writes(root))
		return;

	/* Every change to a summary invalidates this table, and so the plan. */
	root->glob->relationOids = lappend_oid(root->glob->relationOids, catalog);
	summarized = find_summarized(root);
	if (summarized.rte == NULL)
		return;
	root->glob->dependsOnRole = true;
	if (edb_is_writing() || IsInParallelMode())
	{
		/* A function's plan may next be used by a plain SELECT. */
		root->glob->transientPlan |= TransactionIdIsNormal(TransactionXmin);
		return;
	}
	consider_summaries(root, summarized, grouped, (List *) extra->havingQual);
}

/* Partitionwise aggregation calls this for each partition too, as an "other" relation. */
static void
upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
			RelOptInfo *output, void *extra)
{
	if (previous_hook != NULL)
		previous_hook(root, stage, input, output, extra);
	if (stage == UPPERREL_GROUP_AGG && output->reloptkind == RELOPT_UPPER_REL &&
		(edb_approximate != EDB_APPROXIMATE_OFF || edb_query_opts_in(root)))
		add_summary_path(root, input, output, extra);
}

void
edb_hook_planner(void)
{
	RegisterCustomScanMethods(&edb_scan_methods);
	previous_hook = create_upper_paths_hook;
	create_upper_paths_hook = upper_paths;
}
