/*
 * seal.h
 *	  Turns the rows of the tail into segments, without reading the heap.
 */
#ifndef BINBITMAP_SEAL_H
#define BINBITMAP_SEAL_H

#include "storage/layout.h"

/* For an insert.  Does nothing if another process is at the directory. */
extern void seal_if_full(const Columns *columns);

/* Seals every row that is in the tail now. */
extern void seal_all(const Columns *columns, const Layout *layout);

#endif
