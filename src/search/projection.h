/*
 * projection.h
 *	  Settles the rows of a range's edge bins without the heap, where their
 *	  values are at hand.
 */
#ifndef BINBITMAP_PROJECTION_H
#define BINBITMAP_PROJECTION_H

#include "search/runs.h"
#include "search/search.h"

typedef struct Projection Projection;

/* For a range with edge bins.  Returns NULL if it could settle no row. */
extern Projection *projection_open(Search *search, Segment *segment,
								   const Filter *range, const Runs *runs);

/*
 * Of a window's rows that are possible and not sure, makes those that it can
 * settle either both or neither.
 */
extern void projection_refine(Projection *projection, uint32 window,
							  WahWord *sure, WahWord *possible);

/* Counts the matches in one edge bin, if it can. */
extern bool projection_count(Projection *projection, uint32 bin, uint32 rows,
							 uint32 *matches);

#endif
