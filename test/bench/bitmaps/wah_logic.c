/*
 * wah_logic.c
 *	  Combines compressed WAH bitmaps a run at a time.
 */
#include "wah_logic.h"

typedef struct Run
{
	const WahWord *next;
	const WahWord *end;
	WahWord literal;
	uint32_t left; /* how many more times it repeats */
} Run;

/* Past its last word, a bitmap is an endless fill of zeroes. */
static inline void
run_load(Run *run)
{
	WahWord word =
		run->next < run->end ? *run->next++ : wah_fill(0, WAH_FILL_COUNT);

	run->literal = word & WAH_FILL ? wah_fill_literal(word) : word;
	run->left = word & WAH_FILL ? word & WAH_FILL_COUNT : 1;
}

static inline __attribute__((always_inline)) void
runs_combine(WahBitmap *out, const WahBitmap *a, const WahBitmap *b,
			 bool unite)
{
	Run x = {a->words, a->words + a->length, 0, 0};
	Run y = {b->words, b->words + b->length, 0, 0};
	WahWord *next = out->words;
	WahWord last = 1; /* the literal that was appended last */

	while (x.next < x.end || y.next < y.end ||
		   (x.left > 0 && x.literal != 0) || (y.left > 0 && y.literal != 0))
	{
		WahWord literal;
		uint32_t count;

		if (x.left == 0)
			run_load(&x);
		if (y.left == 0)
			run_load(&y);
		literal = unite ? x.literal | y.literal : x.literal & y.literal;
		count = x.left < y.left ? x.left : y.left;
		x.left -= count;
		y.left -= count;

		if (!wah_is_uniform(literal))
			*next++ = literal;
		else if (literal == last)
			next[-1] += count;
		else
			*next++ = wah_fill(literal, count);
		last = literal;
	}
	out->length = (uint32_t) (next - out->words);
}

void
wah_and(WahBitmap *out, const WahBitmap *a, const WahBitmap *b)
{
	runs_combine(out, a, b, false);
}

void
wah_or(WahBitmap *out, const WahBitmap *a, const WahBitmap *b)
{
	runs_combine(out, a, b, true);
}

uint64_t
wah_count(const WahBitmap *bitmap)
{
	Run run = {bitmap->words, bitmap->words + bitmap->length, 0, 0};
	uint64_t count = 0;

	while (run.next < run.end)
	{
		run_load(&run);
		count +=
			(uint64_t) run.left * (uint32_t) __builtin_popcount(run.literal);
	}
	return count;
}
