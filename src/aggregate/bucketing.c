/*
 * bucketing.c
 *	  Knows the bucket functions, and for which arguments they behave.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_statistic.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/scansup.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/float.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/timestamp.h"

#include "aggregate/bucketing.h"
#include "search/operand.h"

#define MAX_ARGUMENTS 4

/* Tame dates run from about the year 1 to about the year 10000. */
#define FIRST_TAME_DAY (-730000)
#define LAST_TAME_DAY 2920000
#define LONGEST_TAME_STRIDE (366000.0 * USECS_PER_DAY)

/* Below this, nothing in width_bucket() overflows. */
#define LARGEST_TAME_BOUND 1e100

typedef enum BucketingKind
{
	BUCKETING_NONE,
	BUCKETING_WIDTH,	  /* width_bucket(key, low, high, count) */
	BUCKETING_THRESHOLDS, /* width_bucket(key, array) */
	BUCKETING_TRUNCATE,	  /* date_trunc(unit, key [, zone]) */
	BUCKETING_STRIDE	  /* date_bin(stride, key, origin) */
} BucketingKind;

static BucketingKind
bucketing_kind(Expr *function)
{
	if (function == NULL || !IsA(function, FuncExpr))
		return BUCKETING_NONE;

	switch (((FuncExpr *) function)->funcid)
	{
		case F_WIDTH_BUCKET_FLOAT8_FLOAT8_FLOAT8_INT4:
		case F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4:
			return BUCKETING_WIDTH;
		case F_WIDTH_BUCKET_ANYCOMPATIBLE_ANYCOMPATIBLEARRAY:
			return BUCKETING_THRESHOLDS;
		case F_DATE_TRUNC_TEXT_TIMESTAMP:
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ:
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT:
			return BUCKETING_TRUNCATE;
		case F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP:
		case F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ:
			return BUCKETING_STRIDE;
		default:
			return BUCKETING_NONE;
	}
}

static int
key_argument_position(BucketingKind kind)
{
	return kind == BUCKETING_WIDTH || kind == BUCKETING_THRESHOLDS ? 0 : 1;
}

static bool
cast_keeps_buckets(const FuncExpr *call, FuncExpr *cast)
{
	switch (cast->funcid)
	{
		case F_NUMERIC_FLOAT4:
		case F_NUMERIC_FLOAT8:
			/* Their scales vary, and width_bucket() rounds by the scale. */
			return false;
		case F_TIMESTAMP_DATE:
			return true;
		case F_TIMESTAMPTZ_DATE:
			/* Midnights stay in order when read in the zone that made them. */
			return call->funcid != F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT;
		default:
			return operand_monotone_cast((Expr *) cast) != NULL;
	}
}

bool
bucketing_recognize(const KeyType *type, bool is_exact, Expr *function)
{
	BucketingKind kind = bucketing_kind(function);
	FuncExpr *call = (FuncExpr *) function;
	ListCell *cell;

	if (kind == BUCKETING_NONE || (!is_exact && kind != BUCKETING_WIDTH) ||
		type->class_type != type->value_type ||
		!(key_is_ordinal(type) || type->compare->fn_oid == F_NUMERIC_CMP))
		return false;

	foreach(cell, call->args)
	{
		Expr *argument = lfirst(cell);

		if (foreach_current_index(cell) != key_argument_position(kind))
		{
			if (!operand_is_constant(argument))
				return false;
			continue;
		}
		if (IsA(argument, FuncExpr) &&
			cast_keeps_buckets(call, (FuncExpr *) argument))
			argument = linitial(((FuncExpr *) argument)->args);
		if (!IsA(operand_strip(argument), Var) ||
			getBaseType(exprType((Node *) argument)) != type->value_type)
			return false;
	}
	return true;
}

/* About how long a unit of date_trunc() lasts, or zero if it is none. */
static double
unit_microseconds(text *unit)
{
	char *name = downcase_truncate_identifier(
		VARDATA_ANY(unit), (int) VARSIZE_ANY_EXHDR(unit), false);
	double year = DAYS_PER_YEAR * USECS_PER_DAY;
	int code;

	if (DecodeUnits(0, name, &code) != UNITS)
		return 0;

	switch (code)
	{
		case DTK_MICROSEC:
			return 1;
		case DTK_MILLISEC:
			return 1000;
		case DTK_SECOND:
			return USECS_PER_SEC;
		case DTK_MINUTE:
			return USECS_PER_MINUTE;
		case DTK_HOUR:
			return USECS_PER_HOUR;
		case DTK_DAY:
			return USECS_PER_DAY;
		case DTK_WEEK:
			return 7.0 * USECS_PER_DAY;
		case DTK_MONTH:
			return year / MONTHS_PER_YEAR;
		case DTK_QUARTER:
			return year / 4;
		case DTK_YEAR:
			return year;
		case DTK_DECADE:
			return year * 10;
		case DTK_CENTURY:
			return year * 100;
		case DTK_MILLENNIUM:
			return year * 1000;
		default:
			return 0;
	}
}

/* A bucket's length, from the first argument, or zero if that is not tame. */
static double
bucket_microseconds(BucketingKind kind, Datum argument)
{
	const Interval *stride;

	if (kind == BUCKETING_TRUNCATE)
		return unit_microseconds(DatumGetTextPP(argument));

	stride = DatumGetIntervalP(argument);
	if (stride->month != 0 || stride->day < 0 || stride->time < 0 ||
		(double) stride->day * USECS_PER_DAY > LONGEST_TAME_STRIDE ||
		(double) stride->time > LONGEST_TAME_STRIDE)
		return 0;
	return (double) stride->day * USECS_PER_DAY + (double) stride->time;
}

static double
value_microseconds(Datum value, Oid type)
{
	return type == DATEOID ? (double) DatumGetDateADT(value) * USECS_PER_DAY :
							 (double) DatumGetTimestamp(value);
}

/* The time that a column's statistics span, or zero if they do not say. */
static double
operand_microseconds(PlannerInfo *root, Expr *operand)
{
	Oid type = getBaseType(exprType((Node *) operand));
	VariableStatData variable;
	AttStatsSlot slot;
	double span = 0;

	examine_variable(root, (Node *) operand, 0, &variable);
	if (HeapTupleIsValid(variable.statsTuple) &&
		get_attstatsslot(&slot, variable.statsTuple, STATISTIC_KIND_HISTOGRAM,
						 InvalidOid, ATTSTATSSLOT_VALUES))
	{
		double first = get_float8_infinity();

		/* An infinity is one bucket, however far out it lies. */
		for (int i = 0; i < slot.nvalues; i++)
		{
			double time = value_microseconds(slot.values[i], type);

			if (fabs(time) > (double) LAST_TAME_DAY * USECS_PER_DAY)
				continue;
			first = Min(first, time);
			span = time - first;
		}
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(variable);
	return span;
}

double
bucketing_estimate(PlannerInfo *root, Expr *function, Expr *operand)
{
	BucketingKind kind = bucketing_kind(function);
	List *arguments = ((FuncExpr *) function)->args;
	bool is_time = kind == BUCKETING_TRUNCATE || kind == BUCKETING_STRIDE;
	Const *size = is_time ? linitial(arguments) : llast(arguments);
	double width;
	double span;

	if (!IsA(size, Const) || size->constisnull)
		return 0;
	if (kind == BUCKETING_WIDTH)
		return Max(DatumGetInt32(size->constvalue), 0) + 2.0;
	if (kind == BUCKETING_THRESHOLDS)
	{
		ArrayType *array = DatumGetArrayTypeP(size->constvalue);

		return ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) + 1.0;
	}

	width = bucket_microseconds(kind, size->constvalue);
	span = operand_microseconds(root, operand);
	return width > 0 && span > 0 ? ceil(span / width) + 1 : 0;
}

static bool
timestamp_is_tame(Timestamp timestamp)
{
	return timestamp >= FIRST_TAME_DAY * USECS_PER_DAY &&
		   timestamp <= LAST_TAME_DAY * USECS_PER_DAY;
}

static double
numeric_to_double(Datum value)
{
	return DatumGetFloat8(
		DirectFunctionCall1(numeric_float8_no_overflow, value));
}

static bool
width_arguments_are_tame(const Bucketing *bucketing)
{
	const NullableDatum *arguments = bucketing->call->args;
	int32 count = DatumGetInt32(arguments[3].value);
	double bounds[2];

	for (int i = 0; i < 2; i++)
	{
		Datum bound = arguments[i + 1].value;

		bounds[i] = bucketing->function.fn_oid ==
							F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4 ?
						numeric_to_double(bound) :
						DatumGetFloat8(bound);
		if (isnan(bounds[i]) || fabs(bounds[i]) > LARGEST_TAME_BOUND)
			return false;
	}
	return count > 0 && count < PG_INT32_MAX && bounds[0] != bounds[1];
}

/* Returns false if date_trunc()'s time zone cannot be told for certain. */
static bool
bucketing_find_zone(Bucketing *bucketing)
{
	char *name;

	if (bucketing->function.fn_oid != F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT)
	{
		if (bucketing->type->value_type == TIMESTAMPTZOID)
			bucketing->zone = session_timezone;
		return true;
	}

	/* Any other name could be an abbreviation, and mean something else. */
	name = TextDatumGetCString(bucketing->call->args[2].value);
	if (strchr(name, '/') != NULL || pg_strcasecmp(name, "UTC") == 0)
		bucketing->zone = pg_tzset(name);
	return bucketing->zone != NULL;
}

static bool
arguments_are_tame(Bucketing *bucketing, BucketingKind kind)
{
	const NullableDatum *arguments = bucketing->call->args;

	if (kind == BUCKETING_WIDTH)
		return width_arguments_are_tame(bucketing);
	if (kind == BUCKETING_THRESHOLDS)
	{
		ArrayType *array = DatumGetArrayTypeP(arguments[1].value);

		return ARR_NDIM(array) <= 1 && !array_contains_nulls(array);
	}
	if (bucket_microseconds(kind, arguments[0].value) <= 0)
		return false;
	if (kind == BUCKETING_STRIDE)
		return timestamp_is_tame(DatumGetTimestamp(arguments[2].value));
	return bucketing_find_zone(bucketing);
}

Bucketing *
bucketing_create(const KeyType *type, Expr *function, ExprContext *econtext)
{
	BucketingKind kind = bucketing_kind(function);
	FuncExpr *call = (FuncExpr *) function;
	Bucketing *bucketing = palloc0(sizeof(Bucketing));
	ListCell *cell;

	bucketing->type = type;
	bucketing->position = key_argument_position(kind);
	bucketing->call = palloc0(SizeForFunctionCallInfo(MAX_ARGUMENTS));
	fmgr_info(call->funcid, &bucketing->function);
	InitFunctionCallInfoData(*bucketing->call, &bucketing->function,
							 (short) list_length(call->args),
							 call->inputcollid, NULL, NULL);

	foreach(cell, call->args)
	{
		Expr *expr = lfirst(cell);
		int position = foreach_current_index(cell);
		NullableDatum *argument = &bucketing->call->args[position];

		if (position != bucketing->position)
			argument->value = ExecEvalExpr(ExecInitExpr(expr, NULL), econtext,
										   &argument->isnull);
		else if (IsA(expr, FuncExpr))
			fmgr_info(((FuncExpr *) expr)->funcid, &bucketing->cast);
		if (argument->isnull)
			return NULL;
	}
	return arguments_are_tame(bucketing, kind) ? bucketing : NULL;
}

bool
bucketing_is_tame(const Bucketing *bucketing, Key key)
{
	Datum value = key_to_datum(bucketing->type, key);

	switch (bucketing->type->value_type)
	{
		case FLOAT4OID:
			return !isnan(DatumGetFloat4(value));
		case FLOAT8OID:
			return !isnan(DatumGetFloat8(value));
		case NUMERICOID:
			return fabs(numeric_to_double(value)) < LARGEST_TAME_BOUND;
		case DATEOID:
			return DatumGetDateADT(value) >= FIRST_TAME_DAY &&
				   DatumGetDateADT(value) <= LAST_TAME_DAY;
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return timestamp_is_tame(DatumGetTimestamp(value));
		default:
			return true;
	}
}

int64
bucketing_call(Bucketing *bucketing, Key key)
{
	Datum value = key_to_datum(bucketing->type, key);
	Datum bucket;

	if (OidIsValid(bucketing->cast.fn_oid))
		value = FunctionCall1(&bucketing->cast, value);
	bucketing->call->args[bucketing->position].value = value;
	bucket = FunctionCallInvoke(bucketing->call);

	/* The functions that take the key first return an integer. */
	return bucketing->position == 0 ? DatumGetInt32(bucket) :
									  DatumGetTimestamp(bucket);
}
