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

/* How far past the bitmap's end expand() may write, in words. */
#define EXPAND_SLACK 16

/* How far past the last row slice() may read and unslice() write, in bytes. */
#define SLICE_SLACK 1

/* Enough slices for a bin for each row. */
#define MAX_SLICES 20

/* A function of two bitmaps: their intersection, with some complements. */
typedef enum Combination
{
	COMBINE_BOTH = 0,
	COMBINE_NOT_FIRST = 1,
	COMBINE_NOT_SECOND = 2,
	COMBINE_NOT_RESULT = 4,
	COMBINE_EITHER = 7
} Combination;

/*
 * Compares a number for each row, given as a bitmap for each of its bits, with
 * a range.  All the bitmaps are indexed alike.
 */
typedef struct SliceComparison
{
	const WahWord *const *slices; /* the lowest bit first */
	uint32_t slice_count;
	uint32_t low;
	uint32_t high;	   /* inclusive */
	bool low_is_edge;  /* rows at "low" are possible but not sure */
	bool high_is_edge; /* likewise */

	const WahWord *mask; /* NULL for all rows; may be "possible" */
	WahWord *sure;
	WahWord *possible;

	/* Both NULL, or for the rows at each end, whatever the mask says. */
	WahWord *at_low;
	WahWord *at_high;

	uint32_t next_word; /* where the next call starts; only for prefetching */
} SliceComparison;

/*
 * A verdict on each row of a bitmap, as bit n of two strings for its n-th row.
 * The strings are readable for one element past the last bit used.
 */
typedef struct Refinement
{
	const WahWord *members;
	const uint64_t *sure_bits;
	const uint64_t *possible_bits;
	WahWord *sure;	   /* gains the sure members that are in "possible" */
	WahWord *possible; /* loses the members that are not possible */
} Refinement;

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

	/* The rest serve the encodings. */

	bool (*any)(const WahWord *a, uint32_t words);

	/* "mask" is NULL for all rows.  Returns whether any row is set. */
	bool (*combine)(WahWord *out, const WahWord *a, const WahWord *b,
					Combination how, const WahWord *mask, uint32_t words);

	/* Uncompresses WAH.  Fails unless that yields exactly "words" words. */
	bool (*expand)(WahWord *out, uint32_t words, const WahWord *stored,
				   uint32_t stored_words);

	/* Works on the words from "first" up to but excluding "end". */
	void (*compare)(const SliceComparison *comparison, uint32_t first,
					uint32_t end);

	/* Likewise.  "rank" counts the earlier members; returns the new count. */
	uint32_t (*refine)(const Refinement *refinement, uint32_t first,
					   uint32_t end, uint32_t rank);

	/*
	 * Sets bit n of a string to whether low <= codes[n] <= high, and the rest
	 * of its last element to zero.
	 */
	void (*match)(const uint8_t *codes, uint32_t count, uint8_t low,
				  uint8_t high, uint64_t *bits);

	/* Turns a byte for each row into bitmaps of its low bits, and back. */
	void (*slice)(const uint8_t *codes, uint32_t words, WahWord *const *slices,
				  uint32_t slice_count);
	void (*unslice)(uint8_t *codes, uint32_t words,
					const WahWord *const *slices, uint32_t slice_count);

	/* Finds the least and the greatest of one or more numbers. */
	void (*bounds)(const uint32_t *numbers, uint32_t count, uint32_t *least,
				   uint32_t *greatest);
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
