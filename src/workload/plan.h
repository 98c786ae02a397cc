/*
 * plan.h
 *	  The bins that an index has learned, kept outside it so that they outlast
 *	  a rebuild.
 */
#ifndef BINBITMAP_PLAN_H
#define BINBITMAP_PLAN_H

#include "storage/layout.h"

/* Lays the index's learned bins, if it has any, over the given layout. */
extern void plan_load(const Columns *columns, Layout *layout);

/*
 * Stores the bins of a layout.  Each column keeps them for as long as its
 * "bins" and "binning" options are those of "options".
 */
extern void plan_save(const Columns *columns, const Layout *options,
					  const Layout *layout);

#endif
