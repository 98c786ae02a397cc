/*
 * histogram.c
 *	  Finds the edges of a histogram's buckets, by bisection.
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
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/selfuncs.h"
#include "utils/timestamp.h"

#include "aggregate/histogram.h"
#include "search/operand.h"

#define MAX_EDGES 4096
#define MAX_ARGUMENTS 4

/* Tame dates run from about the year 1 to about the year 10000. */
#define FIRST_TAME_DAY (-730000)
#define LAST_TAME_DAY 2920000
#define LONGEST_TAME_STRIDE (366000.0 * USECS_PER_DAY)

/* Below this, nothing in width_bucket() overflows. */
#define LARGEST_TAME_BOUND 1e100

typedef enum HistogramKind
{
	HISTOGRAM_NONE,
	HISTOGRAM_WIDTH,	  /* width_bucket(key, low, high, count) */
	HISTOGRAM_THRESHOLDS, /* width_bucket(key, array) */
	HISTOGRAM_TRUNCATE,	  /* date_trunc(unit, key [, zone]) */
	HISTOGRAM_STRIDE	  /* date_bin(stride, key, origin) */
} HistogramKind;

struct Histogram
{
	const KeyType *type;
	MemoryContext context;
	FmgrInfo function;
	FmgrInfo cast; /* of the key, if fn_oid is set */
	FunctionCallInfo call;
	int position; /* of the key among the arguments */

	/* If set, its changes of offset may put local times out of order. */
	pg_tz *zone;

	/* For each edge, the least key that is known to share the bucket below. */
	int nedges;
	Cut *edges;
	Key *starts;
};

static HistogramKind
histogram_kind(Expr *function)
{
	if (function == NULL || !IsA(function, FuncExpr))
		return HISTOGRAM_NONE;

	switch (((FuncExpr *) function)->funcid)
	{
		case F_WIDTH_BUCKET_FLOAT8_FLOAT8_FLOAT8_INT4:
		case F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4:
			return HISTOGRAM_WIDTH;
		case F_WIDTH_BUCKET_ANYCOMPATIBLE_ANYCOMPATIBLEARRAY:
			return HISTOGRAM_THRESHOLDS;
		case F_DATE_TRUNC_TEXT_TIMESTAMP:
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ:
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT:
			return HISTOGRAM_TRUNCATE;
		case F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP:
		case F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ:
			return HISTOGRAM_STRIDE;
		default:
			return HISTOGRAM_NONE;
	}
}

static int
key_argument_position(HistogramKind kind)
{
	return kind == HISTOGRAM_WIDTH || kind == HISTOGRAM_THRESHOLDS ? 0 : 1;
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
histogram_recognize(const KeyType *type, Expr *function)
{
	HistogramKind kind = histogram_kind(function);
	FuncExpr *call = (FuncExpr *) function;
	ListCell *cell;

	if (kind == HISTOGRAM_NONE || type->class_type != type->value_type ||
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
bucket_microseconds(HistogramKind kind, Datum argument)
{
	const Interval *stride;

	if (kind == HISTOGRAM_TRUNCATE)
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
		span = value_microseconds(slot.values[slot.nvalues - 1], type) -
			   value_microseconds(slot.values[0], type);
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(variable);
	return span;
}

double
histogram_estimate(PlannerInfo *root, Expr *function, Expr *operand)
{
	HistogramKind kind = histogram_kind(function);
	List *arguments = ((FuncExpr *) function)->args;
	bool is_time = kind == HISTOGRAM_TRUNCATE || kind == HISTOGRAM_STRIDE;
	Const *size = is_time ? linitial(arguments) : llast(arguments);
	double width;
	double span;

	if (!IsA(size, Const) || size->constisnull)
		return 0;
	if (kind == HISTOGRAM_WIDTH)
		return Max(DatumGetInt32(size->constvalue), 0) + 2.0;
	if (kind == HISTOGRAM_THRESHOLDS)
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

static bool
width_arguments_are_tame(const Histogram *histogram)
{
	const NullableDatum *arguments = histogram->call->args;
	int32 count = DatumGetInt32(arguments[3].value);
	double bounds[2];

	for (int i = 0; i < 2; i++)
	{
		Datum bound = arguments[i + 1].value;

		if (histogram->function.fn_oid ==
			F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4)
			bound = DirectFunctionCall1(numeric_float8_no_overflow, bound);
		bounds[i] = DatumGetFloat8(bound);
		if (isnan(bounds[i]) || fabs(bounds[i]) > LARGEST_TAME_BOUND)
			return false;
	}
	return count > 0 && count < PG_INT32_MAX && bounds[0] != bounds[1];
}

/* Returns false if date_trunc()'s time zone cannot be told for certain. */
static bool
histogram_find_zone(Histogram *histogram)
{
	char *name;

	if (histogram->function.fn_oid != F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT)
	{
		if (histogram->type->value_type == TIMESTAMPTZOID)
			histogram->zone = session_timezone;
		return true;
	}

	/* Any other name could be an abbreviation, and mean something else. */
	name = TextDatumGetCString(histogram->call->args[2].value);
	if (strchr(name, '/') != NULL || pg_strcasecmp(name, "UTC") == 0)
		histogram->zone = pg_tzset(name);
	return histogram->zone != NULL;
}

static bool
arguments_are_tame(Histogram *histogram, HistogramKind kind)
{
	const NullableDatum *arguments = histogram->call->args;

	if (kind == HISTOGRAM_WIDTH)
		return width_arguments_are_tame(histogram);
	if (kind == HISTOGRAM_THRESHOLDS)
	{
		ArrayType *array = DatumGetArrayTypeP(arguments[1].value);

		return ARR_NDIM(array) <= 1 && !array_contains_nulls(array);
	}
	if (bucket_microseconds(kind, arguments[0].value) <= 0)
		return false;
	if (kind == HISTOGRAM_STRIDE)
		return timestamp_is_tame(DatumGetTimestamp(arguments[2].value));
	return histogram_find_zone(histogram);
}

Histogram *
histogram_create(const KeyType *type, Expr *function, ExprContext *econtext)
{
	HistogramKind kind = histogram_kind(function);
	FuncExpr *call = (FuncExpr *) function;
	Histogram *histogram = palloc0(sizeof(Histogram));
	ListCell *cell;

	histogram->type = type;
	histogram->context = CurrentMemoryContext;
	histogram->position = key_argument_position(kind);
	histogram->call = palloc0(SizeForFunctionCallInfo(MAX_ARGUMENTS));
	fmgr_info(call->funcid, &histogram->function);
	InitFunctionCallInfoData(*histogram->call, &histogram->function,
							 (short) list_length(call->args),
							 call->inputcollid, NULL, NULL);

	foreach(cell, call->args)
	{
		Expr *expr = lfirst(cell);
		int position = foreach_current_index(cell);
		NullableDatum *argument = &histogram->call->args[position];

		if (position != histogram->position)
			argument->value = ExecEvalExpr(ExecInitExpr(expr, NULL), econtext,
										   &argument->isnull);
		else if (IsA(expr, FuncExpr))
			fmgr_info(((FuncExpr *) expr)->funcid, &histogram->cast);
		if (argument->isnull)
			return NULL;
	}
	if (!arguments_are_tame(histogram, kind))
		return NULL;

	histogram->edges = palloc(MAX_EDGES * sizeof(Cut));
	histogram->starts = palloc(MAX_EDGES * sizeof(Key));
	return histogram;
}

bool
histogram_is_tame(const Histogram *histogram, Key key)
{
	Datum value = key_to_datum(histogram->type, key);

	switch (histogram->type->value_type)
	{
		case FLOAT4OID:
			return !isnan(DatumGetFloat4(value));
		case FLOAT8OID:
			return !isnan(DatumGetFloat8(value));
		case NUMERICOID:
			return !numeric_is_nan(DatumGetNumeric(value));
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

static int64
bucket_of(Histogram *histogram, Key key)
{
	Datum value = key_to_datum(histogram->type, key);
	Datum bucket;

	if (OidIsValid(histogram->cast.fn_oid))
		value = FunctionCall1(&histogram->cast, value);
	histogram->call->args[histogram->position].value = value;
	bucket = FunctionCallInvoke(histogram->call);

	/* The functions that take the key first return an integer. */
	return histogram->position == 0 ? DatumGetInt32(bucket) :
									  DatumGetTimestamp(bucket);
}

/* Finds the first change of the zone's offset in (key, limit], if any. */
static bool
zone_changes(const Histogram *histogram, Key key, Key limit, Key *change)
{
	TimestampTz time;
	pg_time_t seconds;
	pg_time_t boundary;
	long offsets[2];
	int is_dst[2];
	int found;

	if (histogram->zone == NULL)
		return false;

	/* Division rounds the times before the year 2000 up. */
	time = DatumGetTimestampTz(key_to_datum(histogram->type, key));
	seconds = timestamptz_to_time_t(time) - (time % USECS_PER_SEC < 0);
	found = pg_next_dst_boundary(&seconds, &offsets[0], &is_dst[0], &boundary,
								 &offsets[1], &is_dst[1], histogram->zone);
	if (found == 0)
		return false;

	time = found > 0 ? time_t_to_timestamptz(boundary) : time + 1;
	*change = key_from_datum(histogram->type, TimestampTzGetDatum(time));
	return *change <= limit;
}

bool
histogram_spans(Histogram *histogram, Key lower, Key upper)
{
	Key change;

	return !zone_changes(histogram, lower, upper, &change) &&
		   bucket_of(histogram, lower) == bucket_of(histogram, upper);
}

/* Finds a key about halfway between two, unless they are neighbours. */
static bool
key_between(const KeyType *type, Key low, Key high, Key *middle)
{
	Datum sum;
	Datum half;

	if (key_is_ordinal(type))
	{
		*middle = low + (high - low) / 2;
		return *middle != low;
	}

	/* All of the column's numerics have one scale, which the sum keeps. */
	sum = DirectFunctionCall2(numeric_add, key_to_datum(type, low),
							  key_to_datum(type, high));
	half = DirectFunctionCall2(
		numeric_mul, sum, NumericGetDatum(int64_div_fast_to_numeric(5, 1)));
	half = DirectFunctionCall2(numeric_trunc, half,
							   DirectFunctionCall1(numeric_scale, sum));
	*middle = key_from_datum(type, half);
	return key_compare(type, *middle, low) != 0 &&
		   key_compare(type, *middle, high) != 0;
}

/* Finds the first key in (key, limit] that may be in another bucket. */
static bool
edge_search(Histogram *histogram, Key key, Key limit, Key *edge)
{
	int64 bucket = bucket_of(histogram, key);
	bool changes = zone_changes(histogram, key, limit, edge);
	Key middle;

	if (changes)
		limit = *edge - 1;
	if (bucket_of(histogram, limit) == bucket)
		return changes;

	while (key_between(histogram->type, key, limit, &middle))
	{
		if (bucket_of(histogram, middle) == bucket)
			key = middle;
		else
			limit = middle;
	}
	*edge = limit;
	return true;
}

static Key
key_keep(const Histogram *histogram, Key key)
{
	MemoryContext caller = MemoryContextSwitchTo(histogram->context);

	key = key_copy(histogram->type, key);
	MemoryContextSwitchTo(caller);
	return key;
}

bool
histogram_find_end(Histogram *histogram, Key key, Key limit, Cut *end)
{
	const KeyType *type = histogram->type;
	Cut *edges = histogram->edges;
	Key *starts = histogram->starts;
	int next = cuts_below(type, edges, histogram->nedges, key);
	int later = histogram->nedges - next;
	Key edge;

	if (later > 0 && key_compare(type, key, starts[next]) < 0 &&
		histogram_spans(histogram, key, starts[next]))
		starts[next] = key_keep(histogram, key);

	if (later == 0 || key_compare(type, key, starts[next]) < 0)
	{
		if (histogram->nedges == MAX_EDGES)
			return false;
		if (!edge_search(histogram, key, limit, &edge))
		{
			*end = cut_beside(type, limit, CUT_AFTER);
			return true;
		}
		memmove(&edges[next + 1], &edges[next], later * sizeof(Cut));
		memmove(&starts[next + 1], &starts[next], later * sizeof(Key));
		edges[next] =
			(Cut){.key = key_keep(histogram, edge), .side = CUT_BEFORE};
		starts[next] = key_keep(histogram, key);
		histogram->nedges++;
	}

	*end = cut_is_above(type, &edges[next], limit) ?
			   cut_beside(type, limit, CUT_AFTER) :
			   edges[next];
	return true;
}

const Cut *
histogram_edges(const Histogram *histogram, int *count)
{
	*count = histogram->nedges;
	return histogram->edges;
}
