/*
 * visibility.h
 *	  Which of a segment's rows every snapshot sees, by the visibility map.
 */
#ifndef BINBITMAP_VISIBILITY_H
#define BINBITMAP_VISIBILITY_H

#include "storage/segment.h"

/* A copy of the map for the heap pages of one segment. */
typedef struct Visibility
{
	Segment *segment;
	BlockNumber first_block; /* that bits[0] is for */
	uint8 *bits;			 /* NULL if no page is known to be all-visible */
} Visibility;

/*
 * Makes the copy, before the segment's deleted rows are read, which this may
 * bring up to date.  "latest" starts as the segment's view, and is replaced by
 * a later one, in the current memory context, if VACUUM has been at work.
 */
extern void visibility_copy(Visibility *visibility, Relation heap,
							Segment *segment, View **latest);

/* Whether the pages of a range of windows are all all-visible. */
extern bool visibility_is_full(const Visibility *visibility,
							   uint32 first_window, uint32 last_window);

/* Overwrites a window's bitmap with the rows that only the heap can judge. */
extern void visibility_doubtful_rows(Visibility *visibility, uint32 window,
									 WahWord *rows);

#endif
