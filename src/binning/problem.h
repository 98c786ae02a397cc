/*
 * problem.h
 *	  What it costs to bin one column in a given way, for given queries.
 *
 * A bin costs its size, in rows or pages, times the weight of the queries that
 * have an end inside it.  A query with several ends there pays once.
 */
#ifndef BINBITMAP_PROBLEM_H
#define BINBITMAP_PROBLEM_H

#include "binning/histogram.h"

/* One end of a range of a query. */
typedef struct End
{
	uint32_t query;
	uint32_t point;
	double weight;
} End;

/* A query's ends come together, in ascending order. */
typedef struct Ends
{
	uint32_t count;
	End *items;
} Ends;

/*
 * Weight can lie on a point, where a boundary does away with it, or inside an
 * atom, where none can.  A "place" is either.
 */
#define PLACE_OF_POINT(point) (2 * (point))
#define PLACE_IN_ATOM(atom) (2 * (atom) + 1)

/* Weight that a bin with both these places inside would count twice. */
typedef struct Overlap
{
	uint32_t lower;
	uint32_t upper;
	double weight;
} Overlap;

typedef struct Problem
{
	Histogram histogram;
	double *weights; /* of each place */

	uint32_t noverlaps;
	Overlap *overlaps; /* in the order of "lower" */
} Problem;

/* A choice of bins. */
typedef struct Placement
{
	uint32_t count;
	uint32_t *starts; /* the point at which each starts; the first is 0 */
	bool *is_coarse;  /* NULL, or whether a coarse bin starts there too */
	uint8_t *density; /* NULL, or as baseline_weigh() takes it */
} Placement;

/* The problem shares the histogram's atoms, which must outlive it. */
extern void problem_create(Host *host, Problem *problem,
						   const Histogram *histogram, const Ends *ends);
extern void problem_release(Host *host, Problem *problem);

/*
 * Quickly picks the starts of at most so many parts that have about the same
 * share of both the cost and the atoms, preferring heavy points.  Returns how
 * many there are.
 */
extern uint32_t problem_spread(Host *host, const Problem *problem,
							   uint32_t parts, uint32_t *starts);

/*
 * Makes the problem in which only the given starts are points.  The caller
 * releases its histogram's atoms as well.
 */
extern void problem_thin(Host *host, const Problem *problem,
						 const uint32_t *starts, uint32_t count,
						 Problem *thinned);

/*
 * Gives the costs of all the bins that start at one point, for one point after
 * another from the top down, in constant time for each.
 */
typedef struct Sweep
{
	const Problem *problem;
	uint32_t first; /* of the atoms in question */
	uint32_t end;
	uint32_t start;	  /* of the bins */
	uint32_t overlap; /* the lowest that has been allowed for */
	double *gains;	  /* the weight that each atom adds to those bins */
} Sweep;

/* A bin that grows upwards from a sweep's start. */
typedef struct GrowingBin
{
	uint32_t end;
	double weight;
	double size;
} GrowingBin;

/* Starts out at "end".  "gains" has room for the atoms in question. */
extern void sweep_begin(Sweep *sweep, const Problem *problem, uint32_t first,
						uint32_t end, double *gains);
extern void sweep_step_down(Sweep *sweep);

/* Adds the next atom to the bin, and returns its cost, which never falls. */
static inline double
sweep_grow(const Sweep *sweep, GrowingBin *bin)
{
	const Histogram *histogram = &sweep->problem->histogram;
	uint32_t atom = bin->end++;
	double rows = histogram_rows(histogram, atom, atom + 1);

	bin->weight += sweep->gains[atom - sweep->first];
	if (histogram->locality == NULL)
		bin->size += rows;
	else
		bin->size += histogram_new_pages(histogram, sweep->start, atom) +
					 PAGES_PER_ROW * rows;

	if (atom == sweep->start && histogram->atoms[atom].is_single)
		return 0;
	return bin->weight * bin->size;
}

#endif
