/*
 * cached.h
 *	  Settles the rows of a range's edge bins from cached projections.
 *
 * The functions are those of projection.h, for a column that is not stored.
 */
#ifndef BINBITMAP_CACHED_H
#define BINBITMAP_CACHED_H

#include "search/runs.h"
#include "search/search.h"

typedef struct CachedRange CachedRange;

extern CachedRange *cached_open(Search *search, Segment *segment,
								const Filter *range, const Runs *runs);
extern bool cached_prepare(CachedRange *cached, uint32 window,
						   const WahWord *candidates, uint32 count);
extern void cached_refine(const CachedRange *cached, uint32 window,
						  WahWord *sure, WahWord *possible);
extern bool cached_count(CachedRange *cached, uint32 bin, uint32 rows,
						 uint32 *matches);
extern uint32 cached_known_rows(const CachedRange *cached);
extern void cached_charge(CachedRange *cached, double share);

#endif
