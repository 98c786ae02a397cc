/*
 * histogram.h
 *	  A column as the optimiser sees it: cut at every place where a bin might
 *	  start.
 *
 * Those places are the "points", numbered from 0 (below all values) to "atoms"
 * (above all).  Atom a lies between points a and a + 1, and is never empty.  A
 * bin is a run of atoms.
 */
#ifndef BINBITMAP_HISTOGRAM_H
#define BINBITMAP_HISTOGRAM_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "host.h"

#define LOCALITY_ZONES 64
#define LOCALITY_DISTANCES 80

/*
 * The cost of checking a row, beside that of reading its page.  Without it, a
 * bin that already touches every page could grow for nothing.
 */
#define PAGES_PER_ROW 0.25

/* Ends the atoms of one page, for histogram_learn_locality(). */
#define END_OF_PAGE UINT32_MAX

/*
 * How near in value the rows of a heap page are.  For the atoms of each zone
 * of the column, it has the share of their pages that hold no row from a given
 * distance below the atom, counted in rows.
 */
typedef struct Locality
{
	float unshared[LOCALITY_ZONES][LOCALITY_DISTANCES];
} Locality;

typedef struct Atom
{
	double rows_before;
	float pages;	/* that hold a row of it */
	uint8_t zone;	/* in the locality */
	bool is_single; /* known to hold one value only */
} Atom;

typedef struct Histogram
{
	uint32_t count;
	Atom *atoms;			  /* and one more, with the total of rows */
	const Locality *locality; /* NULL to count rows rather than pages */
} Histogram;

/*
 * Makes the histogram count pages.  "sample" has the atoms of the rows of some
 * heap pages, each page followed by END_OF_PAGE, and is reordered.
 */
extern void histogram_learn_locality(Host *host, Histogram *histogram,
									 uint32_t *sample, uint32_t length);

/* The estimated number of heap pages that a bin's rows are on. */
extern double histogram_pages(const Histogram *histogram, uint32_t first,
							  uint32_t end);

static inline double
histogram_rows(const Histogram *histogram, uint32_t first, uint32_t end)
{
	return histogram->atoms[end].rows_before -
		   histogram->atoms[first].rows_before;
}

/* Two ranks to each doubling, read off the number's leading bits. */
static inline uint32_t
distance_rank(double rows)
{
	uint64_t bits;
	uint32_t rank;

	if (rows < 1)
		return 0;
	memcpy(&bits, &rows, sizeof(bits));
	rank = (uint32_t) (bits >> 51) - 2 * 1023 + 1;
	return rank < LOCALITY_DISTANCES ? rank : LOCALITY_DISTANCES - 1;
}

/* The pages that an atom adds to a bin that starts at "first". */
static inline double
histogram_new_pages(const Histogram *histogram, uint32_t first, uint32_t atom)
{
	const Atom *added = &histogram->atoms[atom];
	uint32_t rank = distance_rank(histogram_rows(histogram, first, atom));

	return (double) added->pages *
		   histogram->locality->unshared[added->zone][rank];
}

#endif
