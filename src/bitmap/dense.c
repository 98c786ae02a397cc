/*
 * dense.c
 *	  Writes and reads sets of dense bitmaps, a window at a time.
 */
#include "bitmap/dense.h"

#include <string.h>

#include "bitmap/wah.h"

/*
 * A directory entry has a piece's length in words below its offset.  With a
 * length of zero, it has instead the literal that fills the window.
 */
#define ENTRY_LENGTH_BITS 12
#define ENTRY_LENGTH_MASK 0x7FF
#define ENTRY_WAITING 0x800 /* only in memory: the offset is in "waiting" */

/* A shorter fill would cost more time to expand than to read as literals. */
#define MIN_FILL_WORDS 8

/* How much of a bitmap is on its way while the next one is looked up. */
#define HEAD_START_BYTES 256

_Alignas(CACHE_LINE_BYTES) const WahWord empty_window[WINDOW_WORDS] = {0};
_Alignas(CACHE_LINE_BYTES) const WahWord full_window[WINDOW_WORDS] = {
	[0 ... WINDOW_WORDS - 1] = WORD_ALL_ROWS};

static inline uint64_t
entry_make(uint64_t offset, uint32_t words)
{
	return offset << ENTRY_LENGTH_BITS | words;
}

void
dense_begin(DenseWriter *writer, Host *host, Sink *sink, uint32_t rows,
			uint32_t bitmaps)
{
	size_t pieces = (size_t) bitmaps * windows_for_rows(rows);

	*writer = (DenseWriter){.host = host,
							.sink = sink,
							.rows = rows,
							.bitmaps = bitmaps,
							.waiting_capacity = rows / 4 + WINDOW_WORDS};
	writer->directory = host->allocate(host, pieces * sizeof(uint64_t));
	writer->waiting =
		host->allocate(host, writer->waiting_capacity * sizeof(WahWord));
}

static void
writer_flush(DenseWriter *writer)
{
	Sink *sink = writer->sink;

	sink_align(sink, sizeof(WahWord));
	for (uint32_t i = writer->first_waiting; i < writer->added; i++)
		if (writer->directory[i] & ENTRY_WAITING)
			writer->directory[i] +=
				entry_make(sink->offset, 0) - ENTRY_WAITING;
	sink->write(sink, writer->waiting,
				writer->waiting_words * sizeof(WahWord));
	writer->waiting_words = 0;
	writer->first_waiting = writer->added;
}

/* Returns the compressed length, or zero if that is more than half. */
static uint32_t
piece_compress(WahWord *out, const WahWord *words, uint32_t count)
{
	uint32_t length = 0;

	for (uint32_t at = 0; at < count;)
	{
		uint32_t end = at + 1;

		if (length >= (count + 1) / 2)
			return 0;
		if (wah_is_uniform(words[at]))
			while (end < count && words[end] == words[at])
				end++;
		if (end - at >= MIN_FILL_WORDS)
		{
			out[length++] = wah_fill(words[at], end - at);
			at = end;
		}
		while (at < end)
			out[length++] = words[at++];
	}
	return length;
}

void
dense_add(DenseWriter *writer, const WahWord *words)
{
	uint32_t window = writer->added / writer->bitmaps;
	uint32_t count = window_words(writer->rows, window);
	Sink *sink = writer->sink;
	WahWord *piece;
	uint32_t length;
	uint64_t entry;

	if (writer->waiting_words + count > writer->waiting_capacity)
		writer_flush(writer);
	piece = writer->waiting + writer->waiting_words;
	length = piece_compress(piece, words, count);

	if (length == 1 && wah_is_uniform(words[0]))
		entry = entry_make(words[0], 0);
	else if (length == 0 && count == WINDOW_WORDS)
	{
		sink_align(sink, BLOCK_BYTES);
		entry = entry_make(sink->offset, count);
		sink->write(sink, words, BLOCK_BYTES);
	}
	else
	{
		if (length == 0)
		{
			memcpy(piece, words, count * sizeof(WahWord));
			length = count;
		}
		entry = entry_make(writer->waiting_words * sizeof(WahWord), length) |
				ENTRY_WAITING;
		writer->waiting_words += length;
	}
	writer->directory[writer->added++] = entry;
	if (writer->added % 64 == 0)
		writer->host->poll(writer->host);
}

uint64_t
dense_end(DenseWriter *writer)
{
	Sink *sink = writer->sink;
	uint64_t offset;

	writer_flush(writer);
	sink_align(sink, sizeof(uint64_t));
	offset = sink->offset;
	sink->write(sink, writer->directory, writer->added * sizeof(uint64_t));
	writer->host->release(writer->host, writer->waiting);
	writer->host->release(writer->host, writer->directory);
	return offset;
}

void
dense_open(DenseReader *reader, Host *host, Source *source, uint64_t offset,
		   uint32_t rows, uint32_t bitmaps)
{
	*reader = (DenseReader){.host = host,
							.source = source,
							.directory = offset,
							.rows = rows,
							.bitmaps = bitmaps};
}

static WahWord *
view_buffer(DenseReader *reader, DenseView *view)
{
	if (view->buffer == NULL)
	{
		size_t words = window_words(reader->rows, 0) + EXPAND_SLACK;
		char *memory = reader->host->allocate(
			reader->host, words * sizeof(WahWord) + CACHE_LINE_BYTES);

		view->buffer =
			(WahWord *) (memory + -(uintptr_t) memory % CACHE_LINE_BYTES);
	}
	return view->buffer;
}

static const WahWord *
piece_load(DenseReader *reader, int slot, uint64_t entry, uint32_t count)
{
	Source *source = reader->source;
	uint64_t offset = entry >> ENTRY_LENGTH_BITS;
	uint32_t length = entry & ENTRY_LENGTH_MASK;
	size_t size = length * sizeof(WahWord);
	WahWord joined[WINDOW_WORDS];
	const WahWord *stored;
	WahWord *buffer;
	size_t available;

	if (length == 0)
		return offset == 0 ? empty_window : full_window;
	if (length > count || offset % sizeof(WahWord) != 0)
		source->damaged(source, "a bitmap's directory entry is invalid");

	stored = source_peek(source, slot, offset, &available);
	if (available < size)
	{
		source_read(source, slot, offset, joined, size);
		stored = joined;
	}
	else if (length == count)
		return stored;
	else
		bytes_prefetch(stored, size);

	buffer = view_buffer(reader, &reader->views[slot]);
	if (!kernels->expand(buffer, count, stored, length))
		source->damaged(source, "a bitmap has the wrong length");
	return buffer;
}

const WahWord *
dense_read(DenseReader *reader, int view, uint32_t bitmap, uint32_t window)
{
	DenseView *held = &reader->views[view];
	uint32_t piece = window * reader->bitmaps + bitmap;
	uint64_t entry;

	if (held->words != NULL && held->piece == piece)
		return held->words;

	source_read_ahead(reader->source, DIRECTORY_SLOT,
					  reader->directory + piece * sizeof(uint64_t), &entry,
					  sizeof(entry));
	held->words = NULL; /* in case the load does not return */
	held->words =
		piece_load(reader, view, entry, window_words(reader->rows, window));
	held->piece = piece;
	return held->words;
}

const WahWord *
dense_read_ahead(DenseReader *reader, int view, uint32_t bitmap,
				 uint32_t window, uint32_t first)
{
	const WahWord *words = dense_read(reader, view, bitmap, window);

	bytes_prefetch(words + first, HEAD_START_BYTES);

	/* A block has two pages of memory, each with its miss in the TLB. */
	__builtin_prefetch(words + window_words(reader->rows, window) * 3 / 4);
	return words;
}
