/*
 * shrink.c
 *	  Gives the free pages of an index back to the file system.
 *
 * Segments are copied from the file's end into the lowest free pages, and
 * published like any others.  Only cutting the file needs the index to itself.
 * As with a table, we do without unless that lock is to be had at once.
 *
 * The cut waits for the commit because a standby holds the lock until then,
 * and because a parallel VACUUM cannot log it any earlier.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/storage.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/memutils.h"

#include "compat.h"
#include "maintenance/seal.h"
#include "maintenance/shrink.h"
#include "pause.h"
#include "storage/reclaim.h"
#include "storage/tail.h"

/* Less than this is kept for the next rewrite. */
#define LEAST_FREE_SHARE 0.2
#define LEAST_FREE_PAGES 128

/* No segment is moved to gain fewer pages than this. */
#define SLACK_PAGES 16

#define LOCK_ATTEMPTS 20
#define LOCK_RETRY_MICROSECONDS 10000

typedef struct Placement
{
	SegmentEntry entry;
	BlockNumber last_block; /* of the index */
} Placement;

/* The OIDs of the indexes to cut, in the transaction's memory. */
static List *pending;

static BlockNumber
blob_last_block(View *view, BlobRef ref)
{
	const BlockNumber *blocks;
	BlockNumber last = META_BLOCK;

	if (ref.id == 0)
		return last;
	CHECK_FOR_INTERRUPTS();
	blocks = blob_blocks(blob_open(&view->pages, ref));
	for (uint32 i = 0; i < ref.pages; i++)
		last = Max(last, blocks[i]);
	return last;
}

static int
compare_placements(const void *a, const void *b)
{
	BlockNumber left = ((const Placement *) a)->last_block;
	BlockNumber right = ((const Placement *) b)->last_block;

	return (left < right) - (left > right);
}

/* Lists the segments, starting with the one that is nearest the file's end. */
static Placement *
list_placements(View *view)
{
	uint32 count = view->directory->nsegments;
	Placement *placements = palloc(count * sizeof(Placement));

	for (uint32 i = 0; i < count; i++)
	{
		const SegmentEntry *entry = &view->directory->segments[i];
		BlockNumber last = blob_last_block(view, entry->blob);
		BlockNumber last_deleted = blob_last_block(view, entry->deleted);

		placements[i] = (Placement){*entry, Max(last, last_deleted)};
	}
	qsort(placements, count, sizeof(Placement), compare_placements);
	return placements;
}

static bool
has_retired_pages(const Meta *meta)
{
	return meta->oldest_directory.id != meta->directory.id;
}

/* Updates the entry, and returns whether its old pages are free by now. */
static bool
move_segment(View *view, SegmentEntry *entry, bool to_end)
{
	SegmentEntry old = *entry;
	DirectoryChange change = {
		.removed = &old, .nremoved = 1, .added = entry, .nadded = 1};
	Meta meta;

	entry->blob = blob_copy(&view->pages, old.blob, to_end);
	if (old.deleted.id != 0)
		entry->deleted = blob_copy(&view->pages, old.deleted, to_end);
	pause_at("shrink: segment copied");
	publish_and_reclaim(view->pages.index, &change);

	meta_read(view->pages.index, &meta);
	return !has_retired_pages(&meta);
}

/*
 * A segment for which there is no room further down first makes way for
 * itself.  Behind a reader the copies would only add up, so we stop there.
 */
static void
move_segments(View *view, uint64 used_pages)
{
	Placement *placements = list_placements(view);

	for (uint32 i = 0; i < view->directory->nsegments &&
					   placements[i].last_block >= used_pages + SLACK_PAGES;
		 i++)
	{
		SegmentEntry *entry = &placements[i].entry;
		bool has_room = placements[i].last_block >=
						used_pages + entry->blob.pages + entry->deleted.pages;

		if (!(has_room || move_segment(view, entry, true)) ||
			!move_segment(view, entry, false))
			break;
	}
}

static bool
table_allows_cut(Relation index)
{
	Relation heap = relation_open(index->rd_index->indrelid, NoLock);
	bool allows = relation_allows_truncation(heap);

	relation_close(heap, NoLock);
	return allows;
}

/*
 * How many pages the file must keep.  It is all, while a reader has old ones.
 */
static BlockNumber
pages_to_keep(const Columns *columns)
{
	View *view = view_open(columns);
	BlockNumber last = tail_last_block(view);
	BlockNumber directory = blob_last_block(view, view->meta.directory);
	BlockNumber segment = view->directory->nsegments > 0 ?
							  list_placements(view)->last_block :
							  META_BLOCK;

	view_close(view);
	if (has_retired_pages(&view->meta))
		return RelationGetNumberOfBlocks(columns->index);
	return Max(last, Max(directory, segment)) + 1;
}

void
shrink_index(const Columns *columns, const Layout *layout)
{
	Relation index = columns->index;
	View *view = view_open(columns);
	BlockNumber pages = RelationGetNumberOfBlocks(index);
	uint64 used_pages = view_size(view) / BLCKSZ;
	MemoryContext outer;

	view_close(view);
	if (has_retired_pages(&view->meta) ||
		(double) (pages - used_pages) <
			Max(LEAST_FREE_SHARE * pages, LEAST_FREE_PAGES) ||
		!table_allows_cut(index))
		return;

	move_segments(view, used_pages);
	tail_turn_page(columns);
	seal_all(columns, layout);
	if (pages_to_keep(columns) + LEAST_FREE_PAGES > pages)
		return;

	outer = MemoryContextSwitchTo(TopTransactionContext);
	pending = list_append_unique_oid(pending, RelationGetRelid(index));
	MemoryContextSwitchTo(outer);
}

/* With the index to ourselves, nobody needs any but the current directory. */
static void
cut_file(Relation index)
{
	BlockNumber pages;

	directory_lock(index);
	reclaim_retired(index, MaxBlockNumber);
	directory_unlock(index);

	pages = pages_to_keep(columns_describe(index));
	if (pages < RelationGetNumberOfBlocks(index))
		RelationTruncate(index, pages);
}

static bool
try_lock(Oid index)
{
	for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++)
	{
		if (ConditionalLockRelationOid(index, AccessExclusiveLock))
			return true;
		CHECK_FOR_INTERRUPTS();
		pg_usleep(LOCK_RETRY_MICROSECONDS);
	}
	return false;
}

/* The transaction may have dropped the index since. */
static void
cut_if_idle(Oid id)
{
	Relation index;

	if (!try_lock(id))
		return;
	if ((index = try_relation_open(id, NoLock)) != NULL)
	{
		cut_file(index);
		relation_close(index, NoLock);
	}
	UnlockRelationOid(id, AccessExclusiveLock);
}

static void
cut_before_commit(XactEvent event, void *arg)
{
	List *indexes = pending;
	ListCell *cell;

	pending = NIL;
	if (event != XACT_EVENT_PRE_COMMIT)
		return;
	foreach(cell, indexes)
		cut_if_idle(lfirst_oid(cell));
}

void
shrink_init(void)
{
	RegisterXactCallback(cut_before_commit, NULL);
}
