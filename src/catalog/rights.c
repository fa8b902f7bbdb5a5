/*
 * rights.c
 *	  Who may make a summary, and who may ask it what.
 *
 * A summary holds the rows that the source's owner saw.  So another role needs
 * more than SELECT on the columns: it must be sure to see those same rows.
 * Nothing is cached, so a REVOKE takes effect at once.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/sysattr.h"
#include "access/transam.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "catalog/pg_user_mapping.h"
#include "fmgr.h"
#include "foreign/fdwapi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "arrays.h"
#include "catalog/rights.h"
#include "compat.h"

typedef enum Verdict
{
	ALLOWED,
	NO_PRIVILEGE,
	ROW_SECURITY,
	ROWS_DEPEND_ON_ROLE
} Verdict;

/* A walk through the views under a source */
typedef struct Walk
{
	Oid caller;
	Oid owner;	   /* of the source */
	bool is_owner; /* the caller has that role's rights */
	List *open_views;
	List *passed_views; /* so that a view that is used many times is walked once */
	Oid checked_as;
	const Query *query;
	Verdict verdict;
} Walk;

/* For a function that the caller may not call */
typedef struct FunctionSearch
{
	bool by_name; /* which takes USAGE on its schema too */
	Oid last;
} FunctionSearch;

PG_FUNCTION_INFO_V1(edb_may_read_columns);

static bool walk_view_query(Node *node, Walk *walk);

static bool
may_select(Oid relid, Oid role, const Bitmapset *columns)
{
	bool is_missing = false;
	int member = -1;

	if (pg_class_aclcheck_ext(relid, role, ACL_SELECT, &is_missing) == ACLCHECK_OK)
		return true;
	if (is_missing)
		return false;
	if (bms_is_empty(columns))
		return pg_attribute_aclcheck_all(relid, role, ACL_SELECT, ACLMASK_ANY) ==
			   ACLCHECK_OK;
	while ((member = bms_next_member(columns, member)) >= 0)
	{
		AttrNumber column = (AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);
		AclResult result =
			column == InvalidAttrNumber
				? pg_attribute_aclcheck_all(relid, role, ACL_SELECT, ACLMASK_ALL)
				: pg_attribute_aclcheck(relid, column, role, ACL_SELECT);

		if (result != ACLCHECK_OK)
			return false;
	}
	return true;
}

/* InvalidOid if there is none */
static Oid
user_mapping(Oid role, Oid server)
{
	Oid own = GetSysCacheOid2(USERMAPPINGUSERSERVER, Anum_pg_user_mapping_oid,
							  ObjectIdGetDatum(role), ObjectIdGetDatum(server));

	return OidIsValid(own) || !OidIsValid(role) ? own : user_mapping(InvalidOid, server);
}

/* Built-in functions are stable for the sake of times and of text forms, or else suspect.
 */
static bool
may_depend_on_role(Oid function, void *unused)
{
	Oid *types;
	int nargs;

	if (func_volatile(function) == PROVOLATILE_IMMUTABLE)
		return false;
	if (function >= FirstUnpinnedObjectId)
		return true;
	if (function == F_CONCAT || function == F_CONCAT_WS || function == F_TEXTANYCAT ||
		function == F_ANYTEXTCAT || function == F_FORMAT_TEXT_ANY)
		return false;
	if (TypeCategory(get_func_signature(function, &types, &nargs)) ==
		TYPCATEGORY_DATETIME)
		return false;
	for (int i = 0; i < nargs; i++)
	{
		if (TypeCategory(types[i]) == TYPCATEGORY_DATETIME)
			return false;
	}
	return true;
}

/* The relation or one of its partitions or children is reached through another mapping.
 */
static bool
has_other_mapping(Oid relid, const Walk *walk)
{
	List *members = has_subclass(relid)
						? find_all_inheritors(relid, AccessShareLock, NULL)
						: list_make1_oid(relid);
	ListCell *cell;

	foreach(cell, members)
	{
		Oid server;

		if (get_rel_relkind(lfirst_oid(cell)) != RELKIND_FOREIGN_TABLE)
			continue;
		server = GetForeignServerIdByRelId(lfirst_oid(cell));
		if (user_mapping(walk->caller, server) != user_mapping(walk->owner, server))
			return true;
	}
	return false;
}

static void
walk_view(Oid relid, Walk *walk)
{
	Relation view = relation_open(relid, AccessShareLock);
	Oid outer_role = walk->checked_as;

	walk->checked_as =
		RelationHasSecurityInvoker(view) ? walk->caller : view->rd_rel->relowner;
	walk->open_views = lappend_oid(walk->open_views, relid);
	walk_view_query((Node *) get_view_query(view), walk);
	walk->open_views = list_delete_last(walk->open_views);
	walk->passed_views = lappend_oid(walk->passed_views, relid);
	walk->checked_as = outer_role;
	relation_close(view, NoLock);
}

/* The relation is read with the rights of walk->checked_as. */
static void
walk_relation(Oid relid, Walk *walk)
{
	CHECK_FOR_INTERRUPTS();

	/* Nobody can select from a view that reads itself. */
	if (list_member_oid(walk->open_views, relid))
		walk->verdict = NO_PRIVILEGE;
	else if (check_enable_rls(relid, walk->checked_as, true) == RLS_ENABLED)
		walk->verdict = ROW_SECURITY;
	else if (get_rel_relkind(relid) == RELKIND_VIEW)
	{
		if (!list_member_oid(walk->passed_views, relid))
			walk_view(relid, walk);
	}
	else if (walk->checked_as == walk->caller && !walk->is_owner &&
			 has_other_mapping(relid, walk))
		walk->verdict = ROWS_DEPEND_ON_ROLE;
}

/* A view lends its owner's rights to tables, but not to functions. */
static bool
may_not_execute(Oid function, void *walk)
{
	return !edb_may_execute(function, ((Walk *) walk)->caller);
}

static bool
walk_view_query(Node *node, Walk *walk)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
	{
		const Query *outer = walk->query;

		walk->query = (Query *) node;
		query_tree_walker((Query *) node, walk_view_query, walk, QTW_EXAMINE_RTES_BEFORE);
		walk->query = outer;
	}
	else if (IsA(node, RangeTblEntry))
	{
		const RangeTblEntry *rte = (RangeTblEntry *) node;

		if (rte->rtekind != RTE_RELATION || edb_is_view_placeholder(rte))
			return false;
		if (!may_select(rte->relid, walk->checked_as,
						edb_selected_columns(walk->query, rte)))
			walk->verdict = NO_PRIVILEGE;
		else
			walk_relation(rte->relid, walk);
	}
	else if (check_functions_in_node(node, may_not_execute, walk))
		walk->verdict = NO_PRIVILEGE;
	else if (!walk->is_owner &&
			 ((IsA(node, SQLValueFunction) && exprType(node) == NAMEOID) ||
			  edb_hides_function_calls(node) ||
			  check_functions_in_node(node, may_depend_on_role, NULL)))
		walk->verdict = ROWS_DEPEND_ON_ROLE;
	else
		expression_tree_walker(node, walk_view_query, walk);
	return walk->verdict != ALLOWED;
}

static Verdict
judge(Oid role, Oid source, const Bitmapset *columns)
{
	Walk walk = {.caller = role, .checked_as = role};
	HeapTuple tuple;
	Oid schema;

	if (!may_select(source, role, columns))
		return NO_PRIVILEGE;
	tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(source));
	if (!HeapTupleIsValid(tuple))
		return NO_PRIVILEGE;
	walk.owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;
	schema = ((Form_pg_class) GETSTRUCT(tuple))->relnamespace;
	ReleaseSysCache(tuple);
	if (!edb_may_use_schema(schema, role))
		return NO_PRIVILEGE;
	walk.is_owner = has_privs_of_role(role, walk.owner);
	walk_relation(source, &walk);
	return walk.verdict;
}

bool
edb_role_may_read(Oid role, Oid source, const Bitmapset *columns)
{
	return judge(role, source, columns) == ALLOWED;
}

bool
edb_may_read(Oid source, Oid owner, const Bitmapset *columns)
{
	if (!OidIsValid(source))
		return has_privs_of_role(GetUserId(), owner);
	return edb_role_may_read(GetUserId(), source, columns);
}

void
edb_check_may_read(const char *summary, Oid source, Oid owner, const Bitmapset *columns)
{
	static const char *const details[] = {
		[NO_PRIVILEGE] = "The role may not select all that this reads from \"%s\".",
		[ROW_SECURITY] = "Row-level security limits what the role sees of \"%s\".",
		[ROWS_DEPEND_ON_ROLE] = "The rows of \"%s\" may depend on who reads them."};
	Verdict verdict = OidIsValid(source) ? judge(GetUserId(), source, columns) : ALLOWED;

	if (!OidIsValid(source))
		edb_check_owns_summary(summary, source, owner);
	if (verdict != ALLOWED)
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				 errmsg("permission denied for summary \"%s\"", summary),
				 errdetail(details[verdict], get_rel_name(source)),
				 errhint("A summary answers only roles that could select the same rows "
						 "and columns from its source.")));
}

static bool
is_forbidden(Oid function, void *argument)
{
	FunctionSearch *search = argument;

	search->last = function;
	return !edb_may_execute(function, GetUserId()) ||
		   (search->by_name &&
			!edb_may_use_schema(get_func_namespace(function), GetUserId()));
}

static bool
calls_forbidden(Node *node, FunctionSearch *search)
{
	return node != NULL && (check_functions_in_node(node, is_forbidden, search) ||
							expression_tree_walker(node, calls_forbidden, search));
}

/* A summarized expression is looked up and not run, so the executor does not check it. */
bool
edb_may_evaluate(Node *tree)
{
	return !calls_forbidden(tree, &(FunctionSearch){0});
}

void
edb_check_may_evaluate(Node *tree)
{
	FunctionSearch search = {0};

	if (calls_forbidden(tree, &search))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(search.last));
}

/* Of these summarized columns, those whose functions the caller could name and call */
uint64
edb_callable_columns(const EdbDomain *domain, uint64 columns)
{
	for (int c = 0; c < domain->ncolumns; c++)
	{
		if (calls_forbidden(domain->expressions[c], &(FunctionSearch){.by_name = true}))
			columns &= ~edb_attribute_bit(c);
	}
	return columns;
}

/* A virtual column would be answered from the columns that it is computed of. */
static bool
is_stored_column(const Query *query, const Expr *expression)
{
	const Var *column = (const Var *) expression;

	return IsA(expression, Var) &&
		   !edb_is_virtual_column(rt_fetch(column->varno, query->rtable)->relid,
								  column->varattno);
}

/* Are these columns of a locked view just columns of the relation under it? */
bool
edb_view_shows_columns(Oid view, const Bitmapset *columns)
{
	Relation relation = relation_open(view, NoLock);
	const Query *query = get_view_query(relation);
	bool is_whole_row = bms_is_member(-FirstLowInvalidHeapAttributeNumber, columns);
	bool shows = true;
	ListCell *cell;

	foreach(cell, query->rtable)
		shows &= lfirst_node(RangeTblEntry, cell)->rtekind == RTE_RELATION;
	foreach(cell, query->targetList)
	{
		const TargetEntry *column = lfirst_node(TargetEntry, cell);

		if (is_whole_row ||
			bms_is_member(column->resno - FirstLowInvalidHeapAttributeNumber, columns))
			shows = shows && is_stored_column(query, column->expr);
	}
	relation_close(relation, NoLock);
	return shows;
}

/* The relation need not be locked, and may be gone. */
bool
edb_has_rights_of_owner(Oid source)
{
	HeapTuple tuple = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(source));

	return HeapTupleIsValid(tuple) &&
		   has_privs_of_role(GetUserId(), ((Form_pg_class) GETSTRUCT(tuple))->relowner);
}

void
edb_check_owns(Oid source)
{
	if (!edb_owns_relation(source, GetUserId()))
		aclcheck_error(ACLCHECK_NOT_OWNER, get_relkind_objtype(get_rel_relkind(source)),
					   get_rel_name(source));
}

void
edb_check_owns_summary(const char *summary, Oid source, Oid owner)
{
	if (OidIsValid(source))
		edb_check_owns(source);
	else if (!has_privs_of_role(GetUserId(), owner))
		ereport(
			ERROR,
			(errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			 errmsg("must be owner of summary \"%s\"", summary),
			 errhint("A summary that was made from histograms is its owner's alone.")));
}

/* edb_may_read(source regclass, columns text[], owner oid), for the views */
Datum
edb_may_read_columns(PG_FUNCTION_ARGS)
{
	Oid source = PG_GETARG_OID(0);
	Bitmapset *columns = NULL;
	ListCell *cell;

	/* A column that is gone takes the right to the whole row. */
	foreach(cell, edb_text_list(PG_GETARG_DATUM(1), "columns"))
		columns = bms_add_member(columns, get_attnum(source, lfirst(cell)) -
											  FirstLowInvalidHeapAttributeNumber);
	PG_RETURN_BOOL(edb_may_read(source, PG_GETARG_OID(2), columns));
}
