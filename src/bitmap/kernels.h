/*
 * kernels.h
 *	  The vector loops over uncompressed bitmaps, in one version for each
 *	  instruction set.
 *
 * Operands need only the alignment of their type, may have any length, and are
 * never touched past it.  An output may be one of the inputs.
 */
#ifndef BINBITMAP_KERNELS_H
#define BINBITMAP_KERNELS_H

#include "bitmap/window.h"

/* How far past its last result list_rows() may write, in elements. */
#define LIST_ROWS_SLACK 32

typedef struct Kernels
{
	const char *name;

	/* Each returns whether any row of "out" is set. */
	bool (*intersect)(WahWord *out, const WahWord *a, const WahWord *b,
					  uint32_t words);
	bool (*unite)(WahWord *out, const WahWord *a, const WahWord *b,
				  uint32_t words);
	bool (*subtract)(WahWord *out, const WahWord *a, const WahWord *b,
					 uint32_t words);

	uint32_t (*count)(const WahWord *a, uint32_t words);
	uint32_t (*count_both)(const WahWord *a, const WahWord *b, uint32_t words);

	/* Lists the set rows of at most a window, ascending; returns how many. */
	uint32_t (*list_rows)(const WahWord *a, uint32_t words, uint16_t *rows);

	/* The sum of data[i] * (2 * (first + i) + 1), modulo 2^32. */
	uint32_t (*checksum)(const uint32_t *data, uint32_t words, uint32_t first);
} Kernels;

/* The set in use: the portable one until kernels_use() is called. */
extern const Kernels *kernels;

/*
 * Finds "avx512", "avx2", "neon" or "portable", or for "auto" the best of
 * them.  Returns NULL if this processor cannot run the set.
 */
extern const Kernels *kernels_find(const char *name);

extern void kernels_use(const Kernels *set);

#endif
