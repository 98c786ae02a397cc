/*
 * groups.h
 *	  The groups that a run of the node has met, with their accumulators.
 *
 * Groups are told apart by the bytes of their values, and may be emitted more
 * than once.  The Finalize Aggregate above merges those that are equal.
 */
#ifndef BINBITMAP_GROUPS_H
#define BINBITMAP_GROUPS_H

#include "utils/tuplestore.h"

#include "aggregate/accumulator.h"

typedef struct GroupKey
{
	Datum values[MAX_DIMENSIONS];
	bool nulls[MAX_DIMENSIONS];
} GroupKey;

typedef struct GroupTotals
{
	GroupKey key;
	Accumulator accumulators[FLEXIBLE_ARRAY_MEMBER]; /* one for each measure */
} GroupTotals;

typedef struct Groups
{
	const Shape *shape;
	Accumulation *accumulations; /* one for each measure */

	/* Private to groups.c. */
	TupleDesc descriptor;
	ExprContext *econtext;
	ExprState *functions[MAX_DIMENSIONS];
	TupleTableSlot *arguments[MAX_DIMENSIONS];
	MemoryContext context;
	struct group_table_hash *table;
	GroupTotals *only; /* instead, if there are no dimensions */
} Groups;

/* The descriptor starts with the shape's dimensions and measures. */
extern Groups *groups_create(const Shape *shape, TupleDesc descriptor,
							 ExprContext *econtext);

/*
 * Finds or makes the group for a key of each dimension's column.  May
 * leave garbage in the current memory context.
 */
extern GroupTotals *groups_find(Groups *groups, const Key *keys,
								const bool *nulls);

/* Whether they have outgrown the memory that a hash table may have. */
extern bool groups_are_full(const Groups *groups);

/* Writes a row for each group, and forgets them all. */
extern void groups_emit(Groups *groups, Tuplestorestate *output);

extern void groups_reset(Groups *groups);

#endif
