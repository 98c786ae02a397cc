/*
 * bbc.h
 *	  A small byte-aligned bitmap code, after Antoshenkov's BBC, to compare WAH
 *	  with.  It is the two-sided kind: it has fills of zeroes and of ones.
 */
#ifndef BINBITMAP_BBC_H
#define BINBITMAP_BBC_H

#include <stddef.h>
#include <stdint.h>

typedef struct BbcBitmap
{
	uint8_t *bytes;
	size_t length;
} BbcBitmap;

/* "out" must have room for twice the bitmap's uncompressed size. */
extern void bbc_encode(BbcBitmap *out, const uint8_t *plain, size_t size);

/* The operands must be of the same uncompressed size. */
extern void bbc_and(BbcBitmap *out, const BbcBitmap *a, const BbcBitmap *b);
extern void bbc_or(BbcBitmap *out, const BbcBitmap *a, const BbcBitmap *b);

extern uint64_t bbc_count(const BbcBitmap *bitmap);

#endif
