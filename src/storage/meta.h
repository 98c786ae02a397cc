/*
 * meta.h
 *	  The metapage, from which everything else in the index is reached.
 */
#ifndef BINBITMAP_META_H
#define BINBITMAP_META_H

#include "access/generic_xlog.h"

#include "storage/blob.h"

#define META_BLOCK 0
#define META_MAGIC 0x42424D50
#define FORMAT_VERSION 1

/* A page of the tail. */
typedef struct TailPosition
{
	uint64 sequence;	/* one more for each page */
	uint64 rows_before; /* on all the earlier pages that there ever were */
	BlockNumber block;
	uint32 reserved;
} TailPosition;

typedef struct Meta
{
	uint32 magic;
	uint32 version;
	uint64 next_id;

	/* Rises before VACUUM may remove heap rows; see search/visibility.c. */
	uint64 vacuum_epoch;

	BlobRef directory;
	BlobRef oldest_directory; /* whose pages have not been freed */
	TailPosition tail_end;	  /* the page that takes inserts */

	/* Copied from the directory, for those who need only these. */
	TailPosition tail_start;
	uint64 segments;
} Meta;

/* Locks the metapage in the given mode, and returns it and a copy. */
extern Buffer meta_lock(Relation index, int mode, Meta *meta);

extern void meta_read(Relation index, Meta *meta);

/* Raises "snapshot too old" if VACUUM may have ignored the snapshot. */
extern void meta_test_snapshot(Relation index, Snapshot snapshot);

extern void meta_fill_page(Page page, const Meta *meta);

/* Replaces the contents of the exclusively locked page, and releases it. */
extern void meta_update(Relation index, Buffer buffer, const Meta *meta);

/* Returns a blob id that is greater than all before it. */
extern uint64 meta_take_id(Relation index);

#endif
