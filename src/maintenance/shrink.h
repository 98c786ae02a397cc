/*
 * shrink.h
 *	  Gives the free pages of an index back to the file system.
 */
#ifndef BINBITMAP_SHRINK_H
#define BINBITMAP_SHRINK_H

#include "storage/layout.h"

extern void shrink_init(void);

/*
 * If much of the file is free, clears its end, to be cut off when the
 * transaction commits.  Needs ShareUpdateExclusiveLock on the table.
 */
extern void shrink_index(const Columns *columns, const Layout *layout);

#endif
