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

/* For a range with edge bins.  Returns NULL if it could never settle a row. */
extern Projection *projection_open(Search *search, Segment *segment,
								   const Filter *range, const Runs *runs);

/* Says whether it can settle any of the "count" candidates of a window. */
extern bool projection_prepare(Projection *projection, uint32 window,
							   const WahWord *candidates, uint32 count);

/*
 * Of a prepared window's rows that are possible and not sure, makes those that
 * it can settle either both or neither.
 */
extern void projection_refine(Projection *projection, uint32 window,
							  WahWord *sure, WahWord *possible);

/* Counts the matches in one edge bin, if it can. */
extern bool projection_count(Projection *projection, uint32 bin, uint32 rows,
							 uint32 *matches);

/* How many of the edge bins' rows it has the values of. */
extern uint32 projection_known_rows(const Projection *projection);

/*
 * Tells it that a share of the other rows has gone to the heap for checking.
 */
extern void projection_charge(Projection *projection, double share);

#endif
