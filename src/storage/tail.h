/*
 * tail.h
 *	  The chain of pages where inserted rows wait to be sealed into a segment.
 */
#ifndef BINBITMAP_TAIL_H
#define BINBITMAP_TAIL_H

#include "access/genam.h"

#include "storage/view.h"

/* The tail is full, and should be sealed, when it reaches either. */
#define TAIL_FULL_ROWS 32768
#define TAIL_FULL_PAGES 512

/* The row, and what it points to, last only for the call. */
typedef void (*TailVisitor)(const IndexRow *row, void *arg);

/*
 * Appends a row.  "end" remembers the last page between calls, and starts out
 * zeroed.  Returns whether it started a new page.
 */
extern bool tail_append(const Columns *columns, const IndexRow *row,
						TailPosition *end);

/* Starts a new page unless the last is empty, so that all can be sealed. */
extern void tail_close_page(const Columns *columns);

/* Starts a new page in any case, so that the last can be freed. */
extern void tail_turn_page(const Columns *columns);

/*
 * Visits the rows of one page that are not deleted, with the keys of the
 * wanted columns, and moves the position to the next page.
 */
extern void tail_visit_page(View *view, TailPosition *position,
							ColumnSet wanted, TailVisitor visitor, void *arg);

/* Visits all of the view's tail. */
extern void tail_visit(View *view, ColumnSet wanted, TailVisitor visitor,
					   void *arg);

/* How many rows of the view's tail are not deleted. */
extern uint64 tail_count_rows(View *view);

/* The highest block of the index that the view's tail has. */
extern BlockNumber tail_last_block(View *view);

/*
 * Marks the rows that the callback names as deleted, and returns their number.
 * Needs the directory lock, so that no seal carries them off meanwhile.
 */
extern uint64 tail_delete(View *view, IndexBulkDeleteCallback callback,
						  void *arg);

#endif
