/*
 * density.h
 *	  Where the ends of queries that have not been seen yet are likely to fall.
 */
#ifndef BINBITMAP_DENSITY_H
#define BINBITMAP_DENSITY_H

#include "binning/histogram.h"

/* How far to believe the ends that have been seen. */
typedef struct Smoothing
{
	/* Each is spread over the rows of this share of the others, either way. */
	double reach;

	/* The share of ends that are expected anywhere, evenly over the rows. */
	double even;
} Smoothing;

/* A column's rows, and the weight of the ends seen on each of its points. */
typedef struct Evidence
{
	uint32_t atoms;
	const double *rows_before;
	const double *weights;
} Evidence;

/*
 * Sets density[a] to the chance of an end for each row of atom a, as a
 * multiple of what it would be if all rows were alike.
 */
extern void density_estimate(Host *host, const Evidence *evidence,
							 Smoothing smoothing, double *density);

/* The smoothing whose bins would best serve some other ends, by point. */
extern Smoothing density_choose_smoothing(Host *host, const Evidence *evidence,
										  const double *held_out);

#endif
