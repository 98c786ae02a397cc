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
 * Makes equi-depth give some stretches of values more bins than their rows
 * would get.  Each row counts as many times as the density, at least 1, of its
 * stretch: the first for those before fixed[0], and so on.  "weighted" is then
 * to be used for rows_before.  Takes up to 2^24 rows.
 */
extern void baseline_weigh(const uint32_t *rows_before, uint32_t values,
						   const uint32_t *fixed, uint32_t nfixed,
						   const uint8_t *density, uint32_t *weighted);

/*
 * positions[] places each value on the number line, in non-descending order.
 * Infinite ones, and NaN after them, do not count towards the width.
 */
extern uint32_t baseline_equi_width(const double *positions, uint32_t values,
									uint32_t bins, uint32_t *starts);

#endif
