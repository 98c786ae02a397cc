/*
 * choice.h
 *	  Chooses the index from which to aggregate a table.
 */
#ifndef BINBITMAP_CHOICE_H
#define BINBITMAP_CHOICE_H

#include "aggregate/estimate.h"
#include "aggregate/node.h"

typedef struct Choice
{
	Task task;
	NodeCost cost;
	bool only_counts; /* whether every output is a count */
} Choice;

extern bool choice_has_index(const RelOptInfo *table);

/*
 * "outputs" is as in a Task.  Returns false, having reported why, if no index
 * of the table will do.
 */
extern bool choice_make(PlannerInfo *root, RelOptInfo *table, List *outputs,
						Choice *choice);

/* Says at level DEBUG1 why the node is not used.  The index may be invalid. */
extern void choice_report_refusal(Oid index, const char *reason);

#endif
