/*
 * fuzz_wah.c
 *	  Gives arbitrary words to each WAH decoder, which must agree with a plain
 *	  one or report damage.
 */
#include <string.h>

#include "bitmap/wah.h"
#include "fuzz.h"

#define MAX_STORED 64

typedef struct Case
{
	WahWord stored[MAX_STORED];
	uint32_t length;
	uint32_t words;					/* how many to decode */
	WahWord expected[WINDOW_WORDS]; /* those */
	uint64_t total;					/* how many there are */
	MemoryStream stream;
	uint64_t offset;
} Case;

static void
case_read(Case *test, FuzzInput *input)
{
	test->words = input_take(input, 2) % (WINDOW_WORDS + 1);
	test->offset = BLOCK_BYTES - input_take(input, 1) * sizeof(WahWord);
	while (input->size > 0 && test->length < MAX_STORED)
	{
		WahWord word = input_take(input, 4);
		uint32_t count = word & WAH_FILL ? word & WAH_FILL_COUNT : 1;

		test->stored[test->length++] = word;
		for (uint64_t i = test->total;
			 i < test->total + count && i < test->words; i++)
			test->expected[i] =
				word & WAH_FILL ? wah_fill_literal(word) : word;
		test->total += count;
	}
	memory_stream_init(&test->stream);
	test->stream.sink.write(&test->stream.sink, test->expected, test->offset);
	test->stream.sink.write(&test->stream.sink, test->stored,
							test->length * sizeof(WahWord));
}

static void
decoders_run(Case *test, WahWord *out, uint32_t *rows)
{
	uint32_t skipped = test->words / 3;
	size_t size = test->words * sizeof(WahWord);
	WahCursor cursor;
	uint32_t count;

	if (kernels->expand(out, test->words, test->stored, test->length))
		require(test->total == test->words &&
				memcmp(out, test->expected, size) == 0);

	wah_open(&cursor, &test->stream.source, 0, test->offset, test->length);
	wah_read(&cursor, skipped, test->words - skipped, out + skipped);
	require(memcmp(out + skipped, test->expected + skipped,
				   size - skipped * sizeof(WahWord)) == 0);

	wah_open(&cursor, &test->stream.source, 0, test->offset, test->length);
	count = wah_list(&cursor, test->words * WORD_ROWS, rows, test->words);
	require(count == kernels->count(test->expected, test->words));
	for (uint32_t i = 0; i < count; i++)
		require(row_is_set(test->expected, rows[i]));
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static Case test;
	FuzzInput input = {data, size};
	jmp_buf on_damage;
	WahWord *out;
	uint32_t *rows;

	memset(&test, 0, sizeof(test));
	input_choose_kernels(&input);
	case_read(&test, &input);
	out = allocate_or_die((test.words + EXPAND_SLACK) * sizeof(WahWord));
	rows = allocate_or_die(test.words * sizeof(uint32_t));
	test.stream.on_damage = &on_damage;
	if (setjmp(on_damage) == 0)
		decoders_run(&test, out, rows);
	free(out);
	free(rows);
	memory_stream_free(&test.stream);
	return 0;
}
