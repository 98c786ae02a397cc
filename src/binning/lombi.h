/*
 * lombi.h
 *	  Nearly the best bins, in linear time (Sinha, Winslett, Wu, Stockinger and
 *	  Shoshani, 2008).
 */
#ifndef BINBITMAP_LOMBI_H
#define BINBITMAP_LOMBI_H

#include "binning/problem.h"

/* Fine bins to a coarse bin, on average. */
#define LOMBI_FAN_OUT 16

/* Fills the starts of the placement, and which of them are coarse. */
extern void lombi_place(Host *host, const Problem *problem, uint32_t bins,
						Placement *placement);

/*
 * Sets costs[k - 1] to the cost with k bins, for k from "least" to "most",
 * under the coarse bins that would suit about "typical".
 */
extern void lombi_costs(Host *host, const Problem *problem, uint32_t least,
						uint32_t typical, uint32_t most, double *costs);

#endif
