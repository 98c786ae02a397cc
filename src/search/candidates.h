/*
 * candidates.h
 *	  Checks rows of a segment in the heap, for an exact search.
 */
#ifndef BINBITMAP_CANDIDATES_H
#define BINBITMAP_CANDIDATES_H

#include "search/search.h"

/*
 * Fetches the given rows of a window, and adds to "matches" each that is
 * visible and either passes the filter or is not in "unchecked", which may be
 * NULL.
 */
extern void candidates_check_window(Search *search, Segment *segment,
									const Filter *filter, uint32 window,
									const WahWord *rows,
									const WahWord *unchecked,
									WahWord *matches);

/* Fetches ascending rows, and counts those that are visible and pass. */
extern uint32 candidates_count(Search *search, Segment *segment,
							   const Filter *filter, const uint32 *rows,
							   uint32 count);

#endif
