/*
 * directory.h
 *	  The list of an index's segments, which is replaced whole on each change.
 */
#ifndef BINBITMAP_DIRECTORY_H
#define BINBITMAP_DIRECTORY_H

#include "storage/meta.h"

typedef struct SegmentEntry
{
	BlobRef blob;
	BlobRef deleted; /* the bitmap of deleted rows, if there are any */
	uint32 rows;
	uint32 deleted_rows;
	BlockNumber first_block; /* of the heap */
	BlockNumber last_block;
	uint64 pointer_bytes; /* the memory that its pointer keys took to build */
	uint64 raw_bytes;	  /* of its values, as space_limit counts them */

	/* Zero unless it was written under a space limit. */
	uint32 least_pages; /* that it would take with the fewest bins */
	uint32 is_coarsened;
} SegmentEntry;

typedef struct Directory
{
	BlobRef previous;
	TailPosition tail_start;
	uint32 nsegments;
	uint32 ndropped;
	const SegmentEntry *segments; /* in the order of their ids */
	const BlobRef *dropped;		  /* blobs that only "previous" needs */
} Directory;

/* What to publish.  An entry that is changed is both removed and added. */
typedef struct DirectoryChange
{
	const SegmentEntry *removed;
	int nremoved;
	const SegmentEntry *added;
	int nadded;
	const TailPosition *tail_start; /* NULL to keep it */
	bool advance_epoch;
} DirectoryChange;

/* Writes the pages of an empty index to a fork that has none. */
extern void directory_create(Relation index, ForkNumber fork);

extern Directory *directory_read(PageReader *reader, BlobRef ref);

/* Returns NULL if the segment is not listed. */
extern const SegmentEntry *directory_find(const Directory *directory,
										  uint64 id);

/*
 * The directory lock admits one sealer, publisher or reclaimer at a time.  It
 * is a heavyweight lock that is held for one step, never until commit, and
 * neither readers nor inserts ever wait for it.
 */
extern void directory_lock(Relation index);
extern bool directory_try_lock(Relation index);
extern void directory_unlock(Relation index);

/*
 * Makes a change, atomically.  Needs the directory lock.  The pages that it
 * leaves unused are for reclaim_retired().
 */
extern void directory_publish(Relation index, const DirectoryChange *change);

#endif
