/*
 * view.c
 *	  The state of an index at one moment, kept readable while it changes.
 */
#include "postgres.h"

#include "access/xlog.h"

#include "storage/view.h"

static View *
view_create(const Columns *columns, const Meta *meta, bool unguarded)
{
	View *view = palloc0(sizeof(View));

	view->columns = columns;
	view->meta = *meta;
	page_reader_init(&view->pages, columns->index);
	if (unguarded)
		view->pages.unguarded = meta->directory.id;
	return view;
}

View *
view_open(const Columns *columns)
{
	/* Asked first: a promotion after this only makes us too careful. */
	bool unguarded = RecoveryInProgress();
	Meta meta;
	Buffer buffer = meta_lock(columns->index, BUFFER_LOCK_SHARE, &meta);
	View *view = view_create(columns, &meta, unguarded);

	/*
	 * The current directory is freed only after a change to the metapage.  A
	 * standby cannot prevent that by a pin, so it reads the directory now.
	 */
	if (unguarded)
		view->directory = directory_read(&view->pages, meta.directory);
	else
		view->guard = page_read(columns->index, meta.directory.root, NULL);
	UnlockReleaseBuffer(buffer);

	if (!unguarded)
		view->directory = directory_read(&view->pages, meta.directory);
	return view;
}

View *
view_attach(const Columns *columns, const Meta *meta, bool unguarded)
{
	View *view = view_create(columns, meta, unguarded);

	view->directory = directory_read(&view->pages, meta->directory);
	return view;
}

void
view_close(View *view)
{
	if (BufferIsValid(view->guard))
		ReleaseBuffer(view->guard);
	view->guard = InvalidBuffer;
}

uint64
view_segment_rows(const View *view)
{
	uint64 rows = 0;

	for (uint32 i = 0; i < view->directory->nsegments; i++)
		rows += view->directory->segments[i].rows -
				view->directory->segments[i].deleted_rows;
	return rows;
}

uint64
view_tail_size(const View *view)
{
	return (view->meta.tail_end.sequence -
			view->directory->tail_start.sequence + 1) *
		   BLCKSZ;
}

uint64
view_size(const View *view)
{
	const Directory *directory = view->directory;
	uint64 pages = 1 + view->meta.directory.pages;

	for (uint32 i = 0; i < directory->nsegments; i++)
		pages += directory->segments[i].blob.pages +
				 directory->segments[i].deleted.pages;
	return pages * BLCKSZ + view_tail_size(view);
}
