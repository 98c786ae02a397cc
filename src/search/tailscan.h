/*
 * tailscan.h
 *	  Searches the tail, whose rows have their values, one row at a time.
 */
#ifndef BINBITMAP_TAILSCAN_H
#define BINBITMAP_TAILSCAN_H

#include "search/search.h"

extern void tailscan_run(Search *search, View *view, const Filter *filter,
						 Consumer *consumer);

#endif
