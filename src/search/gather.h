/*
 * gather.h
 *	  Builds the projection of a bin from the heap.
 */
#ifndef BINBITMAP_GATHER_H
#define BINBITMAP_GATHER_H

#include "key/sort.h"
#include "search/search.h"

/* The working memory for each row, apart from values that keys point to. */
#define GATHER_BYTES_PER_ROW (SORT_BYTES_PER_ROW + 12)

/* Whether the projections of a key column can be built at all. */
extern bool gather_is_possible(const Columns *columns, int column);

/*
 * The bin has "rows" rows.  Those that would take the projection past
 * "most_bytes" are left out.  Returns NULL if VACUUM got in the way.
 */
extern BinProjection *gather_bin(Search *search, Segment *segment, int column,
								 uint32 bin, uint32 rows, uint64 most_bytes);

#endif
