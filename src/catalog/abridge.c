/*
 * abridge.c
 *	  Stored expressions without the constants whose reading runs a user's code.
 *
 * The parser checks a domain's constraints as it reads an array, row or range of
 * it.  The text here is the server's own printing, which casts each quoted constant
 * to its type.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_type.h"
#include "parser/parser.h"

#include "catalog/abridge.h"
#include "catalog/objects.h"

typedef struct Constant
{
	const TypeName *type;
	int start;
	int length;
	bool is_null;
} Constant;

typedef struct Listing
{
	const char *text;
	List *constants;
} Listing;

/* A doubled quote reads like the end of one string and the start of another. */
static int
quoted_length(const char *start)
{
	const char *end = start;

	while (*end == '\'')
		end += strcspn(end + 1, "'") + 2;
	return (int) (end - start);
}

static bool
list_constants(Node *node, Listing *listing)
{
	if (node == NULL)
		return false;
	if (IsA(node, TypeCast) && IsA(((TypeCast *) node)->arg, A_Const))
	{
		const A_Const *value = (A_Const *) ((TypeCast *) node)->arg;
		Constant *constant = palloc(sizeof(Constant));

		*constant = (Constant){
			.type = ((TypeCast *) node)->typeName,
			.start = value->location,
			.length = value->isnull ? (int) strlen("NULL")
									: quoted_length(listing->text + value->location),
			.is_null = value->isnull};
		if (constant->length > 0)
			listing->constants = lappend(listing->constants, constant);
	}
	return raw_expression_tree_walker(node, list_constants, listing);
}

static int
compare_starts(const ListCell *a, const ListCell *b)
{
	return ((const Constant *) lfirst(a))->start - ((const Constant *) lfirst(b))->start;
}

/* Those that are quoted or NULL, from left to right */
static List *
constants_in(const char *text)
{
	List *statements = raw_parser(text, RAW_PARSE_PLPGSQL_EXPR);
	Listing listing = {.text = text};

	(void) list_constants(linitial_node(RawStmt, statements)->stmt, &listing);
	list_sort(listing.constants, compare_starts);
	return listing.constants;
}

/* Puts NULL in their place. */
char *
edb_abridge(const char *expression)
{
	StringInfo text = makeStringInfo();
	int copied = 0;
	ListCell *cell;

	foreach(cell, constants_in(expression))
	{
		const Constant *constant = lfirst(cell);

		if (!edb_type_has_domain(typenameTypeId(NULL, constant->type)))
			continue;
		appendBinaryStringInfo(text, expression + copied, constant->start - copied);
		appendStringInfoString(text, "NULL");
		copied = constant->start + constant->length;
	}
	appendStringInfoString(text, expression + copied);
	return text->data;
}

/* The two may differ in the names that they use. */
char *
edb_restore_constants(const char *abridged, const char *original)
{
	const List *places = constants_in(abridged);
	const List *values = constants_in(original);
	StringInfo text = makeStringInfo();
	int copied = 0;

	if (list_length(places) != list_length(values))
		elog(ERROR, "an expression was printed with other constants than it had");
	for (int i = 0; i < list_length(places); i++)
	{
		const Constant *place = list_nth(places, i);
		const Constant *value = list_nth(values, i);

		if (!place->is_null)
			continue;
		appendBinaryStringInfo(text, abridged + copied, place->start - copied);
		appendBinaryStringInfo(text, original + value->start, value->length);
		copied = place->start + place->length;
	}
	appendStringInfoString(text, abridged + copied);
	return text->data;
}
