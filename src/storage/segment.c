/*
 * segment.c
 *	  Reading a segment: its row map, and each column's bins and bitmaps.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "bitmap/kernels.h"
#include "server_host.h"
#include "storage/segment.h"

typedef struct SegmentColumn
{
	Dictionary *dictionary;
	EncodingReader *bitmaps;
	Stored *stored;
} SegmentColumn;

/*
 * One segment's memory is kept for the next.  Otherwise malloc hands it back
 * to the kernel each time, and the page faults are a tenth of a search.
 */
#define KEPT_MEMORY ((Size) 384 * 1024)

static MemoryContext spare_context;

static bool
column_header_is_valid(const Columns *columns, const SegmentHeader *header,
					   int column)
{
	const ColumnHeader *found = &header->columns[column];
	const DictionaryHeader *dictionary = &found->dictionary;

	if (found->form != (uint32) columns->types[column].form)
		return false;
	if (column >= columns->nkeys)
		return found->stored.null_rows <= header->rows &&
			   found->stored.offset <= PG_INT64_MAX;
	return found->encoding != ENCODING_AUTO &&
		   found->encoding <= ENCODING_LAST &&
		   dictionary->rows <= header->rows &&
		   dictionary->bins <= dictionary->rows &&
		   (dictionary->bins == 0) == (dictionary->rows == 0);
}

static bool
header_is_valid(const Columns *columns, const SegmentEntry *entry,
				const SegmentHeader *header, Size size)
{
	if (size != segment_header_size(columns->count) ||
		header->ncolumns != (uint32) columns->count ||
		header->rows != entry->rows || header->rows == 0 ||
		header->rows > MAX_BITMAP_ROWS || entry->deleted_rows > header->rows ||
		(entry->deleted_rows == 0) != (entry->deleted.id == 0) ||
		entry->first_block != header->rowmap.first_block[0] ||
		entry->last_block !=
			header->rowmap.last_block[windows_for_rows(header->rows) - 1])
		return false;

	for (int column = 0; column < columns->count; column++)
	{
		if (!column_header_is_valid(columns, header, column))
			return false;
	}
	return true;
}

static MemoryContext
take_context(void)
{
	MemoryContext context = spare_context;

	if (context == NULL)
		return GenerationContextCreate(CurrentMemoryContext,
									   "binbitmap segment", KEPT_MEMORY,
									   KEPT_MEMORY, KEPT_MEMORY);
	spare_context = NULL;
	MemoryContextSetParent(context, CurrentMemoryContext);
	return context;
}

static void
return_context(MemoryContext context)
{
	if (spare_context != NULL)
	{
		MemoryContextDelete(context);
		return;
	}
	MemoryContextReset(context);
	MemoryContextSetParent(context, TopMemoryContext);
	spare_context = context;
}

Segment *
segment_open(View *view, const SegmentEntry *entry)
{
	MemoryContext context = take_context();
	MemoryContext outer = MemoryContextSwitchTo(context);
	Segment *segment = palloc0(sizeof(Segment));
	Size size;

	segment->view = view;
	segment->entry = *entry;
	segment->context = context;
	segment->blob = blob_open(&view->pages, entry->blob);
	segment->header = blob_head(segment->blob, &size);
	if (!header_is_valid(view->columns, entry, segment->header, size))
		report_damage(view->pages.index,
					  "The segment at block %u has a malformed head.",
					  entry->blob.root);

	segment->rows = entry->rows;
	segment->windows = windows_for_rows(entry->rows);
	segment->columns = palloc0(view->columns->count * sizeof(SegmentColumn));
	rowmap_open(&segment->rowmap, &segment->header->rowmap,
				blob_source(segment->blob), entry->rows);

	MemoryContextSwitchTo(outer);
	return segment;
}

static void
close_deleted(Segment *segment)
{
	if (segment->deleted_blob != NULL)
		blob_close(segment->deleted_blob);
	segment->deleted_blob = NULL;
}

void
segment_close(Segment *segment)
{
	close_deleted(segment);
	blob_close(segment->blob);
	return_context(segment->context);
}

Dictionary *
segment_dictionary(Segment *segment, int column)
{
	SegmentColumn *opened = &segment->columns[column];

	Assert(column < segment->view->columns->nkeys);
	if (opened->dictionary == NULL)
	{
		opened->dictionary =
			MemoryContextAlloc(segment->context, sizeof(Dictionary));
		*opened->dictionary = (Dictionary){
			.header = &segment->header->columns[column].dictionary,
			.type = &segment->view->columns->types[column],
			.source = blob_source(segment->blob)};
	}
	return opened->dictionary;
}

EncodingReader *
segment_bitmaps(Segment *segment, int column)
{
	const ColumnHeader *header = &segment->header->columns[column];
	SegmentColumn *opened = &segment->columns[column];

	Assert(column < segment->view->columns->nkeys);
	if (opened->bitmaps == NULL)
		opened->bitmaps = encoding_open(
			server_host_create(segment->context), blob_source(segment->blob),
			(Encoding) header->encoding, header->bitmaps_offset, segment->rows,
			segment_value_bins(segment, column) +
				(segment_null_rows(segment, column) > 0 ? 1 : 0));
	return opened->bitmaps;
}

Stored *
segment_stored(Segment *segment, int column)
{
	SegmentColumn *opened = &segment->columns[column];

	Assert(column >= segment->view->columns->nkeys);
	if (opened->stored == NULL)
	{
		opened->stored = MemoryContextAlloc(segment->context, sizeof(Stored));
		*opened->stored =
			(Stored){.header = &segment->header->columns[column].stored,
					 .type = &segment->view->columns->types[column],
					 .source = blob_source(segment->blob),
					 .rows = segment->rows};
	}
	return opened->stored;
}

/* The bitmap is the body of its blob, and the head has its length in words. */
void
segment_write_deleted(Relation index, SegmentEntry *entry,
					  const WahWord *deleted)
{
	BlobWriter *writer = blob_begin(index);
	uint32 words = words_for_rows(entry->rows);
	uint32 stored_words = wah_write(blob_sink(writer), deleted, words);

	entry->deleted = blob_finish(writer, &stored_words, sizeof(stored_words));
	entry->deleted_rows = kernels->count(deleted, words);
}

static void
open_deleted(Segment *segment)
{
	MemoryContext outer = MemoryContextSwitchTo(segment->context);
	Blob *blob = blob_open(&segment->view->pages, segment->entry.deleted);
	Source *source = blob_source(blob);
	Size size;
	const uint32 *stored_words = blob_head(blob, &size);

	if (size != sizeof(uint32))
		source->damaged(source, "malformed head");
	wah_open(&segment->deleted, source, 0, 0, *stored_words);
	segment->deleted_blob = blob;
	MemoryContextSwitchTo(outer);
}

bool
segment_live_rows(Segment *segment, uint32 window, WahWord *rows)
{
	uint32 count = window_rows(segment->rows, window);
	uint32 words = words_for_rows(count);
	WindowBitmap deleted;

	rows_fill(rows, count);
	if (segment->entry.deleted_rows == 0)
		return true;

	if (segment->deleted.position > window * WINDOW_WORDS)
		close_deleted(segment);
	if (segment->deleted_blob == NULL)
		open_deleted(segment);
	return !wah_read(&segment->deleted, window * WINDOW_WORDS, words,
					 deleted) ||
		   kernels->subtract(rows, rows, deleted, words);
}

void
segment_refresh(Segment *segment, const SegmentEntry *entry)
{
	Assert(entry->blob.id == segment->entry.blob.id);
	close_deleted(segment);
	segment->entry.deleted = entry->deleted;
	segment->entry.deleted_rows = entry->deleted_rows;
}
