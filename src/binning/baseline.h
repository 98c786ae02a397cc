/*
 * baseline.h
 *	  The binnings that need no workload: equi-depth and equi-width.
 *
 * Both see a column as its distinct values in order, and answer with the index
 * of the value that starts each bin.  "starts" has room for "bins" elements,
 * and the number of bins used is returned.  No bin is empty.
 */
#ifndef BINBITMAP_BASELINE_H
#define BINBITMAP_BASELINE_H

#include <stdint.h>

/*
 * rows_before has an element for each value, and one more for the end; it need
 * not start at zero.  A value with a bin's share of the rows gets its own bin.
 */
extern uint32_t baseline_equi_depth(const uint32_t *rows_before,
									uint32_t values, uint32_t bins,
									uint32_t *starts);

/*
 * Equi-depth around given boundaries: "fixed" lists values that must start a
 * bin, ascending, without zero, and fewer than "bins".  The spare bins split
 * the bins between them, the fullest most.
 */
extern uint32_t baseline_equi_depth_around(const uint32_t *rows_before,
										   uint32_t values,
										   const uint32_t *fixed,
										   uint32_t nfixed, uint32_t bins,
										   uint32_t *starts);

/*
 * positions[] places each value on the number line, in non-descending order.
 * Infinite ones, and NaN after them, do not count towards the width.
 */
extern uint32_t baseline_equi_width(const double *positions, uint32_t values,
									uint32_t bins, uint32_t *starts);

#endif
