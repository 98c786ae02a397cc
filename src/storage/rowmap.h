/*
 * rowmap.h
 *	  The map from a segment's row numbers to heap TIDs, which ascend with
 *them.
 */
#ifndef BINBITMAP_ROWMAP_H
#define BINBITMAP_ROWMAP_H

#include "storage/itemptr.h"

#include "bitmap/stream.h"

/* The part of the map that is in the segment's head. */
typedef struct RowMapHeader
{
	uint64 offset;
	uint32 spans_before[MAX_WINDOWS + 1];
	BlockNumber first_block[MAX_WINDOWS];
	BlockNumber last_block[MAX_WINDOWS];
	uint32 reserved;
} RowMapHeader;

typedef struct RowMap
{
	const RowMapHeader *header;
	Source *source;
	uint32 rows;
	uint32 block_index; /* of the source's block that was read last */
	const void *block;
} RowMap;

/* Says whether a heap page is of interest. */
typedef bool (*BlockTest)(BlockNumber block, void *arg);

extern void rowmap_write(Sink *sink, const ItemPointerData *tids, uint32 rows,
						 RowMapHeader *header);

extern void rowmap_open(RowMap *map, const RowMapHeader *header,
						Source *source, uint32 rows);

/* Finds the TIDs of some rows of a window, given ascending, from its start. */
extern void rowmap_tids(RowMap *map, uint32 window, const uint16 *rows,
						uint32 count, ItemPointerData *tids);

/* The same for ascending rows from anywhere in the segment. */
extern void rowmap_segment_tids(RowMap *map, const uint32 *rows, uint32 count,
								ItemPointerData *tids);

/* Overwrites a window's bitmap with the rows on the pages that pass a test. */
extern void rowmap_rows_on_blocks(RowMap *map, uint32 window, BlockTest test,
								  void *arg, WahWord *rows);

#endif
