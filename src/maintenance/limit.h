/*
 * limit.h
 *	  What builds and maintenance do about an index's space limit.
 */
#ifndef BINBITMAP_LIMIT_H
#define BINBITMAP_LIMIT_H

#include "storage/layout.h"
#include "storage/space.h"

/* The ration for a build, from the planner's idea of the table. */
extern double limit_guess_ration(Relation heap, Relation index);

/* The ration for segments that are added to the index, or replace others. */
extern double limit_current_ration(const Columns *columns);

/*
 * Judges the segments that a build has made under a ration.  Returns true, and
 * changes the ration, if it should start again.
 */
extern bool limit_review_build(Relation heap, Relation index,
							   const SegmentEntry *entries, int count,
							   double *ration);

/*
 * Unless the index would fit with the fewest bins, says what size it needs, in
 * an ERROR or a WARNING.
 */
extern void limit_report(int level, Relation index, const SpaceUse *use);

/* Whether the segments take more than is allowed. */
extern bool limit_is_exceeded(const Columns *columns);

/*
 * Lowers a layout's bins to those that the limit has left the largest segment.
 * Returns whether it lowered any.
 */
extern bool limit_lower_bins(const Columns *columns, Layout *layout);

/* Drops cached projections until they fit in the room that is left. */
extern void limit_shed(const Columns *columns);

#endif
