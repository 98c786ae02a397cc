/*
 * history.h
 *	  What the recent misses of each bin have cost, to tell when a projection
 *	  of it is likely to pay.
 *
 * A cost is a share of the heap fetches that building the projection takes.
 * Time passes in the bytes of the projections that were missed.
 */
#ifndef BINBITMAP_HISTORY_H
#define BINBITMAP_HISTORY_H

#include "cache/item.h"

/* Makes the table if need be.  It must come before the other calls. */
extern void history_attach(void);

/* Returns zero unless the last miss was within "horizon" bytes. */
extern double history_cost(const BinName *name, uint64 horizon);

/* Notes a miss, and the cost of all the bin's misses up to and with it. */
extern void history_note(const BinName *name, double cost);

extern void history_advance(uint64 bytes);

#endif
