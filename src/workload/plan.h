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

#endif
