/*
 * operand.h
 *	  Expressions of one summarized column, and running them.
 */
#ifndef EDB_OPERAND_H
#define EDB_OPERAND_H

#include "nodes/execnodes.h"

#include "domain/inquiry.h"

/* An expression that reads at most one summarized column */
typedef struct EdbOperand
{
	int column; /* -1 if it reads none */
	Node *tree; /* with a placeholder for the column, and ready to run */
	EdbExpression original;
	int nparts;
} EdbOperand;

/* Runs an expression for one value of its column after another. */
typedef struct EdbProbe
{
	ExprState *state; /* NULL if the expression is just the column */
	ExprContext *context;
} EdbProbe;

extern EdbRefusal edb_missing_column(const char *summary, Oid source, AttrNumber column);
extern bool edb_reads_one_exact_column(const EdbDomain *domain, Node *tree);
extern EdbOperand edb_bind_operand(EdbInquiry *inquiry, EdbExpression expression);
extern Node *edb_strip_relabels(Node *tree);
extern bool edb_is_placeholder(Node *tree);
extern bool edb_reads_placeholder(Node *tree);
extern CaseExpr *edb_searched_case(CaseExpr *expression);

extern ExprContext *edb_create_probe_context(void);
extern EdbProbe edb_probe(ExprContext *context, Node *tree);
extern Datum edb_run_probe(const EdbProbe *probe, Datum value, bool *is_null);
extern Datum edb_constant_value(Node *tree, bool *is_null);

#endif
