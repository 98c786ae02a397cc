/*
 * cost.h
 *	  What a search costs, for the planner.
 */
#ifndef BINBITMAP_COST_H
#define BINBITMAP_COST_H

#include "nodes/pathnodes.h"

#include "key/columns.h"

typedef struct SearchCost
{
	Cost fixed;	  /* for the tail, and for finding the bins of each segment */
	Cost bitmaps; /* which a count over one column does not pay */
	double pages;
	double candidates;
} SearchCost;

/* For conditions on some key columns that pass a share of the index's rows. */
extern SearchCost cost_search(PlannerInfo *root, IndexOptInfo *index,
							  List *conditions, ColumnSet columns,
							  Selectivity selectivity);

/* The access method's amcostestimate. */
extern void cost_estimate(PlannerInfo *root, IndexPath *path, double loops,
						  Cost *startup_cost, Cost *total_cost,
						  Selectivity *selectivity, double *correlation,
						  double *pages);

#endif
