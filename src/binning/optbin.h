/*
 * optbin.h
 *	  The bins of least cost, exactly (Rotem, Stockinger and Wu, 2005).
 *
 * Both functions bin the atoms from "first" up to but excluding "end".
 */
#ifndef BINBITMAP_OPTBIN_H
#define BINBITMAP_OPTBIN_H

#include "binning/problem.h"

/* Sets costs[k - 1] to the least cost with at most k bins, up to "bins". */
extern void optbin_costs(Host *host, const Problem *problem, uint32_t first,
						 uint32_t end, uint32_t bins, double *costs);

/* Finds the starts of the best bins, and returns how many it has used. */
extern uint32_t optbin_place(Host *host, const Problem *problem,
							 uint32_t first, uint32_t end, uint32_t bins,
							 uint32_t *starts);

/* The most bytes that either has in use. */
extern double optbin_memory(uint32_t atoms, uint32_t bins);

#endif
