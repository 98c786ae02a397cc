/*
 * wah.c
 *	  Writes and reads WAH bitmaps as plain streams of words.
 */
#include "bitmap/wah.h"

#include <string.h>

void
wah_writer_begin(WahWriter *writer, Sink *sink)
{
	writer->sink = sink;
	writer->written = 0;
	writer->buffered = 0;
	writer->fill_count = 0;
	writer->fill = 0;
}

void
wah_writer_flush(WahWriter *writer)
{
	if (writer->buffered > 0)
		writer->sink->write(writer->sink, writer->buffer,
							writer->buffered * sizeof(WahWord));
	writer->buffered = 0;
}

static inline void
writer_store(WahWriter *writer, WahWord word)
{
	if (writer->buffered == WAH_WRITER_WORDS)
		wah_writer_flush(writer);
	writer->buffer[writer->buffered++] = word;
	writer->written++;
}

static inline void
writer_end_fill(WahWriter *writer)
{
	if (writer->fill_count > 0)
		writer_store(writer, wah_fill(writer->fill, writer->fill_count));
	writer->fill_count = 0;
}

static inline void
writer_append_fill(WahWriter *writer, WahWord literal, uint32_t count)
{
	if (literal != writer->fill)
		writer_end_fill(writer);
	writer->fill = literal;
	writer->fill_count += count;
}

static inline void
writer_append(WahWriter *writer, WahWord literal)
{
	if (wah_is_uniform(literal))
		writer_append_fill(writer, literal, 1);
	else
	{
		writer_end_fill(writer);
		writer_store(writer, literal);
	}
}

/* Zeroes at the end of a bitmap are not stored. */
static void
writer_end_bitmap(WahWriter *writer)
{
	if (writer->fill == 0)
		writer->fill_count = 0;
	writer_end_fill(writer);
}

void
wah_writer_add(WahWriter *writer, const uint32_t *rows, uint32_t count)
{
	uint32_t position = 0;

	for (uint32_t i = 0; i < count;)
	{
		uint32_t word = rows[i] / WORD_ROWS;
		uint32_t start = word * WORD_ROWS;
		WahWord literal = 0;

		for (; i < count && rows[i] - start < WORD_ROWS; i++)
			literal |= 1U << (rows[i] - start);
		if (word > position)
			writer_append_fill(writer, 0, word - position);
		writer_append(writer, literal);
		position = word + 1;
	}
	writer_end_bitmap(writer);
}

uint32_t
wah_write(Sink *sink, const WahWord *bitmap, uint32_t words)
{
	WahWriter writer;

	wah_writer_begin(&writer, sink);
	for (uint32_t i = 0; i < words; i++)
		writer_append(&writer, bitmap[i]);
	writer_end_bitmap(&writer);
	wah_writer_flush(&writer);
	return writer.written;
}

void
wah_open(WahCursor *cursor, Source *source, int slot, uint64_t offset,
		 uint32_t stored_words)
{
	if (offset % sizeof(WahWord) != 0)
		source->damaged(source, "a bitmap is misaligned");
	*cursor = (WahCursor){.source = source,
						  .slot = slot,
						  .offset = offset,
						  .remaining = stored_words};
}

/* Returns the unread stored words that lie in one block. */
static const WahWord *
cursor_peek(WahCursor *cursor, uint32_t *count)
{
	size_t bytes;
	const WahWord *stored =
		source_peek(cursor->source, cursor->slot, cursor->offset, &bytes);

	*count = (uint32_t) (bytes / sizeof(WahWord));
	if (*count > cursor->remaining)
		*count = cursor->remaining;
	return stored;
}

static void
cursor_consume(WahCursor *cursor, uint32_t count)
{
	cursor->offset += count * sizeof(WahWord);
	cursor->remaining -= count;
}

/*
 * Takes up to "room" words of the fill in progress, adds them to "out" unless
 * that is NULL, and returns how many they were.
 */
static inline uint32_t
cursor_take_fill(WahCursor *cursor, WahWord *out, uint32_t done, uint32_t room,
				 WahWord *seen)
{
	uint32_t taken = cursor->fill_left < room ? cursor->fill_left : room;

	cursor->fill_left -= taken;
	if (out != NULL && cursor->fill != 0)
	{
		for (uint32_t i = 0; i < taken; i++)
			out[done + i] = WORD_ALL_ROWS;
		*seen |= taken;
	}
	return taken;
}

/* Moves on by "words" words, and adds them to "out" unless that is NULL. */
static inline bool
cursor_advance(WahCursor *cursor, uint32_t words, WahWord *out)
{
	WahWord seen = 0;
	uint32_t done = cursor_take_fill(cursor, out, 0, words, &seen);

	while (done < words && cursor->remaining > 0)
	{
		uint32_t count;
		uint32_t used = 0;
		const WahWord *stored = cursor_peek(cursor, &count);

		while (used < count && done < words)
		{
			WahWord word = stored[used++];

			if (word & WAH_FILL)
			{
				cursor->fill = wah_fill_literal(word);
				cursor->fill_left = word & WAH_FILL_COUNT;
				done +=
					cursor_take_fill(cursor, out, done, words - done, &seen);
				continue;
			}
			if (out != NULL)
				out[done] |= word;
			seen |= word;
			done++;
		}
		cursor_consume(cursor, used);
	}
	cursor->position += words;
	return seen != 0;
}

bool
wah_unite(WahCursor *cursor, uint32_t first, uint32_t words, WahWord *out)
{
	if (first > cursor->position)
		cursor_advance(cursor, first - cursor->position, NULL);
	return cursor_advance(cursor, words, out);
}

bool
wah_read(WahCursor *cursor, uint32_t first, uint32_t words, WahWord *out)
{
	memset(out, 0, words * sizeof(WahWord));
	return wah_unite(cursor, first, words, out);
}

uint32_t
wah_list(WahCursor *cursor, uint32_t rows, uint32_t *out, uint32_t capacity)
{
	Source *source = cursor->source;
	uint64_t start = 0;
	uint32_t found = 0;

	while (cursor->remaining > 0)
	{
		uint32_t count;
		const WahWord *stored = cursor_peek(cursor, &count);

		for (uint32_t i = 0; i < count; i++)
		{
			bool is_fill = (stored[i] & WAH_FILL) != 0;
			WahWord literal =
				is_fill ? wah_fill_literal(stored[i]) : stored[i];
			uint64_t words = is_fill ? stored[i] & WAH_FILL_COUNT : 1;
			uint64_t end = start + words * WORD_ROWS;

			for (; literal != 0 && start < end; start += WORD_ROWS)
				for (WahWord bits = literal; bits != 0; bits &= bits - 1)
				{
					uint64_t row = start + (uint32_t) __builtin_ctz(bits);

					if (row >= rows || found == capacity)
						source->damaged(source, "a bitmap has too many rows");
					out[found++] = (uint32_t) row;
				}
			start = end;
		}
		cursor_consume(cursor, count);
	}
	return found;
}
