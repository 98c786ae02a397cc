/*
 * condition.c
 *	  Analyzes Boolean expressions, and turns them into filters.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "search/condition.h"
#include "search/operand.h"

typedef enum ConditionKind
{
	CONDITION_CONSTANT,
	CONDITION_COMPARE,
	CONDITION_ANY,
	CONDITION_ALL,
	CONDITION_DISTINCT,
	CONDITION_IS_NULL,
	CONDITION_AND,
	CONDITION_OR,
	CONDITION_NOT,
	CONDITION_IS_TRUE,
	CONDITION_IS_UNKNOWN
} ConditionKind;

/* An operator, with a key column or a cast of one on its left. */
typedef struct Comparison
{
	StrategyNumber strategy;
	bool negated; /* the operator is <>, and the strategy that of = */
	Oid value_type;

	/* Set only if the column is cast. */
	Oid cast;
	Oid compare;
} Comparison;

struct Condition
{
	ConditionKind kind;
	const Columns *columns;
	ColumnSet mentioned;
	bool computes;
	List *children;

	int column;
	Comparison comparison;
	Expr *constant;
	ExprState *constant_state; /* made on first use */
};

/* The truth values that the rows of a filter are to give a condition. */
typedef struct Outcome
{
	bool value;
	bool or_unknown;
} Outcome;

typedef struct CastProbe
{
	FmgrInfo cast;
	FmgrInfo compare;
	Datum target;
} CastProbe;

static Filter *condition_filter(Condition *condition, Outcome outcome,
								ExprContext *econtext);

static Condition *
condition_make(const Columns *columns, ConditionKind kind, int column,
			   Expr *constant)
{
	Condition *condition = palloc0(sizeof(Condition));

	condition->kind = kind;
	condition->columns = columns;
	condition->column = column;
	condition->mentioned = column >= 0 ? COLUMN_BIT(column) : 0;
	condition->constant = constant;
	condition->computes =
		constant != NULL && !IsA(constant, Const) && !IsA(constant, Param);
	return condition;
}

static void
condition_adopt(Condition *parent, Condition *child)
{
	parent->children = lappend(parent->children, child);
	parent->mentioned |= child->mentioned;
	parent->computes |= child->computes;
}

/* Puts a condition under a unary one.  Passes NULL on. */
static Condition *
condition_wrap(ConditionKind kind, Condition *child)
{
	Condition *parent;

	if (child == NULL)
		return NULL;
	parent = condition_make(child->columns, kind, -1, NULL);
	condition_adopt(parent, child);
	return parent;
}

/* Looks for an operator, or for the = that it negates, in a family. */
static bool
comparison_find(Oid opno, Oid family, Oid left_type, Comparison *comparison)
{
	int strategy;
	Oid found_left_type;

	comparison->negated = !op_in_opfamily(opno, family);
	if (comparison->negated)
	{
		opno = get_negator(opno);
		if (get_op_opfamily_strategy(opno, family) != BTEqualStrategyNumber)
			return false;
	}
	get_op_opfamily_properties(opno, family, false, &strategy,
							   &found_left_type, &comparison->value_type);
	comparison->strategy = (StrategyNumber) strategy;
	return found_left_type == left_type;
}

static bool
comparison_find_after_cast(Oid opno, const KeyType *type, const FuncExpr *cast,
						   Comparison *comparison)
{
	Oid result_type = cast->funcresulttype;
	Oid family =
		lookup_type_cache(result_type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;

	if (!key_is_ordinal(type) ||
		type->class_type != getBaseType(exprType(linitial(cast->args))) ||
		!comparison_find(opno, family, result_type, comparison))
		return false;

	comparison->cast = cast->funcid;
	comparison->compare = get_opfamily_proc(
		family, result_type, comparison->value_type, BTORDER_PROC);
	return OidIsValid(comparison->compare);
}

/* Analyzes "operand <operator> constant". */
static Condition *
analyze_comparison(const Columns *columns, Index varno, ConditionKind kind,
				   Oid opno, Oid collation, Expr *operand, Expr *constant)
{
	FuncExpr *cast = operand_monotone_cast(operand);
	ColumnSet direct;
	ColumnSet after_cast = 0;

	if (!OidIsValid(opno) || !operand_is_constant(constant))
		return NULL;

	direct = operand_columns(columns, varno, operand);
	if (cast != NULL)
		after_cast = operand_columns(columns, varno, linitial(cast->args));

	for (int column = 0; column < columns->nkeys; column++)
	{
		const KeyType *type = &columns->types[column];
		Comparison comparison = {0};
		bool found = false;

		if (direct & COLUMN_BIT(column))
			found = (!OidIsValid(type->collation) ||
					 type->collation == collation) &&
					comparison_find(opno, type->family, type->class_type,
									&comparison);
		else if (after_cast & COLUMN_BIT(column))
			found = comparison_find_after_cast(opno, type, cast, &comparison);

		if (found)
		{
			Condition *condition =
				condition_make(columns, kind, column, constant);

			condition->comparison = comparison;
			return condition;
		}
	}
	return NULL;
}

static Condition *
analyze_operator(const Columns *columns, Index varno, ConditionKind kind,
				 const OpExpr *expr)
{
	Expr *left;
	Expr *right;

	if (list_length(expr->args) != 2)
		return NULL;
	left = linitial(expr->args);
	right = lsecond(expr->args);

	if (operand_is_constant(left))
		return analyze_comparison(columns, varno, kind,
								  get_commutator(expr->opno),
								  expr->inputcollid, right, left);
	return analyze_comparison(columns, varno, kind, expr->opno,
							  expr->inputcollid, left, right);
}

static Condition *
analyze_null_test(const Columns *columns, Index varno, const NullTest *test)
{
	ColumnSet found = operand_columns(columns, varno, test->arg);
	int column = found != 0 ? pg_rightmost_one_pos32(found) : MAX_COLUMNS;
	Condition *is_null = NULL;

	if (test->argisrow)
		return NULL;

	if (column < columns->nkeys)
		is_null = condition_make(columns, CONDITION_IS_NULL, column, NULL);
	else if (exprType((Node *) test->arg) == BOOLOID)
		is_null = condition_wrap(CONDITION_IS_UNKNOWN,
								 condition_analyze(columns, varno, test->arg));

	return test->nulltesttype == IS_NULL ?
			   is_null :
			   condition_wrap(CONDITION_NOT, is_null);
}

static Condition *
analyze_truth_test(const Columns *columns, Index varno,
				   const BooleanTest *test)
{
	BoolTestType type = test->booltesttype;
	Condition *condition = condition_analyze(columns, varno, test->arg);

	if (type == IS_FALSE || type == IS_NOT_FALSE)
		condition = condition_wrap(CONDITION_NOT, condition);

	if (type == IS_UNKNOWN || type == IS_NOT_UNKNOWN)
		condition = condition_wrap(CONDITION_IS_UNKNOWN, condition);
	else
		condition = condition_wrap(CONDITION_IS_TRUE, condition);

	if (type == IS_NOT_TRUE || type == IS_NOT_FALSE || type == IS_NOT_UNKNOWN)
		condition = condition_wrap(CONDITION_NOT, condition);
	return condition;
}

static Condition *
analyze_connective(const Columns *columns, Index varno, const BoolExpr *expr)
{
	ConditionKind kind = expr->boolop == AND_EXPR ? CONDITION_AND :
						 expr->boolop == OR_EXPR  ? CONDITION_OR :
													CONDITION_NOT;
	Condition *condition = condition_make(columns, kind, -1, NULL);
	ListCell *cell;

	foreach(cell, expr->args)
	{
		Condition *child = condition_analyze(columns, varno, lfirst(cell));

		if (child == NULL)
			return NULL;
		condition_adopt(condition, child);
	}
	return condition;
}

/* Analyzes an expression that is itself a Boolean key column. */
static Condition *
analyze_boolean_column(const Columns *columns, Index varno, Expr *expr)
{
	ColumnSet found = operand_columns(columns, varno, expr);

	for (int column = 0; column < columns->nkeys; column++)
	{
		if ((found & COLUMN_BIT(column)) &&
			columns->types[column].form == KEY_BOOL)
		{
			Condition *condition =
				condition_make(columns, CONDITION_COMPARE, column,
							   (Expr *) makeBoolConst(true, false));

			condition->comparison.strategy = BTEqualStrategyNumber;
			return condition;
		}
	}
	return NULL;
}

Condition *
condition_analyze(const Columns *columns, Index varno, Expr *expr)
{
	Condition *condition;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	if (operand_is_constant(expr))
		return condition_make(columns, CONDITION_CONSTANT, -1, expr);

	condition = analyze_boolean_column(columns, varno, expr);
	if (condition != NULL)
		return condition;

	switch (nodeTag(expr))
	{
		case T_OpExpr:
			return analyze_operator(columns, varno, CONDITION_COMPARE,
									(OpExpr *) expr);
		case T_DistinctExpr:
			return analyze_operator(columns, varno, CONDITION_DISTINCT,
									(OpExpr *) expr);
		case T_ScalarArrayOpExpr:
		{
			ScalarArrayOpExpr *array = (ScalarArrayOpExpr *) expr;

			return analyze_comparison(
				columns, varno, array->useOr ? CONDITION_ANY : CONDITION_ALL,
				array->opno, array->inputcollid, linitial(array->args),
				lsecond(array->args));
		}
		case T_NullTest:
			return analyze_null_test(columns, varno, (NullTest *) expr);
		case T_BooleanTest:
			return analyze_truth_test(columns, varno, (BooleanTest *) expr);
		case T_BoolExpr:
			return analyze_connective(columns, varno, (BoolExpr *) expr);
		default:
			return NULL;
	}
}

ColumnSet
condition_columns(const Condition *condition)
{
	return condition->mentioned;
}

bool
condition_computes(const Condition *condition)
{
	return condition->computes;
}

/* The value lasts as long as the current memory context. */
static Datum
constant_evaluate(Condition *condition, ExprContext *econtext, bool *isnull)
{
	Datum value;
	int16 length;
	bool by_value;

	if (IsA(condition->constant, Const))
	{
		*isnull = ((Const *) condition->constant)->constisnull;
		return ((Const *) condition->constant)->constvalue;
	}

	if (condition->constant_state == NULL)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(GetMemoryChunkContext(condition));

		condition->constant_state = ExecInitExpr(condition->constant, NULL);
		MemoryContextSwitchTo(caller);
	}
	value = ExecEvalExpr(condition->constant_state, econtext, isnull);
	if (*isnull)
		return value;

	get_typlenbyval(exprType((Node *) condition->constant), &length,
					&by_value);
	if (length == -1)
		return PointerGetDatum(PG_DETOAST_DATUM_COPY(value));
	return datumCopy(value, by_value, length);
}

static int
cast_probe(Datum value, void *arg)
{
	CastProbe *probe = arg;

	return DatumGetInt32(FunctionCall2(
		&probe->compare, FunctionCall1(&probe->cast, value), probe->target));
}

/* The column's values whose comparison with a value has the outcome. */
static RangeSet *
comparison_set(const Condition *condition, Datum value, bool isnull,
			   Outcome outcome)
{
	const Comparison *comparison = &condition->comparison;
	const KeyType *type = &condition->columns->types[condition->column];
	RangeSet *holds;
	RangeSet *set;

	if (isnull)
		return range_set_constant(outcome.or_unknown, outcome.or_unknown);

	if (OidIsValid(comparison->cast))
	{
		CastProbe probe = {.target = value};

		fmgr_info(comparison->cast, &probe.cast);
		fmgr_info(comparison->compare, &probe.compare);
		holds =
			range_set_probing(type, comparison->strategy, cast_probe, &probe);
	}
	else
		holds = range_set_comparing(type, comparison->strategy, value,
									comparison->value_type);

	if (outcome.value == comparison->negated)
		holds = range_set_complement(holds);

	set = palloc(sizeof(RangeSet));
	*set = *holds;
	set->has_null = outcome.or_unknown;
	return set;
}

/* ANY is an OR over the array's elements, and ALL an AND. */
static RangeSet *
elements_set(const Condition *condition, ArrayType *array, Outcome outcome)
{
	const KeyType *type = &condition->columns->types[condition->column];
	bool one_suffices = (condition->kind == CONDITION_ANY) == outcome.value;
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	List *sets = NIL;
	Datum element;
	bool isnull;

	while (array_iterate(iterator, &element, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		sets =
			lappend(sets, comparison_set(condition, element, isnull, outcome));
	}

	if (sets == NIL)
		return range_set_constant(!one_suffices, !one_suffices);
	return one_suffices ? range_set_union(type, sets) :
						  range_set_intersection(type, sets);
}

static RangeSet *
column_set(Condition *condition, Outcome outcome, ExprContext *econtext)
{
	Datum value;
	bool isnull;

	if (condition->kind == CONDITION_IS_NULL)
		return range_set_constant(!outcome.value, outcome.value);

	value = constant_evaluate(condition, econtext, &isnull);
	if (condition->kind == CONDITION_DISTINCT)
	{
		if (isnull)
			return range_set_constant(outcome.value, !outcome.value);
		outcome = (Outcome){!outcome.value, outcome.value};
	}
	else if (condition->kind != CONDITION_COMPARE && !isnull)
		return elements_set(condition, DatumGetArrayTypeP(value), outcome);

	return comparison_set(condition, value, isnull, outcome);
}

static Filter *
connective_filter(Condition *condition, Outcome outcome, ExprContext *econtext)
{
	bool is_and = (condition->kind == CONDITION_AND) == outcome.value;
	List *filters = NIL;
	ListCell *cell;

	foreach(cell, condition->children)
	{
		Filter *filter = condition_filter(lfirst(cell), outcome, econtext);

		if (filter->kind == (is_and ? FILTER_OR : FILTER_AND) &&
			filter->children == NIL)
			return filter;
		filters = lappend(filters, filter);
	}
	return filter_join(condition->columns, is_and ? FILTER_AND : FILTER_OR,
					   filters);
}

/* The rows for which a condition is unknown, or else those where it is not. */
static Filter *
unknown_filter(Condition *condition, bool unknown, ExprContext *econtext)
{
	Filter *when_true =
		condition_filter(condition, (Outcome){true, unknown}, econtext);
	Filter *when_false =
		condition_filter(condition, (Outcome){false, unknown}, econtext);

	return filter_join(condition->columns, unknown ? FILTER_AND : FILTER_OR,
					   list_make2(when_true, when_false));
}

static Filter *
condition_filter(Condition *condition, Outcome outcome, ExprContext *econtext)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	switch (condition->kind)
	{
		case CONDITION_CONSTANT:
		{
			bool isnull;
			Datum value = constant_evaluate(condition, econtext, &isnull);
			bool holds = isnull ? outcome.or_unknown :
								  DatumGetBool(value) == outcome.value;

			return filter_join(condition->columns,
							   holds ? FILTER_AND : FILTER_OR, NIL);
		}
		case CONDITION_AND:
		case CONDITION_OR:
			return connective_filter(condition, outcome, econtext);
		case CONDITION_NOT:
			outcome.value = !outcome.value;
			return condition_filter(linitial(condition->children), outcome,
									econtext);
		case CONDITION_IS_TRUE:
			outcome.or_unknown = !outcome.value;
			return condition_filter(linitial(condition->children), outcome,
									econtext);
		case CONDITION_IS_UNKNOWN:
			return unknown_filter(linitial(condition->children), outcome.value,
								  econtext);
		default:
			return filter_range(condition->column,
								column_set(condition, outcome, econtext));
	}
}

Filter *
condition_evaluate(Condition *condition, ExprContext *econtext)
{
	return condition_filter(condition, (Outcome){true, false}, econtext);
}
