/*
 * verify_structure.c
 *	  Checks an index against itself.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "functions/verify.h"
#include "storage/batch.h"
#include "storage/segment.h"
#include "storage/tail.h"

static void
expect(const Segment *segment, bool holds, const char *otherwise)
{
	if (!holds)
		report_damage(segment->view->pages.index,
					  "The segment at block %u has %s.",
					  segment->entry.blob.root, otherwise);
}

static void
verify_pages(View *view, BlobRef ref)
{
	Blob *blob = blob_open(&view->pages, ref);

	blob_verify(blob);
	blob_close(blob);
}

static void
verify_rows(Segment *segment, RowBatch *batch)
{
	ItemPointerData previous = {{0, 0}, 0};
	WindowBitmap rows;
	uint32 live = 0;

	for (uint32 window = 0; window < segment->windows; window++)
	{
		segment_live_rows(segment, window, rows);
		live += kernels->count(rows, segment_window_words(segment, window));

		rows_fill(rows, window_rows(segment->rows, window));
		row_batch_start(batch, &segment->rowmap, window, rows);
		while (row_batch_next(batch))
		{
			for (uint32 i = 0; i < batch->count; i++)
			{
				expect(segment,
					   ItemPointerCompare(&previous, &batch->tids[i]) < 0,
					   "rows out of heap order");
				previous = batch->tids[i];
			}
		}
	}
	expect(segment, live == segment->rows - segment->entry.deleted_rows,
		   "a wrong number of deleted rows");
}

/* Returns how many rows the bitmaps give each bin, NULL's too. */
static uint32 *
count_rows_per_bin(Segment *segment, int column, RowBatch *batch)
{
	uint32 *counts =
		palloc0((segment_value_bins(segment, column) + 1) * sizeof(uint32));
	uint32 bins[ROW_BATCH_SIZE];
	WindowBitmap rows;

	for (uint32 window = 0; window < segment->windows; window++)
	{
		rows_fill(rows, window_rows(segment->rows, window));
		row_batch_start(batch, &segment->rowmap, window, rows);
		while (row_batch_next_rows(batch))
		{
			encoding_bins_of_rows(segment_bitmaps(segment, column), window,
								  batch->rows, batch->count, bins);
			for (uint32 i = 0; i < batch->count; i++)
				counts[bins[i]]++;
		}
	}
	return counts;
}

static void
verify_bins(Segment *segment, int column, const uint32 *counts)
{
	Dictionary *dictionary = segment_dictionary(segment, column);
	const DictionaryHeader *header = dictionary->header;
	const KeyType *type = dictionary->type;
	Bin previous = {0};

	for (uint32 number = 0; number < header->bins; number++)
	{
		Bin bin;

		CHECK_FOR_INTERRUPTS();
		dictionary_read(dictionary, number, &bin);
		expect(
			segment,
			(number == 0 ||
			 key_compare(type, previous.upper, bin.lower) < 0) &&
				(bin.is_single || key_compare(type, bin.lower, bin.upper) < 0),
			"bins out of order");
		expect(segment,
			   bin.rows == counts[number] &&
				   bin.rows_before == previous.rows_before + previous.rows,
			   "a bin whose bitmaps and count differ");
		expect(
			segment,
			!key_is_ordinal(type) ||
				((number > 0 || bin.lower == header->lowest) &&
				 (number + 1 < header->bins || bin.upper == header->highest)),
			"a wrong minimum or maximum");

		if (type->is_pointer && number > 0)
		{
			pfree(DatumGetPointer((Datum) previous.lower));
			if (!previous.is_single)
				pfree(DatumGetPointer((Datum) previous.upper));
		}
		previous = bin;
	}
	expect(segment, counts[header->bins] == segment_null_rows(segment, column),
		   "a wrong number of NULLs");
}

static void
verify_segment(View *view, const SegmentEntry *entry)
{
	Segment *segment = segment_open(view, entry);
	MemoryContext outer = MemoryContextSwitchTo(segment->context);
	RowBatch *batch = palloc(sizeof(RowBatch));

	verify_pages(view, entry->blob);
	if (entry->deleted.id != 0)
		verify_pages(view, entry->deleted);
	verify_rows(segment, batch);
	for (int column = 0; column < view->columns->nkeys; column++)
	{
		uint32 *counts = count_rows_per_bin(segment, column, batch);

		verify_bins(segment, column, counts);
		pfree(counts);
	}
	MemoryContextSwitchTo(outer);
	segment_close(segment);
}

static void
ignore_row(const IndexRow *row, void *arg)
{
}

static bool
positions_are_equal(const TailPosition *a, const TailPosition *b)
{
	return a->sequence == b->sequence && a->block == b->block &&
		   a->rows_before == b->rows_before;
}

static void
verify_tail(View *view)
{
	TailPosition position = view->directory->tail_start;

	while (position.sequence < view->meta.tail_end.sequence)
		tail_visit_page(view, &position, ALL_COLUMNS, ignore_row, NULL);
	if (!positions_are_equal(&position, &view->meta.tail_end))
		report_damage(view->pages.index,
					  "The tail does not end where the metapage says.");
	tail_visit_page(view, &position, ALL_COLUMNS, ignore_row, NULL);
}

void
verify_structure(View *view)
{
	/* Read again, now that no hint is trusted. */
	const Directory *directory =
		directory_read(&view->pages, view->meta.directory);

	if (view->meta.segments != directory->nsegments ||
		!positions_are_equal(&view->meta.tail_start, &directory->tail_start))
		report_damage(view->pages.index,
					  "The metapage and the directory disagree.");
	verify_tail(view);

	for (uint32 i = 0; i < directory->nsegments; i++)
	{
		const SegmentEntry *entry = &directory->segments[i];

		if (entry->blob.id >= view->meta.next_id ||
			(i > 0 && entry->blob.id <= entry[-1].blob.id))
			report_damage(view->pages.index, "The directory is out of order.");
		verify_segment(view, entry);
	}
}
