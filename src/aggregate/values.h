/*
 * values.h
 *	  Reads the values of a segment's rows from wherever is cheapest: a stored
 *	  projection, a bin of one value, or the heap.
 */
#ifndef BINBITMAP_VALUES_H
#define BINBITMAP_VALUES_H

#include "search/search.h"
#include "storage/batch.h"

/*
 * An entry for each bin of a column, made once enough look-ups have been asked
 * for.
 */
typedef struct BinTable
{
	void *entries;
	uint64 lookups;
} BinTable;

/* Notes look-ups.  Returns whether it has just made zeroed entries. */
extern bool bin_table_prepare(BinTable *table, Segment *segment, int column,
							  uint32 lookups, Size entry_size);

/* Where an exact search has got to. */
typedef struct Position
{
	Search *search;
	Segment *segment;
	uint32 window;
	uint32 words; /* in the window */

	/* For the keys of a batch.  Whoever forms a batch resets it afterwards. */
	MemoryContext batch_context;

	/* Private to values.c, and zeroed for each segment. */

	BinTable bin_keys[MAX_COLUMNS];
} Position;

/* Starts to walk some rows of the current window. */
static inline void
position_walk(const Position *position, const WahWord *rows, RowBatch *batch)
{
	row_batch_start(batch, &position->segment->rowmap, position->window, rows);
}

/* Reads the keys of a batch of the search's rows, ascending and none NULL. */
extern void values_read(Position *position, int column, const uint16 *rows,
						uint32 count, Key *keys);

/* Reports that a column's bins are at odds with its rows. */
extern void values_report_damage(Segment *segment, int column);

#endif
