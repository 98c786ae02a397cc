/*
 * view.h
 *	  The state of an index at one moment, kept readable while it changes.
 *
 * A view lists every row that was inserted before it was opened, once.  On a
 * standby its pages can be reused under it; reading one then raises a
 * serialization failure, with pages.overtaken set.
 */
#ifndef BINBITMAP_VIEW_H
#define BINBITMAP_VIEW_H

#include "key/columns.h"
#include "storage/directory.h"

typedef struct View
{
	const Columns *columns;
	PageReader pages;
	Meta meta;
	Directory *directory;
	Buffer guard; /* the pin that keeps the pages from being freed */
} View;

extern View *view_open(const Columns *columns);

/* Opens the same view as another process, which keeps it open meanwhile. */
extern View *view_attach(const Columns *columns, const Meta *meta,
						 bool unguarded);

/* May be repeated.  Memory is left to its context. */
extern void view_close(View *view);

/* How many rows of the view's segments are not deleted. */
extern uint64 view_segment_rows(const View *view);

/* The size of the pages that the view's segments and tail take. */
extern uint64 view_size(const View *view);
extern uint64 view_tail_size(const View *view);

#endif
