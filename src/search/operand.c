/*
 * operand.c
 *	  Recognises an index's columns in the expressions of a query.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"

#include "search/operand.h"

Expr *
operand_strip(Expr *expr)
{
	while (IsA(expr, RelabelType))
		expr = ((RelabelType *) expr)->arg;
	return expr;
}

ColumnSet
operand_columns(const Columns *columns, Index varno, Expr *expr)
{
	const int16 *attributes = columns->index->rd_index->indkey.values;
	List *expressions = NIL;
	int position = 0;
	ColumnSet found = 0;

	expr = operand_strip(expr);
	if (!IsA(expr, Var))
	{
		expressions = RelationGetIndexExpressions(columns->index);
		if (expressions == NIL)
			return 0;
		ChangeVarNodes((Node *) expressions, 1, (int) varno, 0);
	}

	for (int column = 0; column < columns->count; column++)
	{
		bool matches;

		if (IsA(expr, Var))
			matches = attributes[column] != 0 &&
					  attributes[column] == ((Var *) expr)->varattno &&
					  ((Var *) expr)->varno == (int) varno;
		else
			matches =
				attributes[column] == 0 &&
				equal(expr, operand_strip(list_nth(expressions, position++)));
		if (matches)
			found |= COLUMN_BIT(column);
	}
	return found;
}

FuncExpr *
operand_monotone_cast(Expr *expr)
{
	if (!IsA(expr, FuncExpr))
		return NULL;

	switch (((FuncExpr *) expr)->funcid)
	{
		case F_INT4_INT2:
		case F_INT8_INT2:
		case F_INT8_INT4:
		case F_FLOAT4_INT2:
		case F_FLOAT4_INT4:
		case F_FLOAT4_INT8:
		case F_FLOAT8_INT2:
		case F_FLOAT8_INT4:
		case F_FLOAT8_INT8:
		case F_FLOAT8_FLOAT4:
		case F_NUMERIC_INT2:
		case F_NUMERIC_INT4:
		case F_NUMERIC_INT8:
		case F_NUMERIC_FLOAT4:
		case F_NUMERIC_FLOAT8:
		case F_DATE_TIMESTAMP:
			return (FuncExpr *) expr;
		default:
			return NULL;
	}
}

bool
operand_is_constant(Expr *expr)
{
	Node *node = (Node *) expr;

	return IsA(node, Const) ||
		   !(contain_var_clause(node) || contain_volatile_functions(node) ||
			 contain_subplans(node) || expression_returns_set(node));
}
