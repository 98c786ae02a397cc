/*
 * vacuum.c
 *	  Marks dead rows deleted, and afterwards seals, merges and frees pages.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xact.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "compat.h"
#include "index/callbacks.h"
#include "maintenance/options.h"
#include "maintenance/rewrite.h"
#include "maintenance/seal.h"
#include "maintenance/shrink.h"
#include "pause.h"
#include "storage/batch.h"
#include "storage/reclaim.h"
#include "storage/segment.h"
#include "storage/tail.h"

/*
 * Asks about each live row of a segment.  Returns how many are dead, and if
 * any, gives the entry a new bitmap of deleted rows, unless no row is left.
 */
static uint32
delete_from_segment(View *view, SegmentEntry *entry,
					IndexBulkDeleteCallback callback, void *arg)
{
	Segment *segment = segment_open(view, entry);
	WahWord *deleted = MemoryContextAlloc(
		segment->context, words_for_rows(entry->rows) * sizeof(WahWord));
	RowBatch batch;
	WindowBitmap live;
	uint32 dead = 0;

	for (uint32 window = 0; window < segment->windows; window++)
	{
		WahWord *part = deleted + (Size) window * WINDOW_WORDS;

		segment_live_rows(segment, window, live);
		rows_fill(part, window_rows(segment->rows, window));
		kernels->subtract(part, part, live,
						  segment_window_words(segment, window));

		row_batch_start(&batch, &segment->rowmap, window, live);
		while (row_batch_next(&batch))
		{
			vacuum_delay();
			for (uint32 i = 0; i < batch.count; i++)
			{
				if (callback(&batch.tids[i], arg))
				{
					row_set(part, batch.rows[i]);
					dead++;
				}
			}
		}
	}

	if (entry->deleted_rows + dead == entry->rows)
		entry->deleted_rows = entry->rows;
	else if (dead > 0)
		segment_write_deleted(view->columns->index, entry, deleted);
	segment_close(segment);
	return dead;
}

/*
 * The table's lock keeps out rewrites, so the segments of our view stay as
 * they are.  A segment that is sealed later is made from the tail as we leave
 * it, or from rows too new to be dead.
 */
IndexBulkDeleteResult *
vacuum_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
			  IndexBulkDeleteCallback callback, void *arg)
{
	Relation index = info->index;
	DirectoryChange change = {.advance_epoch = true};
	View *view;
	SegmentEntry *removed;
	SegmentEntry *added;

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));

	directory_lock(index);
	view = view_open(columns_describe(index));
	stats->tuples_removed += (double) tail_delete(view, callback, arg);
	view_close(view);
	directory_unlock(index);
	pause_at("vacuum: tail done");

	change.removed = removed =
		palloc(view->directory->nsegments * sizeof(SegmentEntry));
	change.added = added =
		palloc(view->directory->nsegments * sizeof(SegmentEntry));
	for (uint32 i = 0; i < view->directory->nsegments; i++)
	{
		SegmentEntry entry = view->directory->segments[i];
		uint32 dead = delete_from_segment(view, &entry, callback, arg);

		if (dead == 0)
			continue;
		stats->tuples_removed += dead;
		removed[change.nremoved++] = view->directory->segments[i];
		if (entry.deleted_rows < entry.rows)
			added[change.nadded++] = entry;
	}
	pause_at("vacuum: segments done");

	/*
	 * The epoch advances even if we found nothing: a merge may have dropped
	 * the dead rows, and a reader may still have the segments from before it.
	 */
	publish_and_reclaim(index, &change);
	pfree(removed);
	pfree(added);
	return stats;
}

static void
merge_segments(const Columns *columns, const Layout *layout)
{
	Relation heap = table_open(columns->index->rd_index->indrelid, NoLock);
	int settings = NewGUCNestLevel();

	/* The server has already made us the owner, in a restricted operation. */
	restrict_search_path();
	rewrite_merge(heap, columns, layout, false);
	AtEOXact_GUC(false, settings);
	table_close(heap, NoLock);
}

/*
 * A merge evaluates index expressions and reads TOAST values, and so can fail
 * where a B-tree's VACUUM cannot.  That must not keep the table from being
 * vacuumed, so the error becomes a warning.
 */
static void
try_merge_segments(const Columns *columns, const Layout *layout)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(context);
	PG_TRY();
	{
		merge_segments(columns, layout);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
		MemoryContextSwitchTo(context);
		CurrentResourceOwner = owner;

		if (error->sqlerrcode == ERRCODE_QUERY_CANCELED ||
			error->sqlerrcode == ERRCODE_INDEX_CORRUPTED)
			ReThrowError(error);
		ereport(
			WARNING,
			(errcode(error->sqlerrcode),
			 errmsg("could not merge the segments of index \"%s\": %s",
					RelationGetRelationName(columns->index), error->message),
			 errhint(
				 "The index is correct, but gets slower until a merge succeeds.")));
	}
	PG_END_TRY();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;
}

static double
count_rows(const Columns *columns)
{
	View *view = view_open(columns);
	uint64 rows = view_segment_rows(view) + tail_count_rows(view);

	view_close(view);
	return (double) rows;
}

IndexBulkDeleteResult *
vacuum_clean_up(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	Relation index = info->index;
	MemoryContext work;
	MemoryContext outer;
	Columns *columns;
	Layout *layout;

	/* An automatic ANALYZE comes sooner than a VACUUM, so it merges too. */
	if (info->analyze_only && !is_autovacuum_worker())
		return stats;
	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));

	work = AllocSetContextCreate(CurrentMemoryContext, "binbitmap vacuum",
								 ALLOCSET_DEFAULT_SIZES);
	outer = MemoryContextSwitchTo(work);
	columns = columns_describe(index);
	layout = options_current_layout(columns, false);

	/* First, so that the merge can use what a crash left behind. */
	reclaim_orphans(index, info->strategy);
	seal_all(columns, layout);

	/* Parallel mode allows no subtransaction, nor every expression. */
	if (!IsInParallelMode())
		try_merge_segments(columns, layout);
	else if (RelationGetIndexExpressions(index) == NIL)
		merge_segments(columns, layout);

	stats->pages_free = reclaim_orphans(index, info->strategy);
	shrink_index(columns, layout);
	stats->pages_deleted = stats->pages_free;
	stats->num_pages = RelationGetNumberOfBlocks(index);
	stats->num_index_tuples = count_rows(columns);
	stats->estimated_count = false;

	MemoryContextSwitchTo(outer);
	MemoryContextDelete(work);
	return stats;
}
