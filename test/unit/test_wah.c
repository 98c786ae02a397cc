/*
 * test_wah.c
 *	  Checks WAH streams against the bitmaps that they were made from.
 */
#include <stdlib.h>
#include <string.h>

#include "bitmap/wah.h"
#include "columns.h"
#include "unit.h"

#define MAX_WORDS (MAX_WINDOWS * WINDOW_WORDS)

static WahWord bitmap[MAX_WORDS];
static WahWord out[MAX_WORDS];
static uint32_t rows[MAX_BITMAP_ROWS];
static uint32_t listed[MAX_BITMAP_ROWS];

static void
test_format(void)
{
	static const WahWord plain[] = {
		5, 0, 0, 0, WORD_ALL_ROWS, WORD_ALL_ROWS, 0, 0x40000000, 0, 0};
	static const WahWord expected[] = {5, 0x80000003, 0xC0000002, 0x80000001,
									   0x40000000};
	MemoryStream stream;

	memory_stream_init(&stream);
	ok(wah_write(&stream.sink, plain, lengthof(plain)) == lengthof(expected) &&
		   memcmp(stream.blocks[0], expected, sizeof(expected)) == 0,
	   "literals and fills are stored as documented");
	ok(wah_write(&stream.sink, plain + 1, 3) == 0,
	   "a bitmap of no rows takes no words");
	memory_stream_free(&stream);
}

/* Reads pieces of random length, with random gaps, to past the end. */
static bool
pieces_are_right(WahCursor *cursor, uint32_t words)
{
	static const WahWord zeroes[MAX_WORDS];
	bool right = true;

	for (uint32_t first = 0; first < words + 40 && first < MAX_WORDS;)
	{
		uint32_t count = random_scale(MAX_WORDS - first);
		size_t size = count * sizeof(WahWord);

		memset(out, 0xA5, size);
		right &= wah_read(cursor, first, count, out) ==
				 (memcmp(bitmap + first, zeroes, size) != 0);
		right &= memcmp(out, bitmap + first, size) == 0;
		first += count + (random_below(2) ? random_scale(words) : 0);
	}
	return right;
}

static void
test_round_trips(void)
{
	bool read = true;
	bool small = true;
	bool same = true;
	bool list = true;

	for (int turn = 0; turn < 300; turn++)
	{
		uint32_t length = 1 + random_scale(MAX_BITMAP_ROWS - 1);
		uint32_t words = words_for_rows(length);
		uint32_t count = 0;
		uint32_t stored;
		uint64_t offset;
		MemoryStream stream;
		WahWriter writer;
		WahCursor cursor;

		memset(bitmap, 0, sizeof(bitmap));
		bitmap_randomize(bitmap, length);
		for (uint32_t row = 0; row < length; row++)
			if (row_is_set(bitmap, row))
				rows[count++] = row;

		/* Start just before the end of a block. */
		memory_stream_init(&stream);
		stream.strict = true;
		stream.sink.write(&stream.sink, out, BLOCK_BYTES - random_below(40));
		sink_align(&stream.sink, sizeof(WahWord));
		offset = stream.sink.offset;
		stored = wah_write(&stream.sink, bitmap, words);
		small &= stored <= words && stored <= 2 * count;
		wah_writer_begin(&writer, &stream.sink);
		wah_writer_add(&writer, rows, count);
		wah_writer_flush(&writer);

		wah_open(&cursor, &stream.source, 0, offset, stored);
		read &= pieces_are_right(&cursor, words);
		wah_open(&cursor, &stream.source, 0, offset + stored * sizeof(WahWord),
				 stored);
		same &= writer.written == stored && pieces_are_right(&cursor, words);
		wah_open(&cursor, &stream.source, 0, offset, stored);
		list &= wah_list(&cursor, length, listed, count) == count &&
				memcmp(listed, rows, count * sizeof(uint32_t)) == 0;
		memory_stream_free(&stream);
	}
	ok(read, "a bitmap reads back in any pieces, across blocks");
	ok(small, "it never grows, and takes at most two words a row");
	ok(same, "a list of rows is stored as its bitmap is");
	ok(list, "its rows are listed");
}

static bool
list_is_refused(WahWord word, uint32_t stored, uint32_t length,
				uint32_t capacity)
{
	static MemoryStream stream;
	volatile bool refused = true;
	jmp_buf on_damage;
	WahCursor cursor;

	memory_stream_init(&stream);
	stream.on_damage = &on_damage;
	stream.sink.write(&stream.sink, &word, sizeof(word));
	if (setjmp(on_damage) == 0)
	{
		wah_open(&cursor, &stream.source, 0, 0, stored);
		wah_list(&cursor, length, listed, capacity);
		refused = false;
	}
	memory_stream_free(&stream);
	return refused;
}

int
main(void)
{
	random_seed(1);
	test_format();
	test_round_trips();
	ok(!list_is_refused(0xC0000002, 1, 62, 62), "a fill may reach the end");
	ok(list_is_refused(0xC0000002, 1, 61, 62), "a row past the end is damage");
	ok(list_is_refused(0xFFFFFFFF, 1, MAX_BITMAP_ROWS, 10),
	   "more rows than expected are damage");
	ok(list_is_refused(1, WINDOW_WORDS + 1, 62, 62),
	   "words past the last block are damage");
	return done_testing();
}
