/*
 * accumulator.h
 *	  The running state of one aggregate in one group.
 *
 * Counts, sums and extremes run in machine numbers, which are folded into the
 * aggregate's own state only at the end, or when they would overflow.
 */
#ifndef BINBITMAP_ACCUMULATOR_H
#define BINBITMAP_ACCUMULATOR_H

#include "aggregate/shape.h"
#include "aggregate/transition.h"

/* All zeroes is the state before any row. */
typedef struct Accumulator
{
	int64 count; /* of the values in the union */
	union
	{
		int64 integer_sum;
		double float_sum;
		Key extreme;
	};
	uint32 outermost_bin; /* scratch space for min() and max() */
	TransitionState state;
} Accumulator;

/* What the accumulators of one measure share. */
typedef struct Accumulation
{
	const Measure *measure;
	const KeyType *type;	/* NULL for count(*) */
	Transition *transition; /* NULL for any count */
	MemoryContext context;	/* of the accumulators */
} Accumulation;

extern void accumulation_init(Accumulation *accumulation,
							  const Columns *columns, const Measure *measure,
							  MemoryContext context);

/*
 * Adds up to a batch of values, none NULL.  May leave garbage in the current
 * context.
 */
extern void accumulator_add(const Accumulation *accumulation,
							Accumulator *accumulator, const Key *keys,
							uint32 count);

/* The same, with an accumulator for each value. */
extern void accumulators_add(const Accumulation *accumulation,
							 Accumulator *const *accumulators, const Key *keys,
							 uint32 count);

/* For an integer or a float sum: adds one value many times. */
extern void accumulator_repeat(const Accumulation *accumulation,
							   Accumulator *accumulator, Key key,
							   uint32 times);

/* Whether a key would be the new result of a min() or max(). */
extern bool accumulator_is_beaten(const Accumulation *accumulation,
								  const Accumulator *accumulator, Key key);

/* Returns the partial state, which for a count is also the result. */
extern Datum accumulator_finish(const Accumulation *accumulation,
								Accumulator *accumulator, bool *isnull);

#endif
