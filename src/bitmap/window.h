/*
 * window.h
 *	  The uncompressed form in which bitmaps are combined.
 *
 * An uncompressed bitmap is an array of WAH literal words, so that a stored
 * run of literals is an operand as it lies.  Row r is bit r % 31 of word
 * r / 31.  The top bit of each word, and every bit past the last row, is zero.
 *
 * Bitmaps are combined a window at a time.  A window of literals fills one
 * block, and one block is the payload of one index page.
 */
#ifndef BINBITMAP_WINDOW_H
#define BINBITMAP_WINDOW_H

#include <stdbool.h>
#include <stdint.h>

typedef uint32_t WahWord;

#define WORD_ROWS 31
#define WORD_ALL_ROWS 0x7FFFFFFFU

#define WINDOW_WORDS 2016
#define WINDOW_ROWS 62496 /* WINDOW_WORDS * WORD_ROWS */
#define BLOCK_BYTES 8064  /* WINDOW_WORDS * sizeof(WahWord) */

/* No bitmap is longer than this. */
#define MAX_WINDOWS 16
#define MAX_BITMAP_ROWS 999936 /* MAX_WINDOWS * WINDOW_ROWS */

/* One window, aligned as the kernels like it.  For use on the stack. */
typedef WahWord WindowBitmap[WINDOW_WORDS] __attribute__((aligned(64)));

static inline uint32_t
words_for_rows(uint32_t rows)
{
	return (rows + WORD_ROWS - 1) / WORD_ROWS;
}

static inline uint32_t
windows_for_rows(uint32_t rows)
{
	return (rows + WINDOW_ROWS - 1) / WINDOW_ROWS;
}

/* How many of a bitmap's rows fall in the given window. */
static inline uint32_t
window_rows(uint32_t rows, uint32_t window)
{
	uint32_t rest = rows - window * WINDOW_ROWS;

	return rest < WINDOW_ROWS ? rest : WINDOW_ROWS;
}

static inline uint32_t
window_words(uint32_t rows, uint32_t window)
{
	return words_for_rows(window_rows(rows, window));
}

/* Clears the bits past a window's last row. */
static inline void
window_trim(uint32_t rows, uint32_t window, WahWord *words)
{
	uint32_t count = window_rows(rows, window);

	if (count % WORD_ROWS != 0)
		words[count / WORD_ROWS] &= (1U << count % WORD_ROWS) - 1;
}

static inline bool
row_is_set(const WahWord *words, uint32_t row)
{
	return (words[row / WORD_ROWS] >> (row % WORD_ROWS)) & 1;
}

static inline void
row_set(WahWord *words, uint32_t row)
{
	words[row / WORD_ROWS] |= 1U << (row % WORD_ROWS);
}

static inline void
row_clear(WahWord *words, uint32_t row)
{
	words[row / WORD_ROWS] &= ~(1U << (row % WORD_ROWS));
}

/* Sets the rows from "first" up to but excluding "end". */
static inline void
rows_set(WahWord *words, uint32_t first, uint32_t end)
{
	for (uint32_t word = first / WORD_ROWS; word * WORD_ROWS < end; word++)
	{
		uint32_t start = word * WORD_ROWS;
		WahWord bits = WORD_ALL_ROWS;

		if (first > start)
			bits &= WORD_ALL_ROWS << (first - start);
		if (end - start < WORD_ROWS)
			bits &= (1U << (end - start)) - 1;
		words[word] |= bits;
	}
}

/* Overwrites a bitmap of so many rows with all of them. */
static inline void
rows_fill(WahWord *words, uint32_t rows)
{
	for (uint32_t word = 0; word < rows / WORD_ROWS; word++)
		words[word] = WORD_ALL_ROWS;
	if (rows % WORD_ROWS != 0)
		words[rows / WORD_ROWS] = (1U << rows % WORD_ROWS) - 1;
}

#endif
