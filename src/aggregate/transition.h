/*
 * transition.h
 *	  Runs an aggregate's own support functions, so that the states which the
 *	  node emits are just those that a Finalize Aggregate expects.
 */
#ifndef BINBITMAP_TRANSITION_H
#define BINBITMAP_TRANSITION_H

#include "nodes/primnodes.h"

typedef struct Transition Transition;

/* All zeroes is the state before any value. */
typedef struct TransitionState
{
	Datum value;
	bool isnull;
	bool is_started;
} TransitionState;

/* States are kept in the given context. */
extern Transition *transition_create(const Aggref *aggref,
									 MemoryContext context);

/* Adds a value that is not NULL.  May leave garbage in the current context. */
extern void transition_add(Transition *transition, TransitionState *state,
						   Datum value);

/* Adds a value many times over, in logarithmic time. */
extern void transition_repeat(Transition *transition, TransitionState *state,
							  Datum value, uint64 times);

/* Adds another state, which is not NULL. */
extern void transition_merge(Transition *transition, TransitionState *state,
							 Datum other);

/* The state as a Partial Aggregate would emit it. */
extern Datum transition_output(Transition *transition, TransitionState *state,
							   bool *isnull);

#endif
