/*
 * feed.c
 *	  Brings an aggregate its values, reading as few as it can.
 *
 * A count needs none, nor does a sum over a few bins of one value each.  The
 * min() or max() of a key column needs only those in the outermost bin that
 * has a row, and then only if that bin reaches past the result so far.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "aggregate/feed.h"
#include "bitmap/kernels.h"

/* Looking up the bins of this few rows is quicker than another bitmap. */
#define FEW_ROWS 16

/* A bitmap for each of this few bins is quicker than looking up every row. */
#define FEW_BINS 48

#define NO_BIN PG_UINT32_MAX

static bool
feed_reads_key_column(const Feed *feed, const Columns *columns)
{
	int column = feed->accumulation->measure->column;

	return column >= 0 && column < columns->nkeys;
}

static bool
feed_seeks_outermost_bin(const Feed *feed, const Position *position)
{
	MeasureKind kind = feed->accumulation->measure->kind;

	return (kind == MEASURE_MIN || kind == MEASURE_MAX) &&
		   feed_reads_key_column(feed, position->search->columns);
}

void
feed_begin(Feed *feed, const Groups *groups, int number, ExprContext *econtext)
{
	const Columns *columns = groups->shape->columns;
	const Measure *measure = &groups->shape->measures[number];
	List *filters = NIL;

	*feed = (Feed){.accumulation = &groups->accumulations[number],
				   .number = number};
	if (measure->filter != NULL)
		filters = list_make1(condition_evaluate(measure->filter, econtext));
	if (feed_reads_key_column(feed, columns))
		filters =
			lappend(filters, filter_range(measure->column,
										  range_set_constant(true, false)));
	if (filters != NIL)
		feed->filter = filter_join(columns, FILTER_AND, filters);
}

/* The INCLUDE column that is the argument, if it has NULLs in the segment. */
static Stored *
feed_stored_with_nulls(const Feed *feed, const Position *position)
{
	int column = feed->accumulation->measure->column;

	if (column < position->search->columns->nkeys ||
		position->segment->header->columns[column].stored.null_rows == 0)
		return NULL;
	return segment_stored(position->segment, column);
}

void
feed_begin_segment(Feed *feed, const Position *position)
{
	feed->matcher = NULL;
	feed->buffer = NULL;
	if (feed->filter != NULL)
	{
		Matcher *matcher =
			matcher_create(position->search, position->segment, feed->filter);

		if (matcher_coverage(matcher) != COVERS_ALL)
			feed->matcher = matcher;
	}
	if (feed->matcher != NULL || feed_stored_with_nulls(feed, position))
		feed->buffer = palloc(WINDOW_WORDS * sizeof(WahWord));
}

void
feed_begin_window(Feed *feed, const Position *position, const WahWord *matches)
{
	Stored *stored = feed_stored_with_nulls(feed, position);

	feed->mask = feed->buffer;
	if (feed->matcher != NULL)
	{
		if (!matcher_read_exact(feed->matcher, position->window, matches,
								feed->buffer))
			memset(feed->buffer, 0, position->words * sizeof(WahWord));
		matches = feed->buffer;
	}
	if (stored != NULL)
	{
		WindowBitmap nulls;

		stored_read_nulls(stored, position->window, nulls);
		kernels->subtract(feed->buffer, matches, nulls, position->words);
	}
}

/* Finds which of some rows are in a run of bins, and says if any is. */
static bool
rows_in_bins(const Position *position, int column, uint32 first, uint32 last,
			 const WahWord *rows, WahWord *found)
{
	BinRun run = {.first = first, .last = last};
	BinSelection *selection =
		encoding_select(segment_bitmaps(position->segment, column), &run, 1);
	WindowBitmap sure;

	return selection_read(selection, position->window, rows, sure, found);
}

/* Keeps only the rows in a run of bins, unless that would be none. */
static bool
rows_keep_bins(const Position *position, int column, uint32 first, uint32 last,
			   WahWord *rows)
{
	WindowBitmap kept;

	if (!rows_in_bins(position, column, first, last, rows, kept))
		return false;
	memcpy(rows, kept, position->words * sizeof(WahWord));
	return true;
}

/* Whether to sum some rows by counting those in each bin. */
static bool
feed_sums_by_bin(const Feed *feed, const Position *position,
				 const WahWord *rows)
{
	const Measure *measure = feed->accumulation->measure;
	uint32 bins;

	if ((measure->kind != MEASURE_INTEGER_SUM &&
		 measure->kind != MEASURE_FLOAT_SUM) ||
		!feed_reads_key_column(feed, position->search->columns))
		return false;

	bins = segment_value_bins(position->segment, measure->column);
	return bins <= FEW_BINS &&
		   kernels->count(rows, position->words) > bins * FEW_ROWS;
}

/* Adds, and removes, the rows that are in bins of one value. */
static void
rows_sum_by_bin(const Feed *feed, const Position *position,
				Accumulator *accumulator, WahWord *rows)
{
	int column = feed->accumulation->measure->column;
	MemoryContext caller;

	for (uint32 number = 0;
		 number < segment_value_bins(position->segment, column); number++)
	{
		WindowBitmap members;
		Bin bin;

		dictionary_read(segment_dictionary(position->segment, column), number,
						&bin);
		if (!bin.is_single ||
			!rows_in_bins(position, column, number, number, rows, members))
			continue;

		caller = MemoryContextSwitchTo(position->batch_context);
		accumulator_repeat(feed->accumulation, accumulator, bin.lower,
						   kernels->count(members, position->words));
		MemoryContextSwitchTo(caller);
		kernels->subtract(rows, rows, members, position->words);
	}
	MemoryContextReset(position->batch_context);
}

/*
 * Drops rows that cannot hold the extreme, by bisecting the bins.  Returns
 * false if none can.
 */
static bool
rows_keep_outermost(const Feed *feed, const Position *position,
					const Accumulator *accumulator, WahWord *rows)
{
	const Measure *measure = feed->accumulation->measure;
	bool is_min = measure->kind == MEASURE_MIN;
	uint32 first = 0;
	uint32 end = segment_value_bins(position->segment, measure->column);

	if (accumulator->count > 0 && end > 0)
	{
		Cut cut = cut_beside(feed->accumulation->type, accumulator->extreme,
							 is_min ? CUT_BEFORE : CUT_AFTER);
		bool splits;
		uint32 bin = dictionary_locate(
			segment_dictionary(position->segment, measure->column), &cut,
			&splits);

		if (is_min)
			end = bin + splits;
		else
			first = bin;
	}
	if (first >= end ||
		!rows_keep_bins(position, measure->column, first, end - 1, rows))
		return false;

	while (end - first > 1 && kernels->count(rows, position->words) > FEW_ROWS)
	{
		uint32 middle = first + (end - first) / 2;
		bool found =
			rows_keep_bins(position, measure->column, is_min ? first : middle,
						   (is_min ? middle : end) - 1, rows);

		if (found == is_min)
			end = middle;
		else
			first = middle;
	}
	return true;
}

/*
 * Keeps, for each accumulator, only its rows in its outermost bin, if they can
 * change it.  Returns how many rows are left.
 */
static uint32
batch_keep_outermost(const Feed *feed, const Position *position, uint16 *rows,
					 Accumulator **accumulators, uint32 count)
{
	const Measure *measure = feed->accumulation->measure;
	bool is_min = measure->kind == MEASURE_MIN;
	Dictionary *dictionary =
		segment_dictionary(position->segment, measure->column);
	uint32 bins[ROW_BATCH_SIZE];
	uint32 kept = 0;

	encoding_bins_of_rows(segment_bitmaps(position->segment, measure->column),
						  position->window, rows, count, bins);
	for (uint32 i = 0; i < count; i++)
		accumulators[i]->outermost_bin = bins[i];
	for (uint32 i = 0; i < count; i++)
	{
		uint32 *outermost = &accumulators[i]->outermost_bin;

		if (is_min ? bins[i] < *outermost : bins[i] > *outermost)
			*outermost = bins[i];
	}

	for (uint32 i = 0; i < count; i++)
	{
		Accumulator *accumulator = accumulators[i];
		MemoryContext caller;
		Bin bin;
		bool can_win;

		if (bins[i] != accumulator->outermost_bin)
			continue;

		caller = MemoryContextSwitchTo(position->batch_context);
		dictionary_read(dictionary, bins[i], &bin);
		can_win = accumulator_is_beaten(feed->accumulation, accumulator,
										is_min ? bin.lower : bin.upper);
		MemoryContextSwitchTo(caller);

		if (!can_win || bin.is_single)
			accumulator->outermost_bin = NO_BIN;
		if (can_win)
		{
			rows[kept] = rows[i];
			accumulators[kept++] = accumulator;
		}
	}
	return kept;
}

/* Reads a batch's values, and adds them to their accumulators. */
static void
batch_add_each(Feed *feed, Position *position, uint16 *rows,
			   Accumulator **accumulators, uint32 count)
{
	Key keys[ROW_BATCH_SIZE];
	MemoryContext caller;

	if (count > 0 && feed_seeks_outermost_bin(feed, position))
		count =
			batch_keep_outermost(feed, position, rows, accumulators, count);
	values_read(position, feed->accumulation->measure->column, rows, count,
				keys);

	caller = MemoryContextSwitchTo(position->batch_context);
	accumulators_add(feed->accumulation, accumulators, keys, count);
	MemoryContextSwitchTo(caller);
}

/* The same for a single accumulator. */
static void
batch_add_all(Feed *feed, Position *position, const uint16 *rows,
			  Accumulator *accumulator, uint32 count)
{
	if (feed_seeks_outermost_bin(feed, position))
	{
		uint16 kept[ROW_BATCH_SIZE];
		Accumulator *accumulators[ROW_BATCH_SIZE];

		for (uint32 i = 0; i < count; i++)
		{
			kept[i] = rows[i];
			accumulators[i] = accumulator;
		}
		batch_add_each(feed, position, kept, accumulators, count);
	}
	else
	{
		Key keys[ROW_BATCH_SIZE];
		MemoryContext caller;

		values_read(position, feed->accumulation->measure->column, rows, count,
					keys);
		caller = MemoryContextSwitchTo(position->batch_context);
		accumulator_add(feed->accumulation, accumulator, keys, count);
		MemoryContextSwitchTo(caller);
	}
}

void
feed_bitmap(Feed *feed, Position *position, const WahWord *rows,
			GroupTotals *group)
{
	Accumulator *accumulator = &group->accumulators[feed->number];
	WindowBitmap taken;
	RowBatch batch;

	if (feed->accumulation->measure->kind == MEASURE_COUNT)
	{
		accumulator->count +=
			feed->mask == NULL ?
				kernels->count(rows, position->words) :
				kernels->count_both(rows, feed->mask, position->words);
		return;
	}

	if (!kernels->intersect(taken, rows,
							feed->mask != NULL ? feed->mask : rows,
							position->words))
		return;
	if (feed_seeks_outermost_bin(feed, position) &&
		!rows_keep_outermost(feed, position, accumulator, taken))
		return;
	if (feed_sums_by_bin(feed, position, taken))
		rows_sum_by_bin(feed, position, accumulator, taken);

	position_walk(position, taken, &batch);
	while (row_batch_next_rows(&batch))
	{
		batch_add_all(feed, position, batch.rows, accumulator, batch.count);
		MemoryContextReset(position->batch_context);
	}
}

void
feed_batch(Feed *feed, Position *position, const uint16 *rows, uint32 count,
		   GroupTotals *const *groups)
{
	const WahWord *mask = feed->mask;
	int number = feed->number;
	uint16 taken[ROW_BATCH_SIZE];
	Accumulator *accumulators[ROW_BATCH_SIZE];
	uint32 ntaken = 0;

	if (feed->accumulation->measure->kind == MEASURE_COUNT)
	{
		for (uint32 i = 0; i < count; i++)
			groups[i]->accumulators[number].count +=
				mask == NULL || row_is_set(mask, rows[i]);
		return;
	}

	for (uint32 i = 0; i < count; i++)
	{
		taken[ntaken] = rows[i];
		accumulators[ntaken] = &groups[i]->accumulators[number];
		ntaken += mask == NULL || row_is_set(mask, rows[i]);
	}
	batch_add_each(feed, position, taken, accumulators, ntaken);
}

void
feed_row(Feed *feed, const Columns *columns, const IndexRow *row,
		 GroupTotals *group)
{
	Accumulator *accumulator = &group->accumulators[feed->number];
	int column = feed->accumulation->measure->column;

	if (feed->filter != NULL && !filter_matches(columns, feed->filter, row))
		return;
	if (column < 0)
		accumulator->count++;
	else if (!row_is_null(row, column))
		accumulator_add(feed->accumulation, accumulator, &row->keys[column],
						1);
}
