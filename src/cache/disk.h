/*
 * disk.h
 *	  The disk tier of the cache: a directory for each index, and in it a file
 *	  for each projection.
 *
 * No failure of the file system is an error here.  It only costs a miss.
 */
#ifndef BINBITMAP_DISK_H
#define BINBITMAP_DISK_H

#include "cache/item.h"

/* Returns NULL unless an intact projection is there. */
extern BinProjection *disk_find(const BinName *name);

/* Drops the index's other projections as needed to stay within "room". */
extern void disk_store(const BinName *name, const BinProjection *projection,
					   uint64 room);

/* Returns the bytes that are left. */
extern uint64 disk_trim(IndexId owner, uint64 room);

/* Removes all of an index's files, and the directories that this empties. */
extern void disk_discard(IndexId owner);

/* Returns a List of the IndexId of this database's directories. */
extern List *disk_list(void);

#endif
