/*
 * tailscan.c
 *	  Searches the tail, whose rows have their values, one row at a time.
 *
 * An exact search asks the heap about each match.  The visibility map would
 * seldom help, since the VACUUM that sets its bits also seals the tail.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "search/tailscan.h"
#include "storage/tail.h"

#define PENDING_ROWS 128

typedef struct TailScan
{
	Search *search;
	const Filter *filter;
	Consumer *consumer;

	/* Matches that are waiting for the heap. */
	MemoryContext pending_keys;
	uint32 pending;
	ItemPointerData tids[PENDING_ROWS];
	IndexRow rows[PENDING_ROWS];
	bool is_visible[PENDING_ROWS];
} TailScan;

static void
note_visible(Fetcher *fetcher, uint32 position, void *arg)
{
	((TailScan *) arg)->is_visible[position] = true;
}

static void
deliver_pending(TailScan *scan)
{
	memset(scan->is_visible, 0, scan->pending * sizeof(bool));
	fetcher_visit(scan->search->fetcher, scan->tids, scan->pending,
				  note_visible, scan);
	for (uint32 i = 0; i < scan->pending; i++)
	{
		if (scan->is_visible[i])
			scan->consumer->tail_row(scan->consumer, &scan->rows[i]);
	}
	scan->pending = 0;
	MemoryContextReset(scan->pending_keys);
}

static void
test_row(const IndexRow *row, void *arg)
{
	TailScan *scan = arg;
	const Columns *columns = scan->search->columns;
	ColumnSet wanted = scan->consumer->tail_columns & ~row->nulls;
	IndexRow *copy = &scan->rows[scan->pending];
	MemoryContext outer;

	if (!filter_matches(columns, scan->filter, row))
		return;
	if (scan->search->snapshot == NULL)
	{
		scan->consumer->tail_row(scan->consumer, row);
		return;
	}

	outer = MemoryContextSwitchTo(scan->pending_keys);
	copy->tid = scan->tids[scan->pending++] = row->tid;
	copy->nulls = row->nulls;
	for (int column = 0; wanted != 0 && column < columns->count; column++)
	{
		if (wanted & COLUMN_BIT(column))
			copy->keys[column] =
				key_copy(&columns->types[column], row->keys[column]);
	}
	MemoryContextSwitchTo(outer);

	if (scan->pending == PENDING_ROWS)
		deliver_pending(scan);
}

void
tailscan_run(Search *search, View *view, const Filter *filter,
			 Consumer *consumer)
{
	TailScan scan;

	scan.search = search;
	scan.filter = filter;
	scan.consumer = consumer;
	scan.pending = 0;
	scan.pending_keys = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap tail scan", ALLOCSET_DEFAULT_SIZES);

	tail_visit(view, filter->columns | consumer->tail_columns, test_row,
			   &scan);
	if (scan.pending > 0)
		deliver_pending(&scan);
	MemoryContextDelete(scan.pending_keys);
}
