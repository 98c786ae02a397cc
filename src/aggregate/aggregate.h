/*
 * aggregate.h
 *	  Answers counts, sums and groups from a binbitmap index.
 */
#ifndef BINBITMAP_AGGREGATE_H
#define BINBITMAP_AGGREGATE_H

/* Installs the planner hook, the plan node and their setting. */
extern void aggregate_init(void);

#endif
