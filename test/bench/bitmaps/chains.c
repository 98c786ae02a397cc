/*
 * chains.c
 *	  Times what a query and a build ask of the bitmap library, on ten segments
 *	  that are not in the processor's caches.
 */
#include <stdio.h>
#include <string.h>

#include "timing.h"

#define SEGMENTS 10
#define MAX_CHAIN 6
#define TURNS 21
#define RANGE_SHARE 0.3
#define IN_LIST_BINS 2000

typedef struct Column
{
	Shape shape;
	uint32_t bins;
	BinnedRows binned; /* the same in every segment */
	StoredColumn stored[SEGMENTS];
} Column;

static Column columns[] = {
	{.shape = SHAPE_RANDOM, .bins = 62500},
	{.shape = SHAPE_RANDOM, .bins = 62500},
	{.shape = SHAPE_RANDOM, .bins = 62500},
	{.shape = SHAPE_RANDOM, .bins = 62500},
	{.shape = SHAPE_RANDOM, .bins = 62500},
	{.shape = SHAPE_RANDOM, .bins = 62500},
	{.shape = SHAPE_PATCHES, .bins = 62500},
	{.shape = SHAPE_SORTED, .bins = 62500},
	{.shape = SHAPE_SKEWED, .bins = 12},
};

/* Columns that a query combines, in the order of evaluation. */
static const struct
{
	const char *name;
	size_t length;
	int members[MAX_CHAIN];
} chains[] = {
	{"1 random", 1, {0}},		   {"2 random", 2, {0, 1}},
	{"4 random", 4, {0, 1, 2, 3}}, {"6 random", 6, {0, 1, 2, 3, 4, 5}},
	{"patches", 1, {6}},		   {"sorted", 1, {7}},
	{"12 values", 1, {8}},		   {"patches, 3 random", 4, {6, 0, 1, 2}},
};

static MemoryHost memory;
static _Alignas(64) WahWord sure[WINDOW_WORDS];
static _Alignas(64) WahWord possible[WINDOW_WORDS];

/* Returns the nanoseconds that choosing and writing took for each row. */
static double
column_build(Column *column)
{
	EncodingGoal goal = {0};
	double times[SEGMENTS];

	column->binned = column_make(column->shape, MAX_BITMAP_ROWS, column->bins);
	for (int i = 0; i < SEGMENTS; i++)
	{
		double start;

		stored_column_write(
			&column->stored[i], &memory.host, &column->binned,
			encoding_choose(&memory.host, &column->binned, &goal));
		start = clock_read();
		encoding_size(&memory.host,
					  encoding_choose(&memory.host, &column->binned, &goal),
					  &column->binned);
		times[i] = clock_read() - start;
	}
	return median(times, SEGMENTS) * 1000 / MAX_BITMAP_ROWS;
}

static uint32_t
segment_count(const int *members, size_t length, const BinRun *runs,
			  uint32_t run_count, int segment)
{
	BinSelection *selections[MAX_CHAIN];
	uint32_t count = 0;

	for (size_t i = 0; i < length; i++)
		selections[i] = encoding_select(
			stored_column_open(&columns[members[i]].stored[segment],
							   &memory.host),
			&runs[i], run_count);
	for (uint32_t window = 0; window < MAX_WINDOWS; window++)
	{
		bool any = true;

		for (size_t i = 0; i < length && any; i++)
			any = selection_read(selections[i], window,
								 i > 0 ? possible : NULL, sure, possible);
		if (any)
			count += kernels->count(possible, WINDOW_WORDS);
	}
	memory_host_reset(&memory);
	return count;
}

static uint32_t
segment_count_plainly(const int *members, size_t length, const BinRun *runs)
{
	uint32_t count = 0;

	for (uint32_t row = 0; row < MAX_BITMAP_ROWS; row++)
	{
		bool taken = true;

		for (size_t i = 0; i < length; i++)
			taken &=
				columns[members[i]].binned.bin_of_row[row] - runs[i].first <=
				runs[i].last - runs[i].first;
		count += taken;
	}
	return count;
}

static double
chain_time(const int *members, size_t length, double share)
{
	double times[TURNS];

	for (int turn = 0; turn < TURNS; turn++)
	{
		BinRun runs[MAX_CHAIN];
		uint32_t count = 0;
		double start;

		for (size_t i = 0; i < length; i++)
		{
			Column *column = &columns[members[i]];
			double from = random_fraction() * (1 - share);

			runs[i] = column_run(&column->binned, from, from + share);
			runs[i].first_is_edge = runs[i].last_is_edge = column->bins > 256;
		}
		caches_evict();
		start = clock_read();
		for (int segment = 0; segment < SEGMENTS; segment++)
			count += segment_count(members, length, runs, 1, segment);
		times[turn] = clock_read() - start;
		answer_check(turn > 0 ||
						 count == SEGMENTS * segment_count_plainly(
												 members, length, runs),
					 "a chain");
	}
	return median(times, TURNS);
}

/* Times a pass over the blocks of the coarse slices, which come first. */
static double
slices_read_time(const Column *column)
{
	double times[TURNS];

	for (int turn = 0; turn < TURNS; turn++)
	{
		double start;

		caches_evict();
		start = clock_read();
		for (int segment = 0; segment < SEGMENTS; segment++)
			for (int block = 0; block < 8 * MAX_WINDOWS; block++)
				kernels->count(
					(WahWord *) column->stored[segment].stream.blocks[block],
					WINDOW_WORDS);
		times[turn] = clock_read() - start;
	}
	return median(times, TURNS);
}

static void
rows_of_bin_run(Column *column, int segment)
{
	static uint32_t rows[MAX_BITMAP_ROWS];
	const uint32_t *before = column->binned.rows_before;
	uint32_t bin = random_below(column->binned.bins);

	encoding_rows_of_bin(
		stored_column_open(&column->stored[segment], &memory.host), bin, rows,
		before[bin + 1] - before[bin]);
}

static void
bins_of_rows_run(Column *column, int segment, uint32_t step)
{
	static uint16_t rows[WINDOW_ROWS];
	static uint32_t bins[WINDOW_ROWS];
	EncodingReader *reader =
		stored_column_open(&column->stored[segment], &memory.host);

	for (uint32_t i = 0; i < WINDOW_ROWS / step; i++)
		rows[i] = (uint16_t) (i * step);
	for (uint32_t window = 0; window < MAX_WINDOWS; window++)
		encoding_bins_of_rows(reader, window, rows, WINDOW_ROWS / step, bins);
}

static void
bins_of_all_rows_run(Column *column, int segment)
{
	bins_of_rows_run(column, segment, 1);
}

static void
bins_of_few_rows_run(Column *column, int segment)
{
	bins_of_rows_run(column, segment, 1000);
}

static void
in_list_run(Column *column, int segment)
{
	BinRun runs[IN_LIST_BINS];
	int member = (int) (column - columns);

	for (uint32_t i = 0; i < IN_LIST_BINS; i++)
	{
		uint32_t bin = i * (column->binned.bins / IN_LIST_BINS);

		runs[i] = (BinRun){bin, bin, true, true};
	}
	segment_count(&member, 1, runs, IN_LIST_BINS, segment);
}

static void
open_run(Column *column, int segment)
{
	stored_column_open(&column->stored[segment], &memory.host);
}

/* Prints the time for one segment, of a random, patchy and sorted column. */
static void
call_report(const char *name, void (*run)(Column *column, int segment))
{
	static const int members[] = {0, 6, 7};

	printf("| %s |", name);
	for (size_t i = 0; i < lengthof(members); i++)
	{
		double times[5];

		for (size_t turn = 0; turn < lengthof(times); turn++)
		{
			double start;

			caches_evict();
			start = clock_read();
			for (int segment = 0; segment < SEGMENTS; segment++)
			{
				run(&columns[members[i]], segment);
				memory_host_reset(&memory);
			}
			times[turn] = (clock_read() - start) / SEGMENTS;
		}
		printf(" %.1f |", median(times, lengthof(times)));
	}
	printf("\n");
}

int
main(int argc, char **argv)
{
	benchmark_begin(argc, argv);
	memory_host_init(&memory);

	printf("| Column | Bins | Auto | Bytes a row | Build, ns a row |\n"
		   "|---|--:|---|--:|--:|\n");
	for (size_t i = 0; i < lengthof(columns); i++)
	{
		Column *column = &columns[i];
		double time = column_build(column);

		if (i == 0 || column->shape != SHAPE_RANDOM)
			printf("| %s | %u | %s | %.2f | %.1f |\n",
				   shape_names[column->shape], column->bins,
				   encoding_name(column->stored[0].encoding),
				   (double) column->stored[0].stream.sink.offset /
					   MAX_BITMAP_ROWS,
				   time);
	}

	printf("\n| Columns, 10M rows | Ranges of 30%%, µs | Of 0.01%%, µs |\n"
		   "|---|--:|--:|\n");
	printf("| only reading 1 random column's slices | %.0f | |\n",
		   slices_read_time(&columns[0]));
	for (size_t i = 0; i < lengthof(chains); i++)
		printf("| %s | %.0f | %.0f |\n", chains[i].name,
			   chain_time(chains[i].members, chains[i].length, RANGE_SHARE),
			   chain_time(chains[i].members, chains[i].length, 0.0001));

	printf("\n| One segment, µs | Random | Patches | Sorted |\n"
		   "|---|--:|--:|--:|\n");
	call_report("open", open_run);
	call_report("rows of a bin", rows_of_bin_run);
	call_report("bins of 1 row in 1,000", bins_of_few_rows_run);
	call_report("bins of all rows", bins_of_all_rows_run);
	call_report("a list of 2,000 bins", in_list_run);
	return 0;
}
