/*
 * shards.c
 *	  Finding the foreign members of a source that can count their own rows.
 *
 * A shard may count only if it would get just what fetching its rows gives.
 * Whatever casts doubt on that makes the build fetch them, and say why.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_inherits.h"
#include "commands/defrem.h"
#include "foreign/foreign.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "arrays.h"
#include "build/member_query.h"
#include "build/portable.h"
#include "build/scan.h"
#include "build/shards.h"
#include "build/traits.h"
#include "domain/operand.h"

/* Why a member's rows are fetched */
typedef struct Obstacle
{
	const char *detail; /* NULL if there is none */
	const char *hint;
} Obstacle;

typedef struct Inspection
{
	Relation source;
	List *computed;		/* the texts of the expressions that are more than a column */
	List *inputs;		/* a Var for each column that is read */
	List *input_names;	/* as SQL */
	List *operands;		/* the numbers of those that a computed expression reads */
	Obstacle in_common; /* to all members */
	List *notices;		/* the texts of those that were given */
} Inspection;

static ForeignServer *
server_of(Oid foreign_table)
{
	return GetForeignServer(GetForeignTable(foreign_table)->serverid);
}

char *
edb_server_name(Oid foreign_table)
{
	return server_of(foreign_table)->servername;
}

static void
check_type(Inspection *inspection, Node *value, const char *text)
{
	Oid type = getBaseType(exprType(value));

	if (inspection->in_common.detail == NULL && !type_is_enum(type) &&
		!edb_type_is_portable(type))
		inspection->in_common = (Obstacle){
			psprintf("Values of type %s, as in \"%s\", may differ between servers.",
					 format_type_be(type), text),
			"Summarize only columns of built-in types, enums and domains."};
}

static void
add_input(Inspection *inspection, Var *column, bool is_operand)
{
	char *name =
		get_attname(RelationGetRelid(inspection->source), column->varattno, false);

	if (is_operand)
		inspection->operands = lappend_int(inspection->operands, column->varattno);
	if (list_member(inspection->inputs, column))
		return;
	inspection->inputs = lappend(inspection->inputs, column);
	inspection->input_names =
		lappend(inspection->input_names, pstrdup(quote_identifier(name)));
	check_type(inspection, (Node *) column, name);
}

static bool
changes_collation(Node *node, void *unused)
{
	if (node != NULL && IsA(node, RelabelType) &&
		exprCollation(node) != exprCollation((Node *) ((RelabelType *) node)->arg))
		return true;
	return expression_tree_walker(node, changes_collation, NULL);
}

/* postgres_fdw leaves COLLATE out, which does no harm only at the top. */
static void
check_collations(Inspection *inspection, Node *tree, const char *text)
{
	if (changes_collation(edb_strip_relabels(eval_const_expressions(NULL, tree)), NULL))
		inspection->in_common = (Obstacle){
			psprintf("postgres_fdw does not send the COLLATE in \"%s\".", text),
			"Give the column that collation on both servers."};
}

static Inspection
begin_inspection(Relation source, const List *expressions)
{
	Inspection inspection = {.source = source};
	ListCell *cell;

	foreach(cell, expressions)
	{
		Node *tree = edb_parse_expression(edb_source(source), lfirst(cell)).tree;
		ListCell *column;

		foreach(column, pull_var_clause(tree, 0))
			add_input(&inspection, lfirst(column), !IsA(tree, Var));
		check_type(&inspection, tree, lfirst(cell));
		check_collations(&inspection, tree, lfirst(cell));
		if (!IsA(tree, Var))
			inspection.computed = lappend(inspection.computed, lfirst(cell));
	}
	if (list_length(inspection.inputs) >= FUNC_MAX_ARGS)
		inspection.in_common =
			(Obstacle){psprintf("The summary reads over %d columns.", FUNC_MAX_ARGS - 1),
					   "Summarize fewer."};
	return inspection;
}

static void
keep_traits(TupleTableSlot *row, void *traits)
{
	if (!row->tts_isnull[0])
		*(List **) traits = edb_text_list(row->tts_values[0], "traits");
}

/*
 * Returns false if postgres_fdw will not ask.  The condition is NULL, which only
 * the shard's planner gets to know, so the shard reads no row.
 */
static bool
fetch_traits(const Inspection *inspection, Oid member, List **traits)
{
	char *sql = psprintf("SELECT entropydb_catalog.edb_traits(%s) FROM %s"
						 " WHERE CASE WHEN $1 IS NULL THEN false ELSE %s IS NULL END",
						 edb_comma_list(inspection->input_names),
						 edb_member_sql(inspection->source, member),
						 (char *) linitial(inspection->input_names));
	PlannedStmt *statement = edb_plan_on_members(sql);

	if (!edb_is_aggregated_remotely(statement))
		return false;
	edb_run_on_members(statement, sql, NULL, keep_traits, traits);
	return true;
}

/* The same, with a plain error where the shard lacks the extension */
static bool
ask_for_traits(const Inspection *inspection, Oid member, List **traits)
{
	const char *server = edb_server_name(member);
	MemoryContext context = CurrentMemoryContext;
	volatile bool is_asked = false;

	PG_TRY();
	{
		is_asked = fetch_traits(inspection, member, traits);
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		if (error->sqlerrcode != ERRCODE_UNDEFINED_SCHEMA &&
			error->sqlerrcode != ERRCODE_UNDEFINED_FUNCTION &&
			error->sqlerrcode != ERRCODE_UNDEFINED_FILE)
			PG_RE_THROW();
		FlushErrorState();
		ereport(
			ERROR,
			(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			 errmsg("server \"%s\" does not have this version of extension \"entropydb\"",
					server),
			 errdetail("It answered: %s.", error->message),
			 errhint("Run CREATE EXTENSION entropydb in the shard's database, or take it "
					 "out of the server's option \"extensions\".")));
	}
	PG_END_TRY();
	return is_asked;
}

static void
check_version(const List *ours, const List *theirs, const char *server)
{
	const char *version = theirs != NIL ? list_nth(theirs, EDB_TRAIT_VERSION) : "unknown";

	if (strcmp(version, list_nth(ours, EDB_TRAIT_VERSION)) != 0 ||
		list_length(theirs) != list_length(ours))
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("server \"%s\" has another version of extension \"entropydb\"",
						server),
				 errdetail("It has %s, and this server has %s.", version,
						   (char *) list_nth(ours, EDB_TRAIT_VERSION)),
				 errhint("Install the same version on both, and run ALTER EXTENSION "
						 "entropydb UPDATE.")));
}

static Obstacle
compare_servers(const List *ours, const List *theirs)
{
	static const char *const names[] = {[EDB_TRAIT_ENCODING] = "encoding",
										[EDB_TRAIT_ARCHITECTURE] = "architecture",
										[EDB_TRAIT_ARRAY_NULLS] =
											"setting of array_nulls"};

	/* That server would hand the counting on to one that nobody has checked. */
	if (strcmp(list_nth(ours, EDB_TRAIT_STORAGE), list_nth(theirs, EDB_TRAIT_STORAGE)) !=
		0)
		return (Obstacle){"The table is a foreign table there too.",
						  "Name the server that stores the rows."};
	for (int t = EDB_TRAIT_VERSION + 1; t < EDB_TRAIT_STORAGE; t++)
	{
		if (strcmp(list_nth(ours, t), list_nth(theirs, t)) != 0)
			return (Obstacle){
				psprintf("Its %s is \"%s\", and that of the build is \"%s\".", names[t],
						 (char *) list_nth(theirs, t), (char *) list_nth(ours, t)),
				psprintf("Give the shard the same %s.", names[t])};
	}
	return (Obstacle){0};
}

/* Fetching casts a value to the foreign table's type, which may round or pad it. */
static Obstacle
compare_column(const Inspection *inspection, int input, const List *ours,
			   const List *theirs)
{
	AttrNumber column = list_nth_node(Var, inspection->inputs, input)->varattno;
	const char *name = get_attname(RelationGetRelid(inspection->source), column, false);
	const char *type = edb_column_trait(ours, input, EDB_TRAIT_MODIFIED_TYPE);
	const char *their_type = edb_column_trait(theirs, input, EDB_TRAIT_MODIFIED_TYPE);
	const char *collation = edb_column_trait(ours, input, EDB_TRAIT_COLLATION);
	const char *their_collation = edb_column_trait(theirs, input, EDB_TRAIT_COLLATION);

	if (strcmp(type, their_type) != 0 &&
		strcmp(type, edb_column_trait(theirs, input, EDB_TRAIT_TYPE)) != 0)
		return (Obstacle){psprintf("Column \"%s\" has type %s there, and %s here.", name,
								   their_type, type),
						  "Give the column the same type on both servers."};
	if (list_member_int(inspection->operands, column) &&
		strcmp(collation, their_collation) != 0)
		return (Obstacle){
			psprintf(
				"An expression reads column \"%s\", whose collation is \"%s\" there, "
				"and \"%s\" here.",
				name, their_collation, collation),
			"Give the column the same collation on both servers."};
	return (Obstacle){0};
}

static Obstacle
check_expressions(const Inspection *inspection, Oid member)
{
	ListCell *cell;

	foreach(cell, inspection->computed)
	{
		char *sql =
			psprintf("SELECT entropydb_catalog.edb_traits(%s) FROM %s",
					 (char *) lfirst(cell), edb_member_sql(inspection->source, member));

		if (!edb_is_aggregated_remotely(edb_plan_on_members(sql)))
			return (Obstacle){
				psprintf("postgres_fdw does not send the expression \"%s\".",
						 (char *) lfirst(cell)),
				"Summarize the columns that it reads, or make it a column of the shards' "
				"tables."};
	}
	return (Obstacle){0};
}

/* By its handler, since a wrapper can have any name */
static bool
is_of_postgres_fdw(Oid member)
{
	Oid handler = GetForeignDataWrapper(server_of(member)->fdwid)->fdwhandler;

	return OidIsValid(handler) &&
		   strcmp(get_func_name(handler), "postgres_fdw_handler") == 0;
}

static Obstacle
find_obstacle(const Inspection *inspection, Oid member)
{
	const ForeignServer *server = server_of(member);
	const ForeignDataWrapper *wrapper = GetForeignDataWrapper(server->fdwid);
	List *ours = edb_traits(inspection->inputs, false);
	List *theirs = NIL;
	Obstacle obstacle;

	if (!is_of_postgres_fdw(member))
		return (Obstacle){psprintf("Its wrapper is \"%s\".", wrapper->fdwname),
						  "Only servers of postgres_fdw can count their own rows."};
	if (inspection->in_common.detail != NULL)
		return inspection->in_common;
	if (!ask_for_traits(inspection, member, &theirs))
		return (Obstacle){
			"Its option \"extensions\" does not list entropydb.",
			psprintf(
				"Create the extension on the shard, and add it to that option, as in "
				"ALTER SERVER %s OPTIONS (ADD extensions 'entropydb').",
				quote_identifier(server->servername))};
	check_version(ours, theirs, server->servername);
	obstacle = compare_servers(ours, theirs);
	for (int i = 0; i < list_length(inspection->inputs) && obstacle.detail == NULL; i++)
		obstacle = compare_column(inspection, i, ours, theirs);
	return obstacle.detail != NULL ? obstacle : check_expressions(inspection, member);
}

/* A server's partitions tend to have the same trouble, which is told once. */
static bool
is_news(Inspection *inspection, const char *server, const char *trouble)
{
	String *notice = makeString(psprintf("%s\n%s", server, trouble));

	if (list_member(inspection->notices, notice))
		return false;
	inspection->notices = lappend(inspection->notices, notice);
	return true;
}

static void
name_member(void *member)
{
	errcontext("foreign table \"%s\" on server \"%s\"", (char *) linitial(member),
			   (char *) lsecond(member));
}

static bool
counts_for_itself(Inspection *inspection, Oid member)
{
	char *server = edb_server_name(member);
	ErrorContextCallback callback = {error_context_stack, name_member,
									 list_make2(get_rel_name(member), server)};
	Obstacle obstacle;

	error_context_stack = &callback;
	obstacle = find_obstacle(inspection, member);
	error_context_stack = callback.previous;
	if (obstacle.detail != NULL && is_news(inspection, server, obstacle.detail))
		ereport(NOTICE,
				(errmsg("fetching the rows of \"%s\", because server \"%s\" cannot "
						"count them",
						get_rel_name(member), server),
				 errdetail_internal("%s", obstacle.detail),
				 errhint("%s", obstacle.hint)));
	return obstacle.detail == NULL;
}

/* A table's option overrides its server's. */
static bool
is_asynchronous(Oid member)
{
	bool is_on = false;
	ListCell *cell;

	foreach(cell, list_concat_copy(server_of(member)->options,
								   GetForeignTable(member)->options))
	{
		if (strcmp(lfirst_node(DefElem, cell)->defname, "async_capable") == 0)
			is_on = defGetBoolean(lfirst(cell));
	}
	return is_on;
}

static void
tell_of_turns(Inspection *inspection, const List *remote)
{
	List *servers = NIL;
	ListCell *cell;

	foreach(cell, remote)
		servers = list_append_unique_oid(servers, server_of(lfirst_oid(cell))->serverid);
	if (list_length(servers) < 2)
		return;
	foreach(cell, remote)
	{
		const char *server = edb_server_name(lfirst_oid(cell));

		if (!is_asynchronous(lfirst_oid(cell)) && is_news(inspection, server, "in turn"))
			ereport(
				NOTICE,
				(errmsg("server \"%s\" will not count at the same time as the others",
						server),
				 errdetail("Option \"async_capable\" is off for \"%s\".",
						   get_rel_name(lfirst_oid(cell))),
				 errhint("Turn it on, as in ALTER SERVER %s OPTIONS (ADD async_capable "
						 "'true').",
						 quote_identifier(server))));
	}
}

/* This checks the rights that all later queries go by, and connects to every server. */
static void
select_no_rows(Relation source, const List *expressions)
{
	SPI_connect();
	edb_select_from(source, edb_comma_list(expressions), " LIMIT 0", NULL);
	SPI_finish();
}

/* The expressions are SQL over the source.  Gives a notice for what slows the build. */
EdbShards
edb_find_shards(Relation source, const List *expressions)
{
	EdbShards shards = {0};
	List *foreign = NIL;
	bool has_postgres_fdw = false;
	Inspection inspection;
	ListCell *cell;

	foreach(cell, find_all_inheritors(RelationGetRelid(source), AccessShareLock, NULL))
	{
		Relation member = table_open(lfirst_oid(cell), NoLock);

		if (member->rd_rel->relkind == RELKIND_FOREIGN_TABLE)
			foreign = lappend_oid(foreign, lfirst_oid(cell));
		else if (member->rd_rel->relkind == RELKIND_RELATION &&
				 !RELATION_IS_OTHER_TEMP(member))
			shards.stored = lappend_oid(shards.stored, lfirst_oid(cell));
		table_close(member, NoLock);
	}
	if (foreign == NIL)
		return shards;

	/* Other wrappers may run a program for each query. */
	foreach(cell, foreign)
		has_postgres_fdw |= is_of_postgres_fdw(lfirst_oid(cell));
	if (has_postgres_fdw)
		select_no_rows(source, expressions);
	inspection = begin_inspection(source, expressions);
	foreach(cell, foreign)
	{
		if (counts_for_itself(&inspection, lfirst_oid(cell)))
			shards.remote = lappend_oid(shards.remote, lfirst_oid(cell));
		else
			shards.fetched = lappend_oid(shards.fetched, lfirst_oid(cell));
	}
	tell_of_turns(&inspection, shards.remote);
	return shards;
}
