/*
 * operand.h
 *	  Recognises an index's columns in the expressions of a query.
 *
 * "varno" is the number by which the expression's Vars refer to the table.
 */
#ifndef BINBITMAP_OPERAND_H
#define BINBITMAP_OPERAND_H

#include "nodes/primnodes.h"

#include "key/columns.h"

/* The expression under any binary-compatible casts and COLLATE clauses. */
extern Expr *operand_strip(Expr *expr);

/* The key and INCLUDE columns that hold the stripped expression's values. */
extern ColumnSet operand_columns(const Columns *columns, Index varno,
								 Expr *expr);

/*
 * If the expression is a cast that cannot fail, and whose result never falls
 * as its input rises, returns the call.  Otherwise returns NULL.
 */
extern FuncExpr *operand_monotone_cast(Expr *expr);

/* Whether the expression has one value for a whole scan of the table. */
extern bool operand_is_constant(Expr *expr);

#endif
