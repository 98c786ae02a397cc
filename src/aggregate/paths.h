/*
 * paths.h
 *	  Offers the planner the plans that are built on the aggregate node.
 */
#ifndef BINBITMAP_PATHS_H
#define BINBITMAP_PATHS_H

#include "nodes/pathnodes.h"

/* An aggregation over one table, with its partitions or children. */
typedef struct Grouping
{
	PlannerInfo *root;
	RelOptInfo *table;
	RelOptInfo *result;
	GroupPathExtraData *extra;

	/* What the node must emit, as in a Task, and its sort group references. */
	PathTarget *outputs;
} Grouping;

/* Returns the cost of the cheapest path that it offered, or else infinity. */
extern Cost paths_add(const Grouping *grouping);

#endif
