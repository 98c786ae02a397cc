/*
 * hedge.h
 *	  Places bins for the queries to come, rather than for those recorded.
 */
#ifndef BINBITMAP_HEDGE_H
#define BINBITMAP_HEDGE_H

#include "binning/density.h"
#include "binning/problem.h"

/* The chance of a repeat that is assumed even if none was seen. */
#define LEAST_TRUST 0.1

/* How one recorded query was used. */
typedef struct Usage
{
	double executions;
	uint64_t first; /* on any clock that counts executions */
	uint64_t last;
	double held_out; /* the share of its weight that is kept for judging */
} Usage;

typedef struct Hedge
{
	const Histogram *histogram;
	const Ends *ends;
	const Usage *usage; /* by End.query */
	double depth;		/* the rows of a typical bin */

	uint32_t points; /* that have an end */
	bool is_settled; /* whether nearly all of the weight is in repeats */
	double trust;	 /* the chance that an end will be on such a point */
	Smoothing smoothing;

	/* With k bins for new ends, their cost will be about demand^2 / k. */
	double demand;
} Hedge;

/* Sets "held_out" for queries that are in the order of their first use. */
extern void hedge_hold_out(Usage *usage, uint32_t count);

/* Learns how far the ends can be trusted.  "bins" need only be typical. */
extern void hedge_learn(Host *host, Hedge *hedge, const Histogram *histogram,
						const Ends *ends, const Usage *usage, uint32_t bins);

/* Whether, with so many bins, every end would get a boundary. */
extern bool hedge_pins_all(const Hedge *hedge, uint32_t bins);

/* How many evenly spaced points, beside the ends, placing the bins can use. */
extern uint32_t hedge_grid_points(uint32_t bins);

/*
 * Fills the placement's starts and densities.  It may leave most of the bins
 * to be spread by the latter.  A rehearsal ignores what is held out.
 */
extern void hedge_place(Host *host, const Hedge *hedge, bool is_rehearsal,
						uint32_t bins, Placement *placement);

#endif
