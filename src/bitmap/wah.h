/*
 * wah.h
 *	  Word-aligned hybrid compression of one bitmap.
 *
 * A word is a literal (top bit 0, then 31 rows) or a fill (top bit 1, the fill
 * bit, and a 30-bit count of words).  Rows past the last word are zero.
 */
#ifndef BINBITMAP_WAH_H
#define BINBITMAP_WAH_H

#include "bitmap/stream.h"

#define WAH_FILL 0x80000000U
#define WAH_FILL_BIT 0x40000000U
#define WAH_FILL_COUNT 0x3FFFFFFFU

static inline bool
wah_is_uniform(WahWord literal)
{
	return literal == 0 || literal == WORD_ALL_ROWS;
}

/* The fill that stands for "count" copies of a uniform literal. */
static inline WahWord
wah_fill(WahWord literal, uint32_t count)
{
	return WAH_FILL | (literal & WAH_FILL_BIT) | count;
}

/* The literal that a fill repeats. */
static inline WahWord
wah_fill_literal(WahWord fill)
{
	return (fill & WAH_FILL_BIT) ? WORD_ALL_ROWS : 0;
}

/* Compresses bitmaps one after another, and hands them on in large pieces. */
#define WAH_WRITER_WORDS 1024
typedef struct WahWriter
{
	Sink *sink;
	uint32_t written; /* stored words so far, the buffered ones among them */
	uint32_t buffered;
	uint32_t fill_count; /* of the fill that may yet grow */
	WahWord fill;
	WahWord buffer[WAH_WRITER_WORDS];
} WahWriter;

/* Reads a stored bitmap from front to back. */
typedef struct WahCursor
{
	Source *source;
	int slot;
	uint64_t offset;	/* of the next stored word */
	uint32_t remaining; /* stored words not yet read */
	uint32_t position;	/* uncompressed words produced or skipped */
	uint32_t fill_left; /* words left of the fill in progress */
	WahWord fill;
} WahCursor;

/*
 * Compresses a bitmap into a sink whose offset is a multiple of 4.  Returns
 * the number of words written, which is at most "words".
 */
extern uint32_t wah_write(Sink *sink, const WahWord *bitmap, uint32_t words);

extern void wah_writer_begin(WahWriter *writer, Sink *sink);

/* Adds a whole bitmap, given as its ascending rows. */
extern void wah_writer_add(WahWriter *writer, const uint32_t *rows,
						   uint32_t count);
extern void wah_writer_flush(WahWriter *writer);

extern void wah_open(WahCursor *cursor, Source *source, int slot,
					 uint64_t offset, uint32_t stored_words);

/*
 * Uncompresses "words" words, starting with word "first", which must not lie
 * before the end of the previous read.  Returns whether any row is set.
 */
extern bool wah_read(WahCursor *cursor, uint32_t first, uint32_t words,
					 WahWord *out);

/* The same, but adds the rows to those that "out" has. */
extern bool wah_unite(WahCursor *cursor, uint32_t first, uint32_t words,
					  WahWord *out);

/*
 * Lists the rows of a newly opened bitmap of "rows" rows, which must not have
 * more than "capacity".  Returns how many it has.
 */
extern uint32_t wah_list(WahCursor *cursor, uint32_t rows, uint32_t *out,
						 uint32_t capacity);

#endif
