/*
 * candidates.c
 *	  Checks rows of a segment in the heap, for an exact search.
 */
#include "postgres.h"

#include "search/candidates.h"
#include "storage/batch.h"

typedef struct Check
{
	const Columns *columns;
	const Filter *filter;

	/* For a window. */
	const uint16 *rows;
	const WahWord *unchecked;
	WahWord *matches;

	/* For a count. */
	uint32 count;
} Check;

static bool
row_passes(Fetcher *fetcher, const Check *check)
{
	IndexRow row;

	fetcher_read_row(fetcher, check->filter->columns, &row);
	return filter_matches(check->columns, check->filter, &row);
}

static void
mark_if_match(Fetcher *fetcher, uint32 position, void *arg)
{
	Check *check = arg;
	uint32 row = check->rows[position];

	if (check->unchecked == NULL || !row_is_set(check->unchecked, row) ||
		row_passes(fetcher, check))
		row_set(check->matches, row);
}

void
candidates_check_window(Search *search, Segment *segment, const Filter *filter,
						uint32 window, const WahWord *rows,
						const WahWord *unchecked, WahWord *matches)
{
	Check check = {.columns = search->columns,
				   .filter = filter,
				   .unchecked = unchecked,
				   .matches = matches};
	RowBatch batch;

	row_batch_start(&batch, &segment->rowmap, window, rows);
	check.rows = batch.rows;
	while (row_batch_next(&batch))
		fetcher_visit(search->fetcher, batch.tids, batch.count, mark_if_match,
					  &check);
}

static void
count_if_match(Fetcher *fetcher, uint32 position, void *arg)
{
	Check *check = arg;

	if (row_passes(fetcher, check))
		check->count++;
}

uint32
candidates_count(Search *search, Segment *segment, const Filter *filter,
				 const uint32 *rows, uint32 count)
{
	Check check = {.columns = search->columns, .filter = filter};
	ItemPointerData tids[ROW_BATCH_SIZE];

	for (uint32 done = 0; done < count; done += ROW_BATCH_SIZE)
	{
		uint32 taken = Min(count - done, ROW_BATCH_SIZE);

		rowmap_segment_tids(&segment->rowmap, rows + done, taken, tids);
		fetcher_visit(search->fetcher, tids, taken, count_if_match, &check);
	}
	return check.count;
}
