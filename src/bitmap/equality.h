/*
 * equality.h
 *	  Which bins of the equality encoding are stored as dense bitmaps.
 */
#ifndef BINBITMAP_EQUALITY_H
#define BINBITMAP_EQUALITY_H

#include "bitmap/encoding.h"

/* A bin is dense with one row in so many, which also bounds their number. */
#define MAX_DENSE_BINS 128

static inline bool
bin_is_dense(const BinnedRows *input, uint32_t bin)
{
	uint32_t rows = input->rows_before[bin + 1] - input->rows_before[bin];

	return rows >= WORD_ROWS && rows * MAX_DENSE_BINS >= input->rows;
}

#endif
