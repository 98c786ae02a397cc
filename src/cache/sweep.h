/*
 * sweep.h
 *	  Removes the cached projections and the counters of dropped indexes.
 */
#ifndef BINBITMAP_SWEEP_H
#define BINBITMAP_SWEEP_H

/* For _PG_init(). */
extern void sweep_init(void);

#endif
