/*
 * node.h
 *	  The plan node Custom Scan (BinBitmapAggregate).
 *
 * The node emits a row for each group, with partial states that a Finalize
 * Aggregate combines.  Only counts without groups can do without one.
 */
#ifndef BINBITMAP_NODE_H
#define BINBITMAP_NODE_H

#include "nodes/extensible.h"

#define NODE_NAME "BinBitmapAggregate"

/* What a node is to do.  All its lists hold expressions over one table. */
typedef struct Task
{
	Oid index;
	List *outputs;		/* the grouping expressions, and then the Aggrefs */
	List *index_quals;	/* which the index covers */
	List *heap_quals;	/* the rest, in the order to check them */
	List *output_quals; /* HAVING, if there is no Finalize Aggregate */
} Task;

extern void node_register(void);

/* Makes a path, for the caller to give its costs and parallel settings. */
extern CustomPath *node_make_path(RelOptInfo *parent, PathTarget *target,
								  Index varno, const Task *task);

/* Recovers the task, but for its output_quals, from a finished plan. */
extern void node_read_task(const CustomScan *plan, Task *task);

#endif
