/*
 * matcher.h
 *	  A filter, prepared for the bins of one segment.
 */
#ifndef BINBITMAP_MATCHER_H
#define BINBITMAP_MATCHER_H

#include "search/search.h"

typedef struct Matcher Matcher;

typedef enum Coverage
{
	COVERS_NONE,
	COVERS_SOME,
	COVERS_ALL
} Coverage;

/* Lasts as long as the segment, and needs no buffers of its own. */
extern Matcher *matcher_create(Search *search, Segment *segment,
							   const Filter *filter);

/* What the bins alone say about the segment's rows. */
extern Coverage matcher_coverage(const Matcher *matcher);

/*
 * Finds, among the rows of "mask" (NULL for all) in one window, those that
 * match by their bins or a projection, and the candidates left to be checked
 * in the heap.  Overwrites both outputs, unless it returns false for no row in
 * either.  "has_unchecked" says whether that output has a row.
 */
extern bool matcher_read(Matcher *matcher, uint32 window, const WahWord *mask,
						 WahWord *matches, WahWord *unchecked,
						 bool *has_unchecked);

/*
 * The same for an exact search, which checks the candidates too.  Those that
 * the snapshot does not see are left out.
 */
extern bool matcher_read_exact(Matcher *matcher, uint32 window,
							   const WahWord *mask, WahWord *matches);

/*
 * Counts the matches of an exact search in a segment whose rows are all live
 * and visible, from the rows per bin.  Returns false if the filter has more
 * than one range, or if reading the bitmaps would be quicker.
 */
extern bool matcher_count(Matcher *matcher, uint64 *count);

#endif
