/*
 * fit.c
 *	  Chooses the bins and encodings with which a new segment keeps to its
 *	  ration of space.
 *
 * No size is estimated: each is found by writing to a sink that only counts.
 * A column first gives up its encoding for a smaller one, and then bins.  An
 * encoding that the user named, and binning "none", are never overruled.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "storage/fit.h"

/* As a limit on a column, this asks for its smallest encoding. */
#define NO_ROOM 1

/* One way to lay out the columns, as far as it has been measured. */
typedef struct Trial
{
	Layout layout;
	uint64 end; /* of the segment's body */
	uint64 bytes[MAX_COLUMNS];
	uint32 bins[MAX_COLUMNS];
} Trial;

typedef struct Fit
{
	const SegmentRows *rows;
	uint64 start; /* of the first column */
	Trial wanted;
	Trial least;

	SortedColumn sorted; /* the key column at hand */
	MemoryContext sort_context;
	MemoryContext trial_context;
} Fit;

static void
count_bytes(Sink *sink, const void *data, size_t size)
{
	sink->offset += size;
}

static void
sort_column(Fit *fit, int column)
{
	const SegmentRows *rows = fit->rows;
	MemoryContext outer = MemoryContextSwitchTo(fit->sort_context);

	MemoryContextReset(fit->sort_context);
	if (column < rows->columns->nkeys)
		binner_sort(&rows->columns->types[column], &rows->values[column],
					rows->count, &fit->sorted);
	MemoryContextSwitchTo(outer);
}

/* Returns the size of the sorted column, if it came next in the trial. */
static uint64
measure_column(Fit *fit, Trial *trial, int column)
{
	const SegmentRows *rows = fit->rows;
	const ColumnValues *values = &rows->values[column];
	MemoryContext outer = MemoryContextSwitchTo(fit->trial_context);
	Sink sink = {.write = count_bytes, .offset = trial->end};
	ColumnHeader header;

	if (column < rows->columns->nkeys)
	{
		binner_write(&sink, rows->columns, &trial->layout, column,
					 &fit->sorted, rows->count, &header);
		trial->bins[column] = header.dictionary.bins;
	}
	else
		stored_write(&sink, &rows->columns->types[column], values->keys,
					 values->nulls, rows->count, &header.stored);
	MemoryContextSwitchTo(outer);
	MemoryContextReset(fit->trial_context);

	trial->bytes[column] = sink.offset - trial->end;
	return trial->bytes[column];
}

static void
measure_extremes(Fit *fit)
{
	Sink sink = {.write = count_bytes};
	RowMapHeader rowmap;

	rowmap_write(&sink, fit->rows->tids, fit->rows->count, &rowmap);
	fit->start = fit->wanted.end = fit->least.end = sink.offset;

	for (int column = 0; column < fit->rows->columns->count; column++)
	{
		ColumnLayout *least = &fit->least.layout.columns[column];

		if (least->bins == 0 || least->bins > MIN_BINS)
			least->bins = MIN_BINS;
		least->max_bytes = NO_ROOM;
		sort_column(fit, column);
		fit->wanted.end += measure_column(fit, &fit->wanted, column);
		fit->least.end += measure_column(fit, &fit->least, column);
	}
}

/* What a column would like to have beyond its least size. */
static uint64
column_demand(const Fit *fit, int column)
{
	uint64 least = fit->least.bytes[column];

	return Max(fit->wanted.bytes[column], least) - least;
}

/*
 * A column's part of the spare bytes, which it shares equally with the later
 * columns.  What one of those does not need goes to the others.
 */
static uint64
share_out(const Fit *fit, int column, uint64 spare)
{
	int count = fit->rows->columns->count;
	uint64 part = spare / (count - column);

	for (;;)
	{
		uint64 left = spare;
		int takers = 1;

		for (int later = column + 1; later < count; later++)
		{
			if (column_demand(fit, later) <= part)
				left -= column_demand(fit, later);
			else
				takers++;
		}
		if (left / takers <= part)
			return part;
		part = left / takers;
	}
}

/* Gives the sorted column the most bins that fit, in whole slices. */
static void
fit_column(Fit *fit, Trial *trial, int column, uint64 most_bytes)
{
	ColumnLayout *layout = &trial->layout.columns[column];
	ColumnLayout best = fit->least.layout.columns[column];
	int null_bins = fit->sorted.sorted.count < fit->rows->count ? 1 : 0;
	int low = 1; /* slices that are taken to fit... */
	int high;	 /* ...and that do not */

	layout->max_bytes = most_bytes;
	if (measure_column(fit, trial, column) <= most_bytes)
		return;

	high = (int) pg_ceil_log2_32(fit->wanted.bins[column] + null_bins);
	while (layout->binning != BINNING_NONE && high - low > 1)
	{
		int slices = (low + high) / 2;

		layout->bins = Min((1 << slices) - null_bins, MAX_BINS);
		if (measure_column(fit, trial, column) <= most_bytes)
		{
			best = *layout;
			low = slices;
		}
		else
			high = slices;
	}
	*layout = best;
	measure_column(fit, trial, column);
}

/* What a column leaves of its part goes to those after it. */
static void
fit_columns(Fit *fit, Trial *trial, uint64 goal)
{
	const Columns *columns = fit->rows->columns;
	uint64 least_left = fit->least.end - fit->start;

	*trial = (Trial){.layout = fit->wanted.layout, .end = fit->start};
	for (int column = 0; column < columns->count; column++)
	{
		uint64 spare = goal - Min(goal, trial->end + least_left);

		sort_column(fit, column);
		if (column < columns->nkeys)
			fit_column(fit, trial, column,
					   fit->least.bytes[column] +
						   share_out(fit, column, spare));
		else
			measure_column(fit, trial, column);
		trial->end += trial->bytes[column];
		least_left -= fit->least.bytes[column];
	}
}

static Layout
fit_within(Fit *fit, uint64 budget)
{
	uint64 goal = budget / BLCKSZ * BLOCK_BYTES;
	Trial trial;

	/*
	 * A column's padding depends on where it starts, so even one at its least
	 * can overshoot.  We then aim lower.
	 */
	while (goal > 0 && blob_size_on_disk(goal) > budget)
		goal -= BLOCK_BYTES;
	for (; goal > fit->least.end; goal -= BLOCK_BYTES)
	{
		fit_columns(fit, &trial, goal);
		if (blob_size_on_disk(trial.end) <= budget)
			return trial.layout;
	}
	return fit->least.layout;
}

void
fit_segment(const SegmentRows *rows, Layout *layout, SegmentEntry *entry)
{
	Fit fit = {
		.rows = rows, .wanted.layout = *layout, .least.layout = *layout};
	uint64 least;
	double budget;

	fit.sort_context = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap fit", ALLOCSET_DEFAULT_SIZES);
	fit.trial_context = AllocSetContextCreate(
		CurrentMemoryContext, "binbitmap trial", ALLOCSET_DEFAULT_SIZES);
	measure_extremes(&fit);

	least = blob_size_on_disk(Min(fit.least.end, fit.wanted.end));
	budget = Max((double) least, layout->ration * (double) entry->raw_bytes);
	entry->least_pages = least / BLCKSZ;
	entry->is_coarsened = (double) blob_size_on_disk(fit.wanted.end) > budget;
	if (entry->is_coarsened)
		*layout = fit_within(&fit, (uint64) budget);

	MemoryContextDelete(fit.trial_context);
	MemoryContextDelete(fit.sort_context);
}
