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
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "utils/memutils.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"

#include "catalog/directory.h"
#include "catalog/record.h"
#include "catalog/rights.h"
#include "compat.h"
#include "planner/choose.h"
#include "planner/match.h"
#include "planner/path.h"
#include "planner/scan.h"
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

/* The planner has cleared "inh" where there are no children, with ONLY or without. */
static bool
reads_other_rows_than_summarized(const RangeTblEntry *table)
{
	return table->tablesample != NULL || (!table->inh && has_subclass(table->relid)) ||
		   table->securityQuals != NIL ||
		   check_enable_rls(table->relid, InvalidOid, true) == RLS_ENABLED;
}

static bool
is_aggregated(const Query *query)
{
	return query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
		   query->havingQual != NULL;
}

/* A table with a summary whose rows reach this level of the query, or NULL */
static const RangeTblEntry *
find_summarized_table(const PlannerInfo *root)
{
	check_stack_depth();
	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		const RelOptInfo *relation = root->simple_rel_array[i];
		const RangeTblEntry *rte = root->simple_rte_array[i];
		const AppendRelInfo *membership =
			root->append_rel_array ? root->append_rel_array[i] : NULL;

		if (relation == NULL ||
			(membership != NULL && OidIsValid(membership->parent_reloid)))
			continue;
		if (rte->rtekind == RTE_RELATION && edb_list_summaries(rte->relid) != NIL)
			return rte;
		if (relation->subroot != NULL && !is_aggregated(relation->subroot->parse) &&
			relation->subroot->parse->rowMarks == NIL &&
			(rte = find_summarized_table(relation->subroot)) != NULL)
			return rte;
	}
	return NULL;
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
consider_summaries(PlannerInfo *root, const RangeTblEntry *table, RelOptInfo *grouped,
				   List *having)
{
	EdbMatch match =
		edb_match_query(root, table, list_make2(grouped->reltarget->exprs, having));
	MemoryContext trial;
	MemoryContext caller;
	EdbChoice choice;

	if (match.refusal != NULL)
	{
		if (OidIsValid(match.request.view_owner) ||
			edb_role_may_read(GetUserId(), table->relid, NULL))
			edb_insist_if_required(table->relid, match.refusal);
		return;
	}
	set_cheapest(grouped);

	/* A summary stays in memory while the context that opened it lasts. */
	trial = AllocSetContextCreate(CurrentMemoryContext, "entropydb trial",
								  ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(trial);
	choice = try_request(&match.request, grouped->cheapest_total_path->rows);
	MemoryContextSwitchTo(caller);
	if (choice.refusal == NULL && choice.answer != NULL)
		replace_paths(root, grouped, &match, having,
					  edb_scan_private(&match.request, choice.answer->summary));
	else if (choice.refusal != NULL && match.request.parameters != NIL &&
			 (choice.met_error || edb_approximate == EDB_APPROXIMATE_REQUIRE))
		replace_paths(root, grouped, &match, having,
					  edb_scan_private(&match.request, NULL));
	else
		edb_insist_if_required(table->relid, choice.refusal);
	MemoryContextDelete(trial);
}

static void
add_summary_path(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped,
				 const GroupPathExtraData *extra)
{
	Oid catalog = edb_summaries_table();
	const RangeTblEntry *table;

	if (!OidIsValid(catalog) || IS_DUMMY_REL(input) || grouped->pathlist == NIL ||
		locks_or_writes(root))
		return;

	/* Every change to a summary invalidates this table, and so the plan. */
	root->glob->relationOids = lappend_oid(root->glob->relationOids, catalog);
	table = find_summarized_table(root);
	if (table == NULL)
		return;
	root->glob->dependsOnRole = true;
	if (edb_is_writing() || IsInParallelMode())
	{
		/* A function's plan may next be used by a plain SELECT. */
		root->glob->transientPlan |= TransactionIdIsNormal(TransactionXmin);
		return;
	}
	if (!reads_other_rows_than_summarized(table))
		consider_summaries(root, table, grouped, (List *) extra->havingQual);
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
