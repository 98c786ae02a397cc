/*
 * multilevel.h
 *	  The stored form of the multilevel encoding.
 *
 * Consecutive bins are grouped into coarse bins, and each row's coarse bin is
 * stored in slices.  A coarse bin of more than one bin also has a list: a
 * ListWindow for each window, and then a byte for each of its rows, in row
 * order.  The byte, the fine code, is the row's bin counted from the coarse
 * bin's first.
 */
#ifndef BINBITMAP_MULTILEVEL_H
#define BINBITMAP_MULTILEVEL_H

#include "bitmap/slices.h"

#define MAX_FINE_CODES 256

/* There are more coarse bins than this only if they would not do. */
#define USUAL_COARSE_BINS 256
#define MAX_COARSE_SLICES 13
#define MAX_COARSE_BINS (1 << MAX_COARSE_SLICES)

/* A CoarseBin follows for each coarse bin, and one that marks their end. */
typedef struct MultilevelHeader
{
	uint64_t slices;
	uint64_t lists;
	uint64_t coarse_count;
} MultilevelHeader;

typedef struct CoarseBin
{
	uint32_t first_bin;
	uint32_t list; /* its offset from the first list */
} CoarseBin;

/* How a coarse bin's rows fall into one window. */
typedef struct ListWindow
{
	uint32_t rows_before;
	uint16_t
		strip_ends[WINDOW_STRIPS]; /* its rows in the window up to there */
} ListWindow;

static inline bool
coarse_has_list(const CoarseBin *coarse)
{
	return coarse[1].first_bin - coarse[0].first_bin > 1;
}

/*
 * Groups the bins.  Returns an array, ended as the stored one is, in which
 * only "first_bin" is set.
 */
extern CoarseBin *coarse_bins_place(Host *host, const BinnedRows *input,
									uint32_t *count);

extern uint64_t multilevel_write(Host *host, Sink *sink,
								 const BinnedRows *input);

#endif
