/*
 * estimate.h
 *	  What the aggregate node costs, for the planner.
 */
#ifndef BINBITMAP_ESTIMATE_H
#define BINBITMAP_ESTIMATE_H

#include "nodes/pathnodes.h"

#include "aggregate/shape.h"

/* A table's conditions, as one index divides them. */
typedef struct Restrictions
{
	List *covered;		/* RestrictInfos, as is the next */
	List *uncovered;	/* in the order to check them */
	ColumnSet searched; /* by the covered ones */
} Restrictions;

typedef struct NodeCost
{
	/* As in the server's own scans, workers share only the first. */
	Cost processor;
	Cost pages;
	double groups;
} NodeCost;

extern NodeCost estimate_node(PlannerInfo *root, IndexOptInfo *index,
							  const Shape *shape,
							  const Restrictions *restrictions);

#endif
