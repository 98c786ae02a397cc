/*
 * wah_logic.h
 *	  AND and OR of WAH bitmaps in compressed form, as in the papers.
 *
 * The index combines uncompressed windows instead.
 */
#ifndef BINBITMAP_WAH_LOGIC_H
#define BINBITMAP_WAH_LOGIC_H

#include "bitmap/wah.h"

typedef struct WahBitmap
{
	WahWord *words;
	uint32_t length;
} WahBitmap;

/* "out" must have room for the longer operand, uncompressed. */
extern void wah_and(WahBitmap *out, const WahBitmap *a, const WahBitmap *b);
extern void wah_or(WahBitmap *out, const WahBitmap *a, const WahBitmap *b);

extern uint64_t wah_count(const WahBitmap *bitmap);

#endif
