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
#include "storage/batch.h"

/*
 * No table has enough floats below these for their sum, or that of their
 * squares, to overflow.  Any other goes to the aggregate's own function, which
 * raises the error where PostgreSQL does.
 */
#define LARGEST_QUICK_FLOAT4 1e20
#define LARGEST_QUICK_FLOAT8 1e100

/* Nor can a batch of integers within this of zero overflow. */
#define LARGEST_QUICK_INTEGER (UINT64CONST(1) << 48)

/* Sums run side by side, so that no addition waits for the last. */
#define LANES 4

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
value_add(const Accumulation *accumulation, Accumulator *accumulator, Key key)
{
	transition_add(accumulation->transition, &accumulator->state,
				   key_to_datum(accumulation->type, key));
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

/* Adds the sum of so many values. */
static inline void
integers_add_sum(const Accumulation *accumulation, Accumulator *accumulator,
				 int64 sum, uint32 count)
{
	int64 total;

	if (unlikely(pg_add_s64_overflow(accumulator->integer_sum, sum, &total)))
	{
		integers_fold(accumulation, accumulator);
		total = sum;
	}
	accumulator->integer_sum = total;
	accumulator->count += count;
}

static inline void
integer_add(const Accumulation *accumulation, Accumulator *accumulator,
			Key key)
{
	integers_add_sum(accumulation, accumulator, (int64) (key - KEY_SIGN_BIAS),
					 1);
}

static void
integers_add(const Accumulation *accumulation, Accumulator *accumulator,
			 const Key *keys, uint32 count)
{
	uint32 whole = count - count % LANES;
	uint64 sums[LANES] = {0};
	uint64 spread = 0;
	uint32 done = 0;

	for (uint32 i = 0; i < whole; i += LANES)
	{
		for (int lane = 0; lane < LANES; lane++)
		{
			uint64 value = (keys + i)[lane] - KEY_SIGN_BIAS;

			sums[lane] += value;
			spread |= value + LARGEST_QUICK_INTEGER;
		}
	}

	if (whole > 0 && spread < 2 * LARGEST_QUICK_INTEGER)
	{
		for (int lane = 0; lane < LANES; lane++)
			integers_add_sum(accumulation, accumulator, (int64) sums[lane],
							 whole / LANES);
		done = whole;
	}
	for (; done < count; done++)
		integer_add(accumulation, accumulator, keys[done]);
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

static inline double
floats_limit(const Accumulation *accumulation)
{
	return accumulation->type->form == KEY_FLOAT4 ? LARGEST_QUICK_FLOAT4 :
													LARGEST_QUICK_FLOAT8;
}

/* Does not start from zero, since a sum of minus zeroes is minus zero. */
static inline void
floats_add_sum(Accumulator *accumulator, double sum, uint32 count)
{
	accumulator->float_sum =
		accumulator->count > 0 ? accumulator->float_sum + sum : sum;
	accumulator->count += count;
}

static inline void
float_add(const Accumulation *accumulation, Accumulator *accumulator, Key key,
		  double value)
{
	if (likely(fabs(value) < floats_limit(accumulation)))
		floats_add_sum(accumulator, value, 1);
	else
		value_add(accumulation, accumulator, key);
}

static void
floats_add(const Accumulation *accumulation, Accumulator *accumulator,
		   const Key *keys, uint32 count)
{
	uint32 whole = count - count % LANES;
	double values[ROW_BATCH_SIZE];
	double sums[LANES] = {-0.0, -0.0, -0.0, -0.0};
	double sizes[LANES] = {0};
	uint32 done = 0;

	keys_to_floats(accumulation->type, keys, count, values);
	for (uint32 i = 0; i < whole; i += LANES)
	{
		for (int lane = 0; lane < LANES; lane++)
		{
			sums[lane] += (values + i)[lane];
			sizes[lane] += fabs((values + i)[lane]);
		}
	}

	if (whole > 0 &&
		sizes[0] + sizes[1] + sizes[2] + sizes[3] < floats_limit(accumulation))
	{
		floats_add_sum(accumulator, sums[0] + sums[1] + sums[2] + sums[3],
					   whole);
		done = whole;
	}
	for (; done < count; done++)
		float_add(accumulation, accumulator, keys[done], values[done]);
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
				value_add(accumulation, accumulator, keys[i]);
			break;
	}
}

void
accumulators_add(const Accumulation *accumulation,
				 Accumulator *const *accumulators, const Key *keys,
				 uint32 count)
{
	MeasureKind kind = accumulation->measure->kind;

	if (kind == MEASURE_INTEGER_SUM)
	{
		for (uint32 i = 0; i < count; i++)
			integer_add(accumulation, accumulators[i], keys[i]);
	}
	else if (kind == MEASURE_FLOAT_SUM)
	{
		double values[ROW_BATCH_SIZE];

		keys_to_floats(accumulation->type, keys, count, values);
		for (uint32 i = 0; i < count; i++)
			float_add(accumulation, accumulators[i], keys[i], values[i]);
	}
	else
	{
		for (uint32 i = 0; i < count; i++)
			accumulator_add(accumulation, accumulators[i], &keys[i], 1);
	}
}

void
accumulator_repeat(const Accumulation *accumulation, Accumulator *accumulator,
				   Key key, uint32 times)
{
	int64 product;
	double value;

	if (accumulation->measure->kind == MEASURE_FLOAT_SUM)
	{
		keys_to_floats(accumulation->type, &key, 1, &value);
		if (fabs(value) < floats_limit(accumulation))
		{
			floats_add_sum(accumulator, value * times, times);
			return;
		}
	}
	else if (!pg_mul_s64_overflow((int64) (key - KEY_SIGN_BIAS), times,
								  &product))
	{
		integers_add_sum(accumulation, accumulator, product, times);
		return;
	}

	while (times-- > 0)
		accumulator_add(accumulation, accumulator, &key, 1);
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
		value_add(accumulation, accumulator, accumulator->extreme);

	return transition_output(accumulation->transition, &accumulator->state,
							 isnull);
}
