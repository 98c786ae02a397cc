/*
 * batch.h
 *	  Walks the set rows of a window's bitmap, a few thousand at a time.
 */
#ifndef BINBITMAP_BATCH_H
#define BINBITMAP_BATCH_H

#include "bitmap/kernels.h"
#include "storage/rowmap.h"

#define ROW_BATCH_SIZE 2048

typedef struct RowBatch
{
	uint32 count;
	uint16
		rows[ROW_BATCH_SIZE + LIST_ROWS_SLACK]; /* from the window's start */
	ItemPointerData tids[ROW_BATCH_SIZE];

	/* Private to batch.c. */
	RowMap *map;
	const WahWord *bitmap;
	uint32 window;
	uint32 next_word;
	uint32 rows_left;
} RowBatch;

/* The bitmap must not change during the walk. */
extern void row_batch_start(RowBatch *batch, RowMap *map, uint32 window,
							const WahWord *bitmap);

/* Each moves to the next batch, if any.  The first leaves out the TIDs. */
extern bool row_batch_next_rows(RowBatch *batch);
extern bool row_batch_next(RowBatch *batch);

#endif
