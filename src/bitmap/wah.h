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

extern void wah_open(WahCursor *cursor, Source *source, int slot,
					 uint64_t offset, uint32_t stored_words);

/*
 * Uncompresses "words" words, starting with word "first", which must not lie
 * before the end of the previous read.  Returns whether any row is set.
 */
extern bool wah_read(WahCursor *cursor, uint32_t first, uint32_t words,
					 WahWord *out);

#endif
