/*
 * comparison.c
 *	  Turns "column <operator> value" into a range set.
 *
 * A value of another type is never converted to the column's, which could
 * round or overflow.  For an ordinal column we search for the places where the
 * operator's own comparison function changes its answer.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "pgtime.h"
#include "utils/fmgroids.h"
#include "utils/timestamp.h"

#include "key/family.h"
#include "key/range.h"

/* No time zone is this far from UTC. */
#define ZONE_REACH ((pg_time_t) 2 * SECS_PER_DAY)

/* Seconds from the Unix epoch to PostgreSQL's. */
#define EPOCH_SECONDS                                                         \
	((pg_time_t) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY)

typedef struct ForeignValue
{
	Datum value;
	Oid collation;
	FmgrInfo *compare;
} ForeignValue;

/* "before" and "after" enclose the values that equal the target. */
static RangeSet *
apply_strategy(const KeyType *type, StrategyNumber strategy, Cut before,
			   Cut after)
{
	const Cut bottom = {.side = CUT_BOTTOM};
	const Cut top = {.side = CUT_TOP};

	switch (strategy)
	{
		case BTLessStrategyNumber:
			return range_set_between(type, bottom, before);
		case BTLessEqualStrategyNumber:
			return range_set_between(type, bottom, after);
		case BTEqualStrategyNumber:
			return range_set_between(type, before, after);
		case BTGreaterEqualStrategyNumber:
			return range_set_between(type, before, top);
		case BTGreaterStrategyNumber:
			return range_set_between(type, after, top);
		default:
			elog(ERROR, "unrecognized strategy number: %d", strategy);
	}
}

/* Finds the cut before the first of low..high whose probe is >= "least". */
static Cut
find_cut(const KeyType *type, Key low, Key high, ValueProbe probe, void *arg,
		 int least)
{
	if (probe(key_to_datum(type, key_nearest_valid(type, high)), arg) < least)
		return cut_beside(type, high, CUT_AFTER);

	while (low < high)
	{
		Key middle = low + (high - low) / 2;
		Datum value = key_to_datum(type, key_nearest_valid(type, middle));

		if (probe(value, arg) >= least)
			high = middle;
		else
			low = middle + 1;
	}
	return cut_beside(type, low, CUT_BEFORE);
}

/* The result is right only for low..high. */
static RangeSet *
probe_between(const KeyType *type, StrategyNumber strategy, Key low, Key high,
			  ValueProbe probe, void *arg)
{
	Cut before = {0};
	Cut after = {0};

	if (strategy != BTLessEqualStrategyNumber &&
		strategy != BTGreaterStrategyNumber)
		before = find_cut(type, low, high, probe, arg, 0);
	if (strategy != BTLessStrategyNumber &&
		strategy != BTGreaterEqualStrategyNumber)
		after = find_cut(type, low, high, probe, arg, 1);
	return apply_strategy(type, strategy, before, after);
}

RangeSet *
range_set_probing(const KeyType *type, StrategyNumber strategy,
				  ValueProbe probe, void *arg)
{
	Assert(key_is_ordinal(type));
	return probe_between(type, strategy, key_lowest(type), key_highest(type),
						 probe, arg);
}

static int
probe_foreign(Datum value, void *arg)
{
	ForeignValue *foreign = arg;

	return DatumGetInt32(FunctionCall2Coll(
		foreign->compare, foreign->collation, value, foreign->value));
}

static RangeSet *
probe_piece(const KeyType *type, StrategyNumber strategy, Key low, Key high,
			ForeignValue *foreign)
{
	return range_set_intersection(
		type,
		list_make2(
			probe_between(type, strategy, low, high, probe_foreign, foreign),
			range_set_between(type, cut_beside(type, low, CUT_BEFORE),
							  cut_beside(type, high, CUT_AFTER))));
}

/*
 * Compares a timestamp column with a timestamptz.  When clocks go forward, the
 * local times in the gap are taken as later than those just after it, so the
 * comparison is monotonic only between changes.  Search each piece apart.
 */
static RangeSet *
compare_local_times(const KeyType *type, StrategyNumber strategy,
					ForeignValue *foreign)
{
	pg_time_t target =
		timestamptz_to_time_t(DatumGetTimestampTz(foreign->value));
	pg_time_t from = target - ZONE_REACH;
	Key low = key_lowest(type);
	List *pieces = NIL;
	pg_time_t change;
	long offset_before;
	long offset_after;
	int is_dst;

	while (IS_VALID_TIMESTAMP(DatumGetTimestampTz(foreign->value)) &&
		   pg_next_dst_boundary(&from, &offset_before, &is_dst, &change,
								&offset_after, &is_dst,
								session_timezone) == 1 &&
		   change <= target + ZONE_REACH)
	{
		Timestamp resumed =
			(change + offset_after - EPOCH_SECONDS) * USECS_PER_SEC;
		Key next = key_from_datum(type, TimestampGetDatum(resumed));

		if (next > low)
		{
			pieces = lappend(
				pieces, probe_piece(type, strategy, low, next - 1, foreign));
			low = next;
		}
		from = change;
	}
	pieces = lappend(
		pieces, probe_piece(type, strategy, low, key_highest(type), foreign));
	return range_set_union(type, pieces);
}

RangeSet *
range_set_comparing(const KeyType *type, StrategyNumber strategy, Datum value,
					Oid value_type)
{
	ForeignType *foreign;
	ForeignValue target;

	if (!OidIsValid(value_type) || value_type == type->class_type)
	{
		Key key = key_from_datum(type, value);

		return apply_strategy(type, strategy,
							  cut_beside(type, key, CUT_BEFORE),
							  cut_beside(type, key, CUT_AFTER));
	}

	foreign = family_lookup(type, value_type);
	if (!key_is_ordinal(type))
		return apply_strategy(type, strategy,
							  (Cut){value, CUT_BEFORE, foreign},
							  (Cut){value, CUT_AFTER, foreign});

	target = (ForeignValue){value, type->collation, &foreign->compare};
	if (foreign->compare.fn_oid == F_TIMESTAMP_CMP_TIMESTAMPTZ)
		return compare_local_times(type, strategy, &target);
	return range_set_probing(type, strategy, probe_foreign, &target);
}
