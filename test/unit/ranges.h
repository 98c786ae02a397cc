/*
 * ranges.h
 *	  Random workloads on a column whose rows have the values 0, 1, 2 and so
 *on.
 */
#ifndef BINBITMAP_RANGES_H
#define BINBITMAP_RANGES_H

#include "binning/problem.h"

#define RANGES_ROWS 1000000

typedef enum Spread
{
	SPREAD_UNIFORM,
	SPREAD_TWO_SPOTS /* nine in ten have their ends in two spots of 2% */
} Spread;

typedef struct Ranges
{
	uint32_t count;
	uint32_t *values; /* each range's first, and the one after its last */
} Ranges;

extern Ranges ranges_make(Host *host, Spread spread, uint32_t count);

/* Cuts the column at the ranges' ends, and at so many evenly spaced values. */
extern void ranges_survey(Host *host, const Ranges *ranges, uint32_t grid,
						  Histogram *histogram, Ends *ends);

/*
 * The rows of all the ranges' edge bins, for bins that start at given values.
 */
extern double ranges_cost(const Ranges *ranges, const uint32_t *starts,
						  uint32_t bins);

/* Turns starts from points into values, in place. */
extern void starts_to_values(const Histogram *histogram, uint32_t *starts,
							 uint32_t bins);

#endif
