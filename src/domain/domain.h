/*
 * domain.h
 *	  A summary's columns, and finding them in an expression.
 */
#ifndef EDB_DOMAIN_H
#define EDB_DOMAIN_H

#include "nodes/execnodes.h"

#include "domain/column.h"
#include "domain/source.h"

typedef struct EdbDomain
{
	const char *summary; /* its name, for messages */
	Oid source;
	Oid owner;			/* where there is no source, */
	TupleDesc stand_in; /* and the columns that take its place */
	int ncolumns;
	char **names;		/* as users see them */
	Node **expressions; /* over the source */
	EdbColumn *columns;
} EdbDomain;

/* An expression that reads at most one summarized column */
typedef struct EdbOperand
{
	int column;		  /* -1 if it reads none */
	Node *tree;		  /* with a placeholder for the column, and ready to run */
	const char *text; /* for messages */
	const Node *original;
} EdbOperand;

/* Runs an expression for one value of its column after another. */
typedef struct EdbProbe
{
	ExprState *state; /* NULL if the expression is just the column */
	ExprContext *context;
} EdbProbe;

extern EdbSource edb_open_source(const EdbDomain *domain);
extern void edb_close_source(EdbSource source);
extern int edb_find_column(const EdbDomain *domain, const Node *tree);
extern EdbOperand edb_bind_operand(const EdbDomain *domain, const char *text, Node *tree);
extern Node *edb_strip_relabels(Node *tree);
extern bool edb_is_placeholder(Node *tree);
extern bool edb_reads_placeholder(Node *tree);

extern ExprContext *edb_create_probe_context(void);
extern EdbProbe edb_probe(ExprContext *context, Node *tree);
extern Datum edb_run_probe(const EdbProbe *probe, Datum value, bool *is_null);
extern Datum edb_constant_value(Node *tree, bool *is_null);

#endif
