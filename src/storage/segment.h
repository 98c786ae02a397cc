/*
 * segment.h
 *	  Reading a segment: its row map, and each column's bins and bitmaps.
 *
 * Parts are opened on first use, in the memory context of the segment.
 */
#ifndef BINBITMAP_SEGMENT_H
#define BINBITMAP_SEGMENT_H

#include "bitmap/encoding.h"
#include "bitmap/wah.h"
#include "storage/dictionary.h"
#include "storage/rowmap.h"
#include "storage/stored.h"
#include "storage/view.h"

typedef struct ColumnHeader
{
	uint64 bytes; /* that the column takes in the body */
	uint32 form;
	uint32 encoding; /* for a key column, as is bitmaps_offset */
	uint64 bitmaps_offset;
	uint32 bitmaps_bytes;
	uint32 bins_allowed; /* if the space limit lowered them, or else zero */
	union
	{
		DictionaryHeader dictionary; /* for a key column */
		StoredHeader stored;		 /* for an INCLUDE column */
	};
} ColumnHeader;

/* The head of a segment's blob. */
typedef struct SegmentHeader
{
	uint32 rows;
	uint32 ncolumns;
	uint64 stamp; /* random, so that it names this segment for ever */
	RowMapHeader rowmap;
	ColumnHeader columns[FLEXIBLE_ARRAY_MEMBER];
} SegmentHeader;

static inline Size
segment_header_size(int ncolumns)
{
	return offsetof(SegmentHeader, columns) + ncolumns * sizeof(ColumnHeader);
}

typedef struct Segment
{
	View *view;
	SegmentEntry entry;
	const SegmentHeader *header;
	uint32 rows;
	uint32 windows;
	RowMap rowmap;
	MemoryContext context; /* lasts until the segment is closed */

	/* Private to segment.c. */
	Blob *blob;
	struct SegmentColumn *columns;
	Blob *deleted_blob;
	WahCursor deleted;
} Segment;

extern Segment *segment_open(View *view, const SegmentEntry *entry);
extern void segment_close(Segment *segment);

/* For a key column.  If it has NULLs, they have a bin after the last. */
extern Dictionary *segment_dictionary(Segment *segment, int column);
extern EncodingReader *segment_bitmaps(Segment *segment, int column);

/* For an INCLUDE column. */
extern Stored *segment_stored(Segment *segment, int column);

/*
 * Overwrites a window's bitmap with its rows that are not deleted, and returns
 * whether there are any.  Windows are fastest in ascending order.
 */
extern bool segment_live_rows(Segment *segment, uint32 window, WahWord *rows);

/* Takes the deleted rows from a later entry for the same segment. */
extern void segment_refresh(Segment *segment, const SegmentEntry *entry);

/*
 * Writes a bitmap of all a segment's deleted rows, and notes it in the entry.
 */
extern void segment_write_deleted(Relation index, SegmentEntry *entry,
								  const WahWord *deleted);

/*
 * The bins of a key column's values, which is also the number of NULL's bin.
 */
static inline uint32
segment_value_bins(const Segment *segment, int column)
{
	return segment->header->columns[column].dictionary.bins;
}

static inline uint32
segment_null_rows(const Segment *segment, int column)
{
	return segment->rows - segment->header->columns[column].dictionary.rows;
}

static inline uint32
segment_window_words(const Segment *segment, uint32 window)
{
	return words_for_rows(window_rows(segment->rows, window));
}

#endif
