/*
 * reclaim.h
 *	  Finds the pages that nothing needs any more, and frees them.
 */
#ifndef BINBITMAP_RECLAIM_H
#define BINBITMAP_RECLAIM_H

#include "storage/directory.h"

/*
 * Frees what only replaced directories need, up to the first that a reader
 * still has, and stopping once "most_pages" are freed.  Needs the directory
 * lock.
 */
extern void reclaim_retired(Relation index, BlockNumber most_pages);

/* Takes the directory lock to publish a change, and frees all that it can. */
extern void publish_and_reclaim(Relation index, const DirectoryChange *change);

/*
 * Frees what an error or a crash left unpublished, and mends the free space
 * map.  Returns the number of free pages.  Needs ShareUpdateExclusiveLock on
 * the table, and takes the directory lock.
 */
extern BlockNumber reclaim_orphans(Relation index,
								   BufferAccessStrategy strategy);

#endif
