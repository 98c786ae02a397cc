/*
 * runs.h
 *	  The bins of one segment that a range set takes.
 */
#ifndef BINBITMAP_RUNS_H
#define BINBITMAP_RUNS_H

#include "storage/segment.h"

typedef struct Runs
{
	BinRun *runs;
	uint32 count;
	uint32 sure_rows; /* in the bins that match wholly */
	uint32 edge_rows;
} Runs;

extern void runs_find(Segment *segment, int column, const RangeSet *set,
					  Runs *runs);

/* Whether the segment's head alone shows that no row is in the set. */
extern bool runs_are_ruled_out(const Segment *segment, int column,
							   const RangeSet *set);

/* Lists the edge bins, ascending, and returns how many there are. */
extern uint32 runs_edge_bins(const Runs *runs, uint32 **bins);

#endif
