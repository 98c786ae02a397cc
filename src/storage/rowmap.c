/*
 * rowmap.c
 *	  The map from a segment's row numbers to heap TIDs.
 *
 * It is an array of spans.  A heap page without gaps takes one, and any page
 * at most one for each 32 line pointers.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "port/pg_bitutils.h"

#include "storage/rowmap.h"

#define MASK_BITS 32

/*
 * Consecutive rows of one window, on one heap page.  The first have the
 * offsets that "mask" marks, counting from first_offset.  Any further rows
 * follow those 32 offsets without a gap.
 */
typedef struct Span
{
	BlockNumber block;
	uint16 first_row; /* within the window */
	OffsetNumber first_offset;
	uint32 mask;
} Span;

#define SPANS_PER_BLOCK (BLOCK_BYTES / sizeof(Span))

StaticAssertDecl(BLOCK_BYTES % sizeof(Span) == 0,
				 "no span straddles two blocks");

/* Returns how many of the TIDs the span takes. */
static uint32
form_span(const ItemPointerData *tids, uint32 count, Span *span)
{
	uint32 next_distance = MASK_BITS;
	uint32 taken = 0;

	span->block = ItemPointerGetBlockNumber(tids);
	span->first_offset = ItemPointerGetOffsetNumber(tids);
	span->mask = 0;
	for (; taken < count &&
		   ItemPointerGetBlockNumber(&tids[taken]) == span->block;
		 taken++)
	{
		uint32 distance =
			ItemPointerGetOffsetNumber(&tids[taken]) - span->first_offset;

		if (distance < MASK_BITS)
			span->mask |= 1U << distance;
		else if (distance != next_distance++)
			break;
	}
	return taken;
}

void
rowmap_write(Sink *sink, const ItemPointerData *tids, uint32 rows,
			 RowMapHeader *header)
{
	uint32 spans = 0;

	sink_align(sink, sizeof(Span));
	*header = (RowMapHeader){.offset = sink->offset};
	for (uint32 window = 0; window < windows_for_rows(rows); window++)
	{
		const ItemPointerData *first = tids + (Size) window * WINDOW_ROWS;
		uint32 count = window_rows(rows, window);

		for (uint32 row = 0; row < count; spans++)
		{
			Span span = {.first_row = row};

			row += form_span(first + row, count - row, &span);
			sink->write(sink, &span, sizeof(span));
		}
		header->spans_before[window + 1] = spans;
		header->first_block[window] = ItemPointerGetBlockNumber(first);
		header->last_block[window] =
			ItemPointerGetBlockNumber(first + count - 1);
	}
}

void
rowmap_open(RowMap *map, const RowMapHeader *header, Source *source,
			uint32 rows)
{
	*map = (RowMap){.header = header, .source = source, .rows = rows};

	if (header->offset % sizeof(Span) != 0 || header->offset > PG_UINT32_MAX)
		source->damaged(source, "misplaced row map");
	for (uint32 window = 0; window < windows_for_rows(rows); window++)
	{
		if (header->spans_before[window] >= header->spans_before[window + 1] ||
			header->spans_before[window + 1] > rows ||
			header->first_block[window] > header->last_block[window] ||
			header->last_block[window] > MaxBlockNumber ||
			(window > 0 &&
			 header->first_block[window] < header->last_block[window - 1]))
			source->damaged(source, "row map out of order");
	}
}

static inline Span
read_span(RowMap *map, uint32 number)
{
	uint32 position = map->header->offset / sizeof(Span) + number;

	if (map->block == NULL || map->block_index != position / SPANS_PER_BLOCK)
	{
		map->block_index = position / SPANS_PER_BLOCK;
		map->block = map->source->block(map->source, 0, map->block_index);
	}
	return ((const Span *) map->block)[position % SPANS_PER_BLOCK];
}

static inline void
check_block(RowMap *map, uint32 window, BlockNumber block)
{
	if (unlikely(block < map->header->first_block[window] ||
				 block > map->header->last_block[window]))
		map->source->damaged(map->source, "heap block out of order");
}

static inline uint32
span_offset(const Span *span, uint32 rank)
{
	uint32 mask = span->mask;

	if (mask == PG_UINT32_MAX)
		return span->first_offset + rank;
	for (; mask != 0 && rank > 0; rank--)
		mask &= mask - 1;
	return span->first_offset +
		   (mask != 0 ? pg_rightmost_one_pos32(mask) : MASK_BITS + rank);
}

void
rowmap_tids(RowMap *map, uint32 window, const uint16 *rows, uint32 count,
			ItemPointerData *tids)
{
	/* The span of the next row is "high" or later.  It starts at high_row. */
	uint32 high = map->header->spans_before[window];
	uint32 high_row = 0;

	for (uint32 i = 0; i < count;)
	{
		uint32 low = high;
		uint32 low_row = high_row;
		Span span;

		/* Spans are much alike, so interpolate, but not for ever. */
		high = map->header->spans_before[window + 1];
		high_row = window_rows(map->rows, window);
		Assert(rows[i] >= low_row && rows[i] < high_row);
		for (int probes = 0; high - low > 1; probes++)
		{
			uint32 probe = probes < 4 ? low + (rows[i] - low_row) *
												  (uint64) (high - low) /
												  (high_row - low_row) :
										low + (high - low) / 2;

			probe = Max(probe, low + 1);
			span = read_span(map, probe);
			if (span.first_row <= rows[i])
			{
				low = probe;
				low_row = span.first_row;
			}
			else
			{
				high = probe;
				high_row = span.first_row;
			}
		}

		span = read_span(map, low);
		check_block(map, window, span.block);
		for (; i < count && rows[i] < high_row; i++)
		{
			uint32 offset = span_offset(&span, rows[i] - low_row);

			if (unlikely(offset < FirstOffsetNumber ||
						 offset > MaxHeapTuplesPerPage))
				map->source->damaged(map->source, "impossible line pointer");
			ItemPointerSet(&tids[i], span.block, offset);
		}
	}
}

void
rowmap_segment_tids(RowMap *map, const uint32 *rows, uint32 count,
					ItemPointerData *tids)
{
	for (uint32 done = 0; done < count;)
	{
		uint32 window = rows[done] / WINDOW_ROWS;
		uint16 batch[256];
		uint32 taken = 0;

		for (; taken < lengthof(batch) && done + taken < count &&
			   rows[done + taken] / WINDOW_ROWS == window;
			 taken++)
			batch[taken] = rows[done + taken] % WINDOW_ROWS;
		rowmap_tids(map, window, batch, taken, tids + done);
		done += taken;
	}
}

void
rowmap_rows_on_blocks(RowMap *map, uint32 window, BlockTest test, void *arg,
					  WahWord *rows)
{
	uint32 first = map->header->spans_before[window];
	uint32 end = window_rows(map->rows, window);

	memset(rows, 0, words_for_rows(end) * sizeof(WahWord));
	for (uint32 number = map->header->spans_before[window + 1];
		 number-- > first;)
	{
		Span span = read_span(map, number);

		check_block(map, window, span.block);
		if (span.first_row >= end)
			map->source->damaged(map->source, "row map out of order");
		if (test(span.block, arg))
			rows_set(rows, span.first_row, end);
		end = span.first_row;
	}
}
