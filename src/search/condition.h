/*
 * condition.h
 *	  Boolean expressions that an index can decide from its key columns.
 *
 * A condition is any AND, OR, NOT or truth test over comparisons of a key
 * column with constants, where a constant may be a parameter or a stable
 * expression.  Evaluating the constants turns it into a filter.
 */
#ifndef BINBITMAP_CONDITION_H
#define BINBITMAP_CONDITION_H

#include "nodes/execnodes.h"

#include "search/filter.h"

typedef struct Condition Condition;

/*
 * Returns NULL unless the index covers the whole expression, which has been
 * through eval_const_expressions() and calls the table "varno".  Evaluates
 * nothing.
 */
extern Condition *condition_analyze(const Columns *columns, Index varno,
									Expr *expr);

/* The key columns that the condition mentions. */
extern ColumnSet condition_columns(const Condition *condition);

/* Whether it has a constant to compute, which could raise an error. */
extern bool condition_computes(const Condition *condition);

/*
 * Returns the rows for which the condition is true, in the current memory
 * context.  Like the executor, it goes from left to right, and does not
 * evaluate what follows a constant that decides an AND or an OR.
 */
extern Filter *condition_evaluate(Condition *condition, ExprContext *econtext);

#endif
