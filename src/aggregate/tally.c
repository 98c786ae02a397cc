/*
 * tally.c
 *	  Takes the rows of a search, by the cheapest of four ways.
 *
 * - A segment that matches whole is counted from its rows per bin.
 * - With few groups, a window's matches are split by a bitmap for each.
 * - With many, each match's bins are looked up, in batches.
 * - Rows of the tail, and all rows under a heap filter, come one at a time.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "aggregate/feed.h"
#include "aggregate/grid.h"
#include "aggregate/tally.h"
#include "bitmap/kernels.h"
#include "workload/recorder.h"

/*
 * What the ways to split a full window take, in nanoseconds: a group's bitmap;
 * the bin of a single row; the bins of all rows; and handling a row.
 */
#define BITMAP_TIME 1500.0
#define LOOKUP_TIME 60.0
#define DECODE_TIME 80000.0
#define ROW_TIME 3.0

/* A segment is counted by its bins if at most this share is mixed. */
#define MAX_MIXED_SHARE 0.002

struct Tally
{
	Consumer consumer;
	const Shape *shape;
	ExprState *heap_filter;
	ExprContext *econtext;
	Groups *groups;
	ColumnSet needed; /* by the dimensions and measures */
	Position position;
	Grid grid;

	/* For one run.  The feeds and histograms are made at its first match. */
	MemoryContext run_context;
	const Filter *filter;
	Tuplestorestate *output;
	Feed *feeds;
	Histogram *histograms[MAX_DIMENSIONS];
};

/*
 * Evaluates the constants of FILTERs and grouping expressions, which an
 * ordinary plan would not do unless there is a row.
 */
static void
tally_prepare(Tally *tally)
{
	const Shape *shape = tally->shape;
	MemoryContext caller;

	if (tally->feeds != NULL)
		return;

	caller = MemoryContextSwitchTo(tally->run_context);
	tally->feeds = palloc(shape->nmeasures * sizeof(Feed));
	for (int i = 0; i < shape->nmeasures; i++)
		feed_begin(&tally->feeds[i], tally->groups, i, tally->econtext);

	for (int i = 0; i < shape->ndimensions && tally->heap_filter == NULL; i++)
	{
		int column = shape->dimensions[i].column;
		Bucketing *bucketing = NULL;

		if (shape->dimensions[i].kind == DIMENSION_BY_BUCKET)
			bucketing = bucketing_create(&shape->columns->types[column],
										 shape->dimensions[i].function,
										 tally->econtext);
		if (bucketing != NULL)
			tally->histograms[i] = histogram_create(
				bucketing, column_is_exact(shape->columns, column));
	}
	MemoryContextSwitchTo(caller);
}

/* For between batches, when nobody but the grid points to a group. */
static void
tally_release_memory(Tally *tally)
{
	MemoryContextReset(tally->position.batch_context);
	if (!groups_are_full(tally->groups))
		return;

	groups_emit(tally->groups, tally->output);
	if (tally->position.segment != NULL)
		grid_forget_groups(&tally->grid);
}

static void
tally_add_row(Tally *tally, const IndexRow *row)
{
	const Shape *shape = tally->shape;
	Key keys[MAX_DIMENSIONS] = {0};
	bool nulls[MAX_DIMENSIONS] = {0};
	MemoryContext caller;
	GroupTotals *group;

	tally_prepare(tally);
	for (int i = 0; i < shape->ndimensions; i++)
	{
		nulls[i] = row_is_null(row, shape->dimensions[i].column);
		keys[i] = nulls[i] ? 0 : row->keys[shape->dimensions[i].column];
	}

	caller = MemoryContextSwitchTo(tally->position.batch_context);
	group = groups_find(tally->groups, keys, nulls);
	for (int i = 0; i < shape->nmeasures; i++)
		feed_row(&tally->feeds[i], shape->columns, row, group);
	MemoryContextSwitchTo(caller);
	tally_release_memory(tally);
}

static void
tally_leave_segment(void *arg)
{
	Position *position = arg;

	position->segment = NULL;

	memset(position->bin_keys, 0, sizeof(position->bin_keys));
}

/* The current memory context is the segment's. */
static void
tally_move(Tally *tally, Segment *segment, uint32 window)
{
	Position *position = &tally->position;

	if (position->segment == NULL)
	{
		MemoryContextCallback *callback =
			palloc(sizeof(MemoryContextCallback));

		callback->func = tally_leave_segment;
		callback->arg = position;
		MemoryContextRegisterResetCallback(segment->context, callback);
		position->segment = segment;

		if (tally->heap_filter == NULL)
		{
			tally_prepare(tally);
			grid_build(&tally->grid, tally->groups, position,
					   tally->histograms, tally->filter);
			for (int i = 0; i < tally->shape->nmeasures; i++)
				feed_begin_segment(&tally->feeds[i], position);
		}
	}
	Assert(position->segment == segment);
	position->window = window;
	position->words = segment_window_words(segment, window);
}

/* Adds some rows of the window by looking up their bins. */
static void
tally_look_up(Tally *tally, const WahWord *rows)
{
	GroupTotals *groups[ROW_BATCH_SIZE];
	RowBatch batch;

	position_walk(&tally->position, rows, &batch);
	while (row_batch_next_rows(&batch))
	{
		grid_groups_of_rows(&tally->grid, batch.rows, batch.count, groups);
		for (int i = 0; i < tally->shape->nmeasures; i++)
			feed_batch(&tally->feeds[i], &tally->position, batch.rows,
					   batch.count, groups);
		tally_release_memory(tally);
	}
}

/*
 * Splits rows by the cells of one dimension and all later ones.  Adds the rows
 * that are in a mixed cell to "mixed".
 */
static void
tally_split(Tally *tally, int dimension, uint32 *numbers, const WahWord *rows,
			WahWord *mixed)
{
	Position *position = &tally->position;
	Cells *cells = &tally->grid.cells[dimension];
	WindowBitmap left;
	bool any_left = true;

	if (dimension == tally->shape->ndimensions)
	{
		GroupTotals *group = grid_group_of_cells(&tally->grid, numbers, rows);

		for (int i = 0; i < tally->shape->nmeasures; i++)
			feed_bitmap(&tally->feeds[i], position, rows, group);
		return;
	}

	for (uint32 i = 0; i < cells->count && any_left; i++)
	{
		WindowBitmap members;

		CHECK_FOR_INTERRUPTS();
		if (cells->cells[i].kind == CELL_MIXED ||
			!cells_read(cells, &cells->cells[i], position->window, rows,
						members))
			continue;

		numbers[dimension] = i;
		tally_split(tally, dimension + 1, numbers, members, mixed);
		any_left = kernels->subtract(left, rows, members, position->words);
		rows = left;
	}
	if (any_left)
		kernels->unite(mixed, mixed, rows, position->words);
}

static bool
bitmaps_are_quicker(const Tally *tally, const WahWord *matches)
{
	const Position *position = &tally->position;
	double share = (double) position->words / WINDOW_WORDS;
	double rows = kernels->count(matches, position->words);
	double bitmaps = 1;

	for (int i = 0; i < tally->shape->ndimensions; i++)
		bitmaps *= tally->grid.cells[i].groups;

	return bitmaps * BITMAP_TIME * share <
		   tally->shape->ndimensions *
			   (Min(rows * LOOKUP_TIME, DECODE_TIME * share) +
				rows * ROW_TIME);
}

static void
heap_row_visit(Fetcher *fetcher, uint32 position, void *arg)
{
	Tally *tally = arg;
	IndexRow row;

	tally->econtext->ecxt_scantuple = fetcher_slot(fetcher);
	if (ExecQualAndReset(tally->heap_filter, tally->econtext))
	{
		fetcher_read_row(fetcher, tally->needed, &row);
		tally_add_row(tally, &row);
	}
}

static void
tally_window(Consumer *consumer, Segment *segment, uint32 window,
			 const WahWord *matches, const WahWord *unchecked)
{
	Tally *tally = (Tally *) consumer;
	Position *position = &tally->position;
	uint32 numbers[MAX_DIMENSIONS];
	WindowBitmap mixed;

	if (!kernels->any(matches, segment_window_words(segment, window)))
		return;

	tally_move(tally, segment, window);
	if (tally->heap_filter != NULL)
	{
		RowBatch batch;

		position_walk(position, matches, &batch);
		while (row_batch_next(&batch))
			fetcher_visit(position->search->fetcher, batch.tids, batch.count,
						  heap_row_visit, tally);
		return;
	}

	for (int i = 0; i < tally->shape->nmeasures; i++)
		feed_begin_window(&tally->feeds[i], position, matches);

	if (tally->shape->ndimensions == 0)
	{
		tally_split(tally, 0, numbers, matches, NULL);
		return;
	}
	if (bitmaps_are_quicker(tally, matches))
	{
		memset(mixed, 0, position->words * sizeof(WahWord));
		tally_split(tally, 0, numbers, matches, mixed);
		tally_release_memory(tally);
		matches = mixed;
	}
	tally_look_up(tally, matches);
}

static void
group_count(const Shape *shape, GroupTotals *group, uint64 rows)
{
	for (int i = 0; i < shape->nmeasures; i++)
		group->accumulators[i].count += (int64) rows;
}

static void
tally_count(Consumer *consumer, uint64 rows)
{
	Tally *tally = (Tally *) consumer;

	group_count(tally->shape, groups_find(tally->groups, NULL, NULL), rows);
}

static void
tally_count_window(Consumer *consumer, Segment *segment, uint32 window,
				   const WahWord *matches, const WahWord *unchecked)
{
	tally_count(consumer, kernels->count(
							  matches, segment_window_words(segment, window)));
}

static bool
tally_whole_segment(Consumer *consumer, Segment *segment)
{
	Tally *tally = (Tally *) consumer;
	Cells *cells = &tally->grid.cells[0];
	uint32 mixed_rows = 0;
	WahWord *mixed;

	tally_move(tally, segment, 0);
	for (uint32 i = 0; i < cells->count; i++)
	{
		if (cells->cells[i].kind == CELL_MIXED)
			mixed_rows += cells_count_rows(cells, &cells->cells[i]);
	}
	if (mixed_rows > segment->rows * MAX_MIXED_SHARE)
		return false;

	for (uint32 i = 0; i < cells->count; i++)
	{
		if (cells->cells[i].kind == CELL_MIXED)
			continue;
		group_count(tally->shape, grid_group_of_cells(&tally->grid, &i, NULL),
					cells_count_rows(cells, &cells->cells[i]));
		tally_release_memory(tally);
	}

	mixed = mixed_rows > 0 ? cells_mixed_rows(cells) : NULL;
	for (uint32 window = 0; mixed != NULL && window < segment->windows;
		 window++)
	{
		tally_move(tally, segment, window);
		tally_look_up(tally, mixed + window * WINDOW_WORDS);
	}
	return true;
}

static void
tally_tail_row(Consumer *consumer, const IndexRow *row)
{
	Tally *tally = (Tally *) consumer;

	if (tally->heap_filter == NULL)
		tally_add_row(tally, row);
	else
		fetcher_visit(tally->position.search->fetcher, &row->tid, 1,
					  heap_row_visit, tally);
}

static void
tally_restart(Consumer *consumer)
{
	Tally *tally = (Tally *) consumer;

	tally_leave_segment(&tally->position);
	groups_reset(tally->groups);
	tuplestore_clear(tally->output);
}

static ColumnSet
shape_columns(const Shape *shape)
{
	ColumnSet columns = 0;

	for (int i = 0; i < shape->ndimensions; i++)
		columns |= COLUMN_BIT(shape->dimensions[i].column);
	for (int i = 0; i < shape->nmeasures; i++)
	{
		const Measure *measure = &shape->measures[i];

		if (measure->column >= 0)
			columns |= COLUMN_BIT(measure->column);
		if (measure->filter != NULL)
			columns |= condition_columns(measure->filter);
	}
	return columns;
}

Tally *
tally_create(const Shape *shape, Search *search, ExprState *heap_filter,
			 ExprContext *econtext, TupleDesc descriptor)
{
	Tally *tally = palloc0(sizeof(Tally));
	Consumer *consumer = &tally->consumer;

	tally->shape = shape;
	tally->heap_filter = heap_filter;
	tally->econtext = econtext;
	tally->groups = groups_create(shape, descriptor, econtext);
	tally->needed = shape_columns(shape);
	tally->position.search = search;
	tally->position.batch_context = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap batch", ALLOCSET_DEFAULT_SIZES);

	consumer->restart = tally_restart;
	consumer->window = tally_window;
	consumer->tail_row = tally_tail_row;
	if (heap_filter != NULL)
		return tally;

	consumer->tail_columns = tally->needed;
	if (shape_only_counts_rows(shape) && shape->ndimensions == 0)
	{
		consumer->window = tally_count_window;
		consumer->count = tally_count;
	}
	else if (shape_only_counts_rows(shape) && shape->ndimensions == 1 &&
			 shape->dimensions[0].kind != DIMENSION_BY_WITNESS)
		consumer->whole_segment = tally_whole_segment;
	return tally;
}

static void
tally_record(const Tally *tally)
{
	const Shape *shape = tally->shape;
	BucketEdges edges[MAX_DIMENSIONS];
	List *buckets = NIL;

	for (int i = 0; i < shape->ndimensions; i++)
	{
		const Histogram *histogram = tally->histograms[i];

		if (histogram == NULL || histogram->nedges == 0)
			continue;
		edges[i] = (BucketEdges){shape->dimensions[i].column,
								 histogram->nedges, histogram->edges};
		buckets = lappend(buckets, &edges[i]);
	}
	recorder_record(shape->columns, tally->filter, buckets);
}

void
tally_run(Tally *tally, const Filter *filter, Tuplestorestate *output)
{
	tally->run_context = CurrentMemoryContext;
	tally->filter = filter;
	tally->output = output;
	tally->feeds = NULL;
	memset(tally->histograms, 0, sizeof(tally->histograms));
	tally_restart(&tally->consumer);

	search_run(tally->position.search, filter, &tally->consumer);
	groups_emit(tally->groups, output);
	tally_record(tally);
}
