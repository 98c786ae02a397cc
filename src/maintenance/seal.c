/*
 * seal.c
 *	  Turns the rows of the tail into segments, without reading the heap.
 *
 * A seal takes whole pages from the front of the tail, while inserts go on at
 * its end.  It holds the directory lock from reading to publishing, so VACUUM
 * finds each row either in the tail or in a listed segment.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "maintenance/options.h"
#include "maintenance/seal.h"
#include "pause.h"
#include "storage/builder.h"
#include "storage/reclaim.h"
#include "storage/tail.h"

/* An insert catches up on a long tail, or on freeing pages, only so far. */
#define INSERT_SEALS_PAGES ((uint64) 4 * TAIL_FULL_PAGES)
#define INSERT_FREES_PAGES 8192

static void
add_row(const IndexRow *row, void *builder)
{
	builder_add(builder, row);
}

/* Seals up to so many pages, never the last.  Needs the directory lock. */
static void
seal_pages(const Columns *columns, const Layout *layout, uint64 most_pages)
{
	View *view = view_open(columns);
	TailPosition position = view->directory->tail_start;
	uint64 pages =
		Min(most_pages, view->meta.tail_end.sequence - position.sequence);
	Builder *builder = builder_create(columns, layout, builder_memory());
	DirectoryChange change = {.tail_start = &position};

	for (uint64 page = 0; page < pages; page++)
		tail_visit_page(view, &position, ALL_COLUMNS, add_row, builder);
	view_close(view);
	pause_at("seal: tail read");

	change.added = builder_finish(builder, &change.nadded);
	pause_at("seal: segment written");
	if (pages > 0)
		directory_publish(columns->index, &change);
}

static bool
tail_is_full(Relation index)
{
	Meta meta;

	meta_read(index, &meta);
	return meta.tail_end.rows_before - meta.tail_start.rows_before >=
			   TAIL_FULL_ROWS ||
		   meta.tail_end.sequence - meta.tail_start.sequence >=
			   TAIL_FULL_PAGES;
}

void
seal_if_full(const Columns *columns)
{
	Relation index = columns->index;

	if (!tail_is_full(index) || !directory_try_lock(index))
		return;
	if (tail_is_full(index))
	{
		MemoryContext work = AllocSetContextCreate(
			CurrentMemoryContext, "binbitmap seal", ALLOCSET_DEFAULT_SIZES);
		MemoryContext outer = MemoryContextSwitchTo(work);

		seal_pages(columns, options_current_layout(columns, false),
				   INSERT_SEALS_PAGES);
		reclaim_retired(index, INSERT_FREES_PAGES);
		MemoryContextSwitchTo(outer);
		MemoryContextDelete(work);
	}
	directory_unlock(index);
}

void
seal_all(const Columns *columns, const Layout *layout)
{
	tail_close_page(columns);
	directory_lock(columns->index);
	seal_pages(columns, layout, PG_UINT64_MAX);
	reclaim_retired(columns->index, MaxBlockNumber);
	directory_unlock(columns->index);
}
