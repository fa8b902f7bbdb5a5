/*
 * source.h
 *	  Users' SQL text as expressions over a summary's source.
 */
#ifndef EDB_SOURCE_H
#define EDB_SOURCE_H

#include "nodes/bitmapset.h"
#include "nodes/primnodes.h"
#include "utils/relcache.h"

/* The range table index of the source in every expression */
#define EDB_SOURCE_VARNO 1

/* The columns that an expression can read */
typedef struct EdbSource
{
	Relation relation; /* NULL for a summary made from histograms */
	const char *name;
	TupleDesc columns;
} EdbSource;

/* An expression and the text that its locations refer to */
typedef struct EdbExpression
{
	const char *text;
	Node *tree;
} EdbExpression;

/* Values for $1, $2 and so on */
typedef struct EdbArguments
{
	int count;
	Oid *types;
	Datum *values;
	bool *nulls;
} EdbArguments;

extern EdbSource edb_source(Relation relation);
extern EdbExpression edb_parse_predicate(EdbSource source, const char *text,
										 const EdbArguments *arguments);
extern Node *edb_parse_join_predicate(const EdbSource *sources, int count,
									  const char *text, const EdbArguments *arguments);
extern EdbExpression edb_parse_expression(EdbSource source, const char *text);
extern EdbExpression edb_parse_column(EdbSource source, const char *text);
extern List *edb_parse_column_list(EdbSource source, const char *text);
extern Node *edb_parse_before_rename(Relation source, const char *text,
									 const char *old_name, const char *new_name);
extern void edb_check_summarizable(EdbExpression expression);
extern char *edb_deparse(Oid source, Node *tree);
extern Bitmapset *edb_columns_read(Node *tree);
extern int edb_errposition(const char *text, const Node *part);

#endif
