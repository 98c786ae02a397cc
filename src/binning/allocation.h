/*
 * allocation.h
 *	  Shares a total of bins among several columns, or parts of one.
 *
 * Each function needs a total of at least the sum of the claims' "least", and
 * gives out less than the total only if no claim has a use for more.
 */
#ifndef BINBITMAP_ALLOCATION_H
#define BINBITMAP_ALLOCATION_H

#include <stdint.h>

#include "host.h"

typedef struct Claim
{
	uint32_t least; /* at least 1 */
	uint32_t most;

	double share;		 /* for allocation_proportional() */
	const double *costs; /* for the others: costs[k - 1] for k bins */

	uint32_t bins; /* the answer */
} Claim;

/* Claims whose share is zero get only what the others cannot take. */
extern void allocation_proportional(Claim *claims, uint32_t count,
									uint32_t total);

/*
 * Sets the shares that are best if a column's cost is inverse to its bins
 * (Rotem, Stockinger and Wu, 2006).  Columns are in the order of evaluation.
 */
extern void allocation_closed_form(Claim *claims, uint32_t count,
								   const double *probabilities,
								   const double *selectivities);

/*
 * The least sum of costs.  It takes the total times the sum of the claims'
 * ranges in steps, and four bytes for each claim and bin of the total.
 */
extern void allocation_exact(Host *host, Claim *claims, uint32_t count,
							 uint32_t total);

/*
 * Gives each bin where it saves the most, which is quick, and exact if the
 * costs are convex.  Unless NULL, sums[k - 1] is set to the sum of the costs
 * with k bins in all, for each k from the sum of "least" up to the total.
 */
extern void allocation_greedy(Host *host, Claim *claims, uint32_t count,
							  uint32_t total, double *sums);

#endif
