/*
 * accumulator.c
 *	  Adds values to the running state of an aggregate.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "common/int.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "aggregate/accumulator.h"

/*
 * No table has enough floats below these for their sum, or that of their
 * squares, to overflow.  Any other goes to the aggregate's own function, which
 * raises the error where PostgreSQL does.
 */
#define LARGEST_QUICK_FLOAT4 1e20
#define LARGEST_QUICK_FLOAT8 1e100

void
accumulation_init(Accumulation *accumulation, const Columns *columns,
				  const Measure *measure, MemoryContext context)
{
	*accumulation = (Accumulation){.measure = measure, .context = context};
	if (measure->column >= 0)
		accumulation->type = &columns->types[measure->column];
	if (measure->kind != MEASURE_COUNT)
		accumulation->transition = transition_create(measure->aggref, context);
}

static void
integers_fold(const Accumulation *accumulation, Accumulator *accumulator)
{
	Transition *transition = accumulation->transition;
	TransitionState *state = &accumulator->state;
	int64 count = accumulator->count;
	int64 sum = accumulator->integer_sum;
	Oid state_type = accumulation->measure->aggref->aggtranstype;

	if (state_type == INTERNALOID)
	{
		/* The state is opaque, so give it values with this count and sum. */
		transition_add(transition, state, Int64GetDatum(sum));
		transition_repeat(transition, state, Int64GetDatum(0), count - 1);
	}
	else if (state_type == INT8ARRAYOID)
	{
		Datum parts[] = {Int64GetDatum(count), Int64GetDatum(sum)};

		transition_merge(transition, state,
						 PointerGetDatum(construct_array(
							 parts, lengthof(parts), INT8OID, sizeof(int64),
							 FLOAT8PASSBYVAL, TYPALIGN_DOUBLE)));
	}
	else
		transition_merge(transition, state, Int64GetDatum(sum));

	accumulator->count = 0;
	accumulator->integer_sum = 0;
}

static void
integers_add(const Accumulation *accumulation, Accumulator *accumulator,
			 const Key *keys, uint32 count)
{
	for (uint32 done = 0;; integers_fold(accumulation, accumulator))
	{
		int64 sum = accumulator->integer_sum;
		uint32 first = done;
		int64 next;

		while (done < count &&
			   !pg_add_s64_overflow(sum, (int64) (keys[done] - KEY_SIGN_BIAS),
									&next))
		{
			sum = next;
			done++;
		}
		accumulator->integer_sum = sum;
		accumulator->count += done - first;
		if (done == count)
			break;
	}
}

static void
floats_fold(const Accumulation *accumulation, Accumulator *accumulator)
{
	double sum = accumulator->float_sum;
	Oid state_type = accumulation->measure->aggref->aggtranstype;
	Datum state;

	if (state_type == FLOAT8ARRAYOID)
	{
		/* avg() starts from plus zero, and ignores the sum of squares. */
		Datum parts[] = {Float8GetDatum((double) accumulator->count),
						 Float8GetDatum(sum + 0.0), Float8GetDatum(0)};

		state = PointerGetDatum(
			construct_array(parts, lengthof(parts), FLOAT8OID, sizeof(double),
							FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
	}
	else if (state_type == FLOAT4OID)
		state = Float4GetDatum((float) sum);
	else
		state = Float8GetDatum(sum);

	transition_merge(accumulation->transition, &accumulator->state, state);
}

static void
floats_add(const Accumulation *accumulation, Accumulator *accumulator,
		   const Key *keys, uint32 count)
{
	bool is_float4 = accumulation->type->value_type == FLOAT4OID;
	double largest = is_float4 ? LARGEST_QUICK_FLOAT4 : LARGEST_QUICK_FLOAT8;

	/* A sum of minus zeroes is minus zero. */
	double sum = accumulator->count > 0 ? accumulator->float_sum : -0.0;
	uint32 added = 0;

	for (uint32 i = 0; i < count; i++)
	{
		Datum datum = key_to_datum(accumulation->type, keys[i]);
		double value =
			is_float4 ? DatumGetFloat4(datum) : DatumGetFloat8(datum);

		if (likely(fabs(value) < largest))
		{
			sum += value;
			added++;
		}
		else
			transition_add(accumulation->transition, &accumulator->state,
						   datum);
	}
	accumulator->float_sum = sum;
	accumulator->count += added;
}

static inline bool
key_beats(const Accumulation *accumulation, Key key, Key other)
{
	int order = key_compare(accumulation->type, key, other);

	return accumulation->measure->kind == MEASURE_MIN ? order < 0 : order > 0;
}

bool
accumulator_is_beaten(const Accumulation *accumulation,
					  const Accumulator *accumulator, Key key)
{
	return accumulator->count == 0 ||
		   key_beats(accumulation, key, accumulator->extreme);
}

static void
extremes_add(const Accumulation *accumulation, Accumulator *accumulator,
			 const Key *keys, uint32 count)
{
	Key extreme = keys[0];
	MemoryContext caller;

	for (uint32 i = 1; i < count; i++)
	{
		if (key_beats(accumulation, keys[i], extreme))
			extreme = keys[i];
	}
	if (!accumulator_is_beaten(accumulation, accumulator, extreme))
		return;

	if (accumulator->count > 0 && accumulation->type->is_pointer)
		pfree(DatumGetPointer((Datum) accumulator->extreme));
	caller = MemoryContextSwitchTo(accumulation->context);
	accumulator->extreme = key_copy(accumulation->type, extreme);
	MemoryContextSwitchTo(caller);
	accumulator->count = 1;
}

void
accumulator_add(const Accumulation *accumulation, Accumulator *accumulator,
				const Key *keys, uint32 count)
{
	if (count == 0)
		return;

	switch (accumulation->measure->kind)
	{
		case MEASURE_COUNT:
			accumulator->count += count;
			break;
		case MEASURE_INTEGER_SUM:
			integers_add(accumulation, accumulator, keys, count);
			break;
		case MEASURE_FLOAT_SUM:
			floats_add(accumulation, accumulator, keys, count);
			break;
		case MEASURE_MIN:
		case MEASURE_MAX:
			extremes_add(accumulation, accumulator, keys, count);
			break;
		case MEASURE_BY_VALUE:
			for (uint32 i = 0; i < count; i++)
				transition_add(accumulation->transition, &accumulator->state,
							   key_to_datum(accumulation->type, keys[i]));
			break;
	}
}

Datum
accumulator_finish(const Accumulation *accumulation, Accumulator *accumulator,
				   bool *isnull)
{
	MeasureKind kind = accumulation->measure->kind;

	if (kind == MEASURE_COUNT)
	{
		*isnull = false;
		return Int64GetDatum(accumulator->count);
	}

	if (accumulator->count > 0 && kind == MEASURE_INTEGER_SUM)
		integers_fold(accumulation, accumulator);
	else if (accumulator->count > 0 && kind == MEASURE_FLOAT_SUM)
		floats_fold(accumulation, accumulator);
	else if (accumulator->count > 0)
		transition_add(accumulation->transition, &accumulator->state,
					   key_to_datum(accumulation->type, accumulator->extreme));

	return transition_output(accumulation->transition, &accumulator->state,
							 isnull);
}
