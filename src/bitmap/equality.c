/*
 * equality.c
 *	  The equality encoding: a bitmap for each bin.
 *
 * The fullest bins are a set of dense bitmaps.  The others are plain streams
 * of WAH, one after another, with a directory of where each ends.  There, a
 * dense bin has an empty stream.
 */
#include "bitmap/equality.h"

#include <string.h>

#include "bitmap/methods.h"
#include "bitmap/wah.h"

#define STREAM_SLOT FIRST_FREE_SLOT
#define ENDS_SLOT (FIRST_FREE_SLOT + 1)

/* More streams than this are read once, for all windows together. */
#define MAX_CURSORS 32

#define POLL_BINS 4096

/* The numbers of the dense bins follow. */
typedef struct EqualityHeader
{
	uint64_t dense;
	uint64_t streams;
	uint64_t ends; /* a zero, and then a count of words for each bin */
	uint64_t dense_count;
} EqualityHeader;

typedef struct EqualityReader
{
	EqualityHeader header;
	uint32_t dense_bins[MAX_DENSE_BINS];
	uint32_t *stream_of_row; /* NULL until a window is decoded */
} EqualityReader;

/* The rows of some bins. */
typedef struct BinUnion
{
	uint32_t dense_count;
	uint8_t dense[MAX_DENSE_BINS];

	uint32_t cursor_count;
	uint32_t cursor_bins[MAX_CURSORS];
	WahCursor cursors[MAX_CURSORS];

	WahWord *whole; /* NULL, or all windows of the streams past those */
} BinUnion;

typedef struct EqualitySelection
{
	bool inverted; /* "bins" has those that are not selected */
	BinUnion bins;
	BinUnion edges;
} EqualitySelection;

/* "rows" has the rows of each bin in turn. */
static uint64_t
dense_bins_write(Host *host, Sink *sink, const BinnedRows *input,
				 const uint32_t *rows, const uint32_t *bins, uint32_t count)
{
	uint32_t next[MAX_DENSE_BINS];
	WahWord words[WINDOW_WORDS];
	DenseWriter writer;

	for (uint32_t i = 0; i < count; i++)
		next[i] = input->rows_before[bins[i]];
	dense_begin(&writer, host, sink, input->rows, count);
	for (uint32_t first = 0; first < input->rows; first += WINDOW_ROWS)
		for (uint32_t i = 0; i < count; i++)
		{
			uint32_t end = input->rows_before[bins[i] + 1];
			uint32_t at = next[i];

			memset(words, 0, sizeof(words));
			for (; at < end && rows[at] - first < WINDOW_ROWS; at++)
				row_set(words, rows[at] - first);
			next[i] = at;
			dense_add(&writer, words);
		}
	return dense_end(&writer);
}

static uint64_t
equality_write(Host *host, Sink *sink, const BinnedRows *input)
{
	const uint32_t *before = input->rows_before;
	uint32_t *rows = host->allocate(host, input->rows * sizeof(uint32_t));
	uint32_t *ends =
		host->allocate(host, (input->bins + 1) * sizeof(uint32_t));
	uint32_t dense_bins[MAX_DENSE_BINS];
	uint32_t dense_count = 0;
	EqualityHeader header;
	WahWriter writer;
	uint64_t offset;

	memcpy(ends, before, input->bins * sizeof(uint32_t));
	for (uint32_t row = 0; row < input->rows; row++)
		rows[ends[input->bin_of_row[row]]++] = row;

	sink_align(sink, sizeof(WahWord));
	header.streams = sink->offset;
	wah_writer_begin(&writer, sink);
	ends[0] = 0;
	for (uint32_t bin = 0; bin < input->bins; bin++)
	{
		if (bin_is_dense(input, bin))
			dense_bins[dense_count++] = bin;
		else
			wah_writer_add(&writer, rows + before[bin],
						   before[bin + 1] - before[bin]);
		ends[bin + 1] = writer.written;
		if (bin % POLL_BINS == 0)
			host->poll(host);
	}
	wah_writer_flush(&writer);
	header.ends = sink->offset;
	sink->write(sink, ends, (input->bins + 1) * sizeof(uint32_t));
	host->release(host, ends);

	header.dense_count = dense_count;
	header.dense =
		dense_bins_write(host, sink, input, rows, dense_bins, dense_count);
	host->release(host, rows);

	offset = sink->offset;
	sink->write(sink, &header, sizeof(header));
	sink->write(sink, dense_bins, dense_count * sizeof(uint32_t));
	return offset;
}

static void
equality_open(EncodingReader *reader, uint64_t offset)
{
	EqualityReader *own = reader_allocate(reader, sizeof(EqualityReader));
	EqualityHeader *header = &own->header;

	source_read(reader->source, DIRECTORY_SLOT, offset, header,
				sizeof(*header));
	reader_check(reader, header->dense_count <= MAX_DENSE_BINS,
				 "a column has too many dense bins");
	source_read(reader->source, DIRECTORY_SLOT, offset + sizeof(*header),
				own->dense_bins, header->dense_count * sizeof(uint32_t));
	dense_open(&reader->dense, reader->host, reader->source, header->dense,
			   reader->rows, (uint32_t) header->dense_count);
	own->stream_of_row = NULL;
	reader->state = own;
}

static void
stream_open(EncodingReader *reader, uint32_t bin, WahCursor *cursor)
{
	EqualityReader *own = reader->state;
	uint32_t ends[2];

	source_read(reader->source, ENDS_SLOT,
				own->header.ends + bin * sizeof(uint32_t), ends, sizeof(ends));
	reader_check(reader,
				 ends[0] <= ends[1] &&
					 ends[1] - ends[0] <= words_for_rows(reader->rows),
				 "a bitmap has the wrong length");
	wah_open(cursor, reader->source, STREAM_SLOT,
			 own->header.streams + ends[0] * sizeof(WahWord),
			 ends[1] - ends[0]);
	if (bin % POLL_BINS == POLL_BINS - 1)
		reader->host->poll(reader->host);
}

/* Returns the bin's number among the dense bitmaps. */
static uint32_t
dense_bin_find(EncodingReader *reader, uint32_t bin)
{
	EqualityReader *own = reader->state;
	uint32_t i = 0;

	while (i < reader->dense.bitmaps && own->dense_bins[i] != bin)
		i++;
	reader_check(reader, i < reader->dense.bitmaps, "a bin has no bitmap");
	return i;
}

/* Copies a window of a dense bitmap, without any bit that damage has set. */
static void
dense_bin_copy(EncodingReader *reader, uint32_t bitmap, uint32_t window,
			   WahWord *out)
{
	kernels->intersect(out, dense_read(&reader->dense, 0, bitmap, window),
					   full_window, window_words(reader->rows, window));
}

/* Adds the bins from "first" up to "end", none of which it has yet. */
static void
union_add(EncodingReader *reader, BinUnion *bins, uint32_t first, uint32_t end)
{
	uint32_t words = words_for_rows(reader->rows);

	for (uint32_t bin = first; bin < end; bin++)
	{
		WahCursor cursor;

		stream_open(reader, bin, &cursor);
		if (cursor.remaining == 0)
		{
			uint32_t bitmap = dense_bin_find(reader, bin);

			bins->dense[bins->dense_count++] = (uint8_t) bitmap;
		}
		else if (bins->cursor_count < MAX_CURSORS)
		{
			bins->cursor_bins[bins->cursor_count] = bin;
			bins->cursors[bins->cursor_count++] = cursor;
		}
		else
		{
			if (bins->whole == NULL)
			{
				bins->whole = reader_allocate(reader, words * sizeof(WahWord));
				memset(bins->whole, 0, words * sizeof(WahWord));
			}
			wah_unite(&cursor, 0, words, bins->whole);
		}
	}
}

/* Returns the union's rows in a window.  It may put them in "scratch". */
static const WahWord *
union_read(EncodingReader *reader, BinUnion *bins, uint32_t window,
		   WahWord *scratch)
{
	uint32_t first = window * WINDOW_WORDS;
	uint32_t words = window_words(reader->rows, window);
	const WahWord *rows = empty_window;

	if (bins->cursor_count > 0)
	{
		window_fill(scratch, bins->whole != NULL ? bins->whole + first : rows,
					words);
		rows = scratch;
	}
	for (uint32_t i = 0; i < bins->cursor_count; i++)
	{
		if (bins->cursors[i].position > first)
			stream_open(reader, bins->cursor_bins[i], &bins->cursors[i]);
		wah_unite(&bins->cursors[i], first, words, scratch);
	}

	/* The first bitmap has a view to itself, as it is not copied. */
	for (uint32_t i = 0; i < bins->dense_count; i++)
	{
		const WahWord *next =
			dense_read_ahead(&reader->dense, i > 0, bins->dense[i], window, 0);

		if (rows == empty_window && i == 0)
			rows = next;
		else if (next != empty_window)
		{
			kernels->unite(scratch, rows, next, words);
			rows = scratch;
		}
	}
	return rows;
}

static void
union_init(BinUnion *bins)
{
	bins->dense_count = 0;
	bins->cursor_count = 0;
	bins->whole = NULL;
}

static EqualitySelection *
selection_prepare(const BinSelection *selection)
{
	EncodingReader *reader = selection->reader;
	EqualitySelection *own = reader_allocate(reader, sizeof(*own));
	uint32_t selected = 0;
	uint32_t gap_start = 0;

	for (uint32_t i = 0; i < selection->count; i++)
		selected += selection->runs[i].last - selection->runs[i].first + 1;
	own->inverted = selected > reader->bins / 2;
	union_init(&own->bins);
	union_init(&own->edges);

	for (uint32_t i = 0; i < selection->count; i++)
	{
		const BinRun *run = &selection->runs[i];

		if (own->inverted)
			union_add(reader, &own->bins, gap_start, run->first);
		else
			union_add(reader, &own->bins, run->first, run->last + 1);
		gap_start = run->last + 1;

		if (run->first_is_edge)
			union_add(reader, &own->edges, run->first, run->first + 1);
		if (run->last_is_edge && run->last != run->first)
			union_add(reader, &own->edges, run->last, run->last + 1);
	}
	if (own->inverted)
		union_add(reader, &own->bins, gap_start, reader->bins);
	return own;
}

static void
equality_read_selection(BinSelection *selection, const WindowSearch *search)
{
	EncodingReader *reader = selection->reader;
	EqualitySelection *own;
	const WahWord *found;

	if (selection->state == NULL)
		selection->state = selection_prepare(selection);
	own = selection->state;

	found = union_read(reader, &own->bins, search->window, search->sure);
	kernels->combine(search->possible, found, found,
					 own->inverted ? COMBINE_NOT_RESULT : COMBINE_BOTH,
					 search->mask, search->words);
	found = union_read(reader, &own->edges, search->window, search->sure);
	kernels->subtract(search->sure, search->possible, found, search->words);
}

/* A stream cannot be entered in the middle, so all are decoded just once. */
static uint32_t *
streams_decode(EncodingReader *reader)
{
	uint32_t capacity = reader->rows / MAX_DENSE_BINS + WORD_ROWS;
	uint32_t *bins = reader_allocate(reader, reader->rows * sizeof(uint32_t));
	uint32_t *rows = reader_allocate(reader, capacity * sizeof(uint32_t));

	memset(bins, 0xFF, reader->rows * sizeof(uint32_t));
	for (uint32_t bin = 0; bin < reader->bins; bin++)
	{
		WahCursor cursor;
		uint32_t count;

		stream_open(reader, bin, &cursor);
		count = wah_list(&cursor, reader->rows, rows, capacity);
		for (uint32_t i = 0; i < count; i++)
			bins[rows[i]] = bin;
	}
	reader->host->release(reader->host, rows);
	return bins;
}

static void
equality_decode(EncodingReader *reader, uint32_t window, uint32_t *bins)
{
	EqualityReader *own = reader->state;
	size_t size = window_rows(reader->rows, window) * sizeof(uint32_t);

	if (reader->dense.bitmaps == reader->bins)
		memset(bins, 0xFF, size);
	else
	{
		if (own->stream_of_row == NULL)
			own->stream_of_row = streams_decode(reader);
		memcpy(bins, own->stream_of_row + (size_t) window * WINDOW_ROWS, size);
	}
	for (uint32_t i = 0; i < reader->dense.bitmaps; i++)
	{
		WahWord words[WINDOW_WORDS];

		dense_bin_copy(reader, i, window, words);
		bins_assign(reader, window, words, own->dense_bins[i], bins);
	}
}

static bool
equality_rows_of_bin(EncodingReader *reader, uint32_t bin, RowList *list)
{
	WahCursor cursor;

	stream_open(reader, bin, &cursor);
	if (cursor.remaining > 0)
	{
		list->count =
			wah_list(&cursor, reader->rows, list->rows, list->capacity);
		return true;
	}
	for (uint32_t window = 0; window < windows_for_rows(reader->rows);
		 window++)
	{
		WahWord words[WINDOW_WORDS];

		dense_bin_copy(reader, dense_bin_find(reader, bin), window, words);
		row_list_add(reader, list, window, words);
	}
	return true;
}

const EncodingMethods equality_methods = {
	.name = "equality",
	.max_bins = UINT32_MAX,
	.write = equality_write,
	.open = equality_open,
	.read_selection = equality_read_selection,
	.decode = equality_decode,
	.rows_of_bin = equality_rows_of_bin,
};
