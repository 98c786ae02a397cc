/*
 * shape.c
 *	  Matches a query's grouping expressions and aggregates to index columns.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "port/pg_bitutils.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "aggregate/bucketing.h"
#include "aggregate/shape.h"
#include "search/operand.h"

typedef struct Substitution
{
	const Columns *columns;
	Index varno;
	Dimension *dimension;
	bool failed;
} Substitution;

/* Whether the column's type modifier gives equal values one spelling. */
static bool
column_has_modifier(const Columns *columns, int column)
{
	Form_pg_attribute attribute =
		TupleDescAttr(RelationGetDescr(columns->index), column);
	int32 modifier = attribute->atttypmod;

	getBaseTypeAndTypmod(attribute->atttypid, &modifier);
	return modifier >= 0;
}

bool
column_is_exact(const Columns *columns, int column)
{
	const KeyType *type = &columns->types[column];

	if (key_is_ordinal(type))
		return true;

	switch (type->compare->fn_oid)
	{
		case F_BYTEACMP:
		case F_ENUM_CMP:
		case F_NETWORK_CMP:
		case F_TIMETZ_CMP:
		case F_UUID_CMP:
			return true;
		case F_BTNAMECMP:
		case F_BTTEXTCMP:
			return get_collation_isdeterministic(type->collation);
		case F_BPCHARCMP:
			return type->value_type == BPCHAROID &&
				   column_has_modifier(columns, column) &&
				   get_collation_isdeterministic(type->collation);
		case F_NUMERIC_CMP:
			return column_has_modifier(columns, column);
		default:
			return false;
	}
}

int
column_stored(const Columns *columns, int column)
{
	return column >= columns->nkeys ? column :
									  columns_find_stored(columns, column);
}

/* Whether an operator, under a collation, is one of a key column's own. */
static bool
column_has_operator(const KeyType *type, Oid opno, Oid collation,
					StrategyNumber strategy)
{
	return get_op_opfamily_strategy(opno, type->family) == strategy &&
		   (!OidIsValid(type->collation) || type->collation == collation);
}

/* Replaces the one key column in an expression with a Var of its own. */
static Node *
substitute_column(Node *node, void *arg)
{
	Substitution *substitution = arg;
	Dimension *dimension = substitution->dimension;
	ColumnSet found = 0;

	if (node == NULL)
		return NULL;
	if (!IsA(node, RelabelType))
		found = operand_columns(substitution->columns, substitution->varno,
								(Expr *) node);

	if (found != 0 &&
		pg_rightmost_one_pos32(found) < substitution->columns->nkeys)
	{
		int column = pg_rightmost_one_pos32(found);

		if (dimension->operand != NULL && dimension->column != column)
			substitution->failed = true;
		dimension->column = column;
		dimension->operand = (Expr *) node;
		return (Node *) makeVar(1, 1, exprType(node), exprTypmod(node),
								exprCollation(node), 0);
	}

	if (IsA(node, Var) || IsA(node, PlaceHolderVar))
		substitution->failed = true;
	return expression_tree_mutator(node, substitute_column, arg);
}

static DimensionKind
dimension_classify(const Columns *columns, const Dimension *dimension,
				   Node *expr)
{
	const KeyType *type = &columns->types[dimension->column];
	bool is_exact = column_is_exact(columns, dimension->column);
	Oid equality;

	if (bucketing_recognize(type, is_exact, dimension->function))
		return DIMENSION_BY_BUCKET;
	if (is_exact)
		return DIMENSION_BY_KEY;

	equality = lookup_type_cache(exprType(expr), TYPECACHE_EQ_OPR)->eq_opr;
	if (dimension->function == NULL &&
		column_has_operator(type, equality, exprCollation(expr),
							BTEqualStrategyNumber))
		return DIMENSION_BY_WITNESS;
	return DIMENSION_BY_ROW;
}

static const char *
dimension_analyze(const Columns *columns, Index varno, Node *expr,
				  Dimension *dimension)
{
	Substitution substitution = {columns, varno, dimension, false};

	if (contain_volatile_functions(expr) || contain_subplans(expr) ||
		expression_returns_set(expr))
		return "a GROUP BY expression is volatile, returns a set or has a subquery";

	*dimension = (Dimension){0};
	dimension->function = (Expr *) substitute_column(expr, &substitution);
	if (substitution.failed || dimension->operand == NULL)
		return "a GROUP BY expression is not over exactly one key column";

	if (IsA(operand_strip(dimension->function), Var))
		dimension->function = NULL;
	dimension->kind = dimension_classify(columns, dimension, expr);
	return NULL;
}

/* The operator by which min() or max() picks its result. */
static Oid
aggregate_sort_operator(Oid function)
{
	HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(function));
	Oid opno;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for aggregate %u", function);
	opno = ((Form_pg_aggregate) GETSTRUCT(tuple))->aggsortop;
	ReleaseSysCache(tuple);
	return opno;
}

/* Whether a column's keys are the argument's values, in their order. */
static bool
column_is_number(const KeyType *type, Oid argument_type)
{
	return key_is_ordinal(type) &&
		   type->value_type == getBaseType(argument_type);
}

/* Looks for a column whose keys are in the order of a min() or max(). */
static void
measure_choose_extreme(const Columns *columns, ColumnSet found, bool is_min,
					   Measure *measure)
{
	Aggref *aggref = measure->aggref;
	Oid opno = aggregate_sort_operator(aggref->aggfnoid);

	for (int column = 0; column < columns->count; column++)
	{
		const KeyType *type = &columns->types[column];

		if ((found & COLUMN_BIT(column)) &&
			(column < columns->nkeys ?
				 column_has_operator(type, opno, aggref->inputcollid,
									 is_min ? BTLessStrategyNumber :
											  BTGreaterStrategyNumber) :
				 column_is_number(type, linitial_oid(aggref->aggargtypes))))
		{
			measure->kind = is_min ? MEASURE_MIN : MEASURE_MAX;
			measure->column = column;
			return;
		}
	}
}

static MeasureKind
sum_kind(const KeyType *type, Oid argument_type)
{
	if (!column_is_number(type, argument_type))
		return MEASURE_BY_VALUE;

	switch (type->value_type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case MONEYOID:
			return MEASURE_INTEGER_SUM;
		case FLOAT4OID:
		case FLOAT8OID:
			return MEASURE_FLOAT_SUM;
		default:
			return MEASURE_BY_VALUE;
	}
}

static const char *
measure_analyze_argument(const Columns *columns, Index varno, Measure *measure)
{
	Aggref *aggref = measure->aggref;
	const char *name = aggref->aggfnoid < FirstGenbkiObjectId ?
						   get_func_name(aggref->aggfnoid) :
						   "";
	bool is_count = strcmp(name, "count") == 0;
	bool is_sum = strcmp(name, "sum") == 0 || strcmp(name, "avg") == 0;
	bool is_min = strcmp(name, "min") == 0;
	Expr *argument;
	ColumnSet found;

	if (!is_count && !is_sum && !is_min && strcmp(name, "max") != 0)
		return "an aggregate is not the built-in count, sum, avg, min or max";

	argument = linitial_node(TargetEntry, aggref->args)->expr;
	if (is_count && IsA(argument, Const) && !((Const *) argument)->constisnull)
		return NULL;

	found = operand_columns(columns, varno, argument);
	if (found == 0)
		return "an aggregate's argument is not a column of the index";

	/* An INCLUDE column, if there is one, comes last. */
	measure->column = pg_leftmost_one_pos32(found);
	if (is_sum)
		measure->kind = sum_kind(&columns->types[measure->column],
								 linitial_oid(aggref->aggargtypes));
	else if (!is_count)
	{
		measure->kind = MEASURE_BY_VALUE;
		measure_choose_extreme(columns, found, is_min, measure);
	}
	return NULL;
}

static const char *
measure_analyze(const Columns *columns, Index varno, Aggref *aggref,
				Measure *measure)
{
	*measure =
		(Measure){.kind = MEASURE_COUNT, .aggref = aggref, .column = -1};

	if (aggref->aggfilter != NULL)
	{
		measure->filter = condition_analyze(columns, varno, aggref->aggfilter);
		if (measure->filter == NULL)
			return "the index does not cover the FILTER of an aggregate";
	}

	if (aggref->aggfnoid == F_COUNT_)
		return NULL;
	return measure_analyze_argument(columns, varno, measure);
}

const char *
shape_analyze(const Columns *columns, Index varno, List *outputs, Shape *shape)
{
	ListCell *cell;

	shape->columns = columns;
	shape->ndimensions = 0;
	shape->nmeasures = 0;
	shape->measures = palloc(list_length(outputs) * sizeof(Measure));

	foreach(cell, outputs)
	{
		Node *output = lfirst(cell);
		const char *reason;

		if (IsA(output, Aggref))
			reason = measure_analyze(columns, varno, (Aggref *) output,
									 &shape->measures[shape->nmeasures++]);
		else if (shape->ndimensions < MAX_DIMENSIONS)
			reason =
				dimension_analyze(columns, varno, output,
								  &shape->dimensions[shape->ndimensions++]);
		else
			reason = psprintf("the query groups by more than %d expressions",
							  MAX_DIMENSIONS);

		if (reason != NULL)
			return reason;
	}
	return NULL;
}

bool
shape_only_counts_rows(const Shape *shape)
{
	for (int i = 0; i < shape->nmeasures; i++)
	{
		if (shape->measures[i].column >= 0 ||
			shape->measures[i].filter != NULL)
			return false;
	}
	return true;
}
