/*
 * fit.h
 *	  Chooses the bins and encodings with which a new segment keeps to its
 *	  ration of space.
 */
#ifndef BINBITMAP_FIT_H
#define BINBITMAP_FIT_H

#include "storage/binner.h"

/* The rows of a segment that is about to be written. */
typedef struct SegmentRows
{
	const Columns *columns;
	const ItemPointerData *tids;
	const ColumnValues *values;
	uint32 count;
} SegmentRows;

/*
 * Changes the layout until the segment takes no more than its ration, or else
 * the least that it can.  Needs the entry's raw_bytes, and sets its
 * least_pages and is_coarsened.
 */
extern void fit_segment(const SegmentRows *rows, Layout *layout,
						SegmentEntry *entry);

#endif
