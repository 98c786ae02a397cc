/*
 * encodings.c
 *	  Gives the size and the search time of each encoding, for one segment that
 *	  is not in the processor's caches, and judges the automatic choice.
 */
#include <stdio.h>

#include "timing.h"

#define TURNS 15

/* The choice is judged against all of up to this many times its size. */
#define RIVAL_GROWTH 2
#define MAX_SLOWDOWN 1.5

#define MAX_UNBINNED_WORDS 4

static const Shape shapes[] = {SHAPE_RANDOM, SHAPE_PATCHES, SHAPE_SORTED};
static const uint32_t bin_counts[] = {2, 12, 100, 1000, 10000, 62500};
static const double shares[] = {0.001, 0.03, 0.3};

static MemoryHost memory;

/* A search ends in a count of its rows, as it would in a query. */
static double
search_time(StoredColumn *stored, const BinnedRows *column, const BinRun *run)
{
	static _Alignas(64) WahWord sure[WINDOW_WORDS];
	static _Alignas(64) WahWord possible[WINDOW_WORDS];
	BinSelection *selection;
	uint32_t count = 0;
	double start;
	double time;

	start = clock_read();
	selection =
		encoding_select(stored_column_open(stored, &memory.host), run, 1);
	for (uint32_t window = 0; window < MAX_WINDOWS; window++)
		if (selection_read(selection, window, NULL, sure, possible))
			count += kernels->count(possible, WINDOW_WORDS);
	time = clock_read() - start;

	answer_check(count == column->rows_before[run->last + 1] -
							  column->rows_before[run->first],
				 encoding_name(stored->encoding));
	memory_host_reset(&memory);
	return time;
}

/* The encodings take turns, so that a busy machine slows them alike. */
static void
searches_time(StoredColumn *stored, const BinnedRows *column, double share,
			  double *medians)
{
	double times[ENCODING_LAST + 1][TURNS] = {0};

	for (int turn = 0; turn < TURNS; turn++)
	{
		double from = random_fraction() * (1 - share);
		BinRun run = column_run(column, from, from + share);

		/* The first search after an eviction also finds the code cold. */
		caches_evict();
		for (int i = 0; i < ENCODING_LAST; i++)
		{
			Encoding encoding = 1 + (turn + i) % ENCODING_LAST;

			if (stored[encoding].rows > 0)
				times[encoding][turn] =
					search_time(&stored[encoding], column, &run);
		}
	}
	for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
		medians[encoding] = median(times[encoding], TURNS);
}

/* Returns how many times slower the choice was than its fastest rival. */
static double
share_report(StoredColumn *stored, const BinnedRows *column, double share)
{
	EncodingGoal goal = {.range_share = share};
	Encoding choice = encoding_choose(&memory.host, column, &goal);
	uint64_t rival_bytes = RIVAL_GROWTH * stored[choice].stream.sink.offset;
	double times[ENCODING_LAST + 1];
	double slowdown = 1;

	searches_time(stored, column, share, times);
	printf(" %g%% |", 100 * share);
	for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
	{
		uint64_t bytes = stored[encoding].stream.sink.offset;

		if (stored[encoding].rows == 0)
		{
			printf(" |");
			continue;
		}
		printf(" %.3g / %.0f |", (double) bytes / column->rows,
			   times[encoding]);
		if (bytes <= rival_bytes && times[choice] / times[encoding] > slowdown)
			slowdown = times[choice] / times[encoding];
	}
	printf(" %s | %.2f |\n", encoding_name(choice), slowdown);
	return slowdown;
}

static double
column_report(Shape shape, uint32_t bins)
{
	BinnedRows column = column_make(shape, MAX_BITMAP_ROWS, bins);
	StoredColumn stored[ENCODING_LAST + 1] = {0};
	double worst = 1;

	for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
		if (bins <= encoding_max_bins(encoding))
			stored_column_write(&stored[encoding], &memory.host, &column,
								encoding);
	for (size_t i = 0; i < lengthof(shares); i++)
	{
		double slowdown;

		/* Of ranges that are much narrower than a bin, one will do. */
		if (i + 1 < lengthof(shares) && shares[i + 1] * bins < 1)
			continue;
		printf("| %s | %u |", shape_names[shape], bins);
		slowdown = share_report(stored, &column, shares[i]);
		if (slowdown > worst)
			worst = slowdown;
	}
	for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
		memory_stream_free(&stored[encoding].stream);
	column_free(&column);
	return worst;
}

static double
unbinned_report(void)
{
	static const uint32_t value_counts[] = {10, 1000, 100000, 50000000};
	double worst = 0;

	printf("\n| Distinct values | Unbinned equality, words a row |\n"
		   "|--:|--:|\n");
	for (size_t i = 0; i < lengthof(value_counts); i++)
	{
		BinnedRows column =
			column_make(SHAPE_RANDOM, MAX_BITMAP_ROWS, value_counts[i]);
		double words =
			(double) encoding_size(&memory.host, ENCODING_EQUALITY, &column) /
			sizeof(WahWord) / column.rows;

		printf("| %u | %.2f |\n", column.bins, words);
		if (words > worst)
			worst = words;
		column_free(&column);
	}
	return worst;
}

int
main(int argc, char **argv)
{
	double worst = 1;
	double words;

	benchmark_begin(argc, argv);
	memory_host_init(&memory);
	printf("Each cell is bytes a row / microseconds for %d rows.\n\n"
		   "| Order | Bins | Range |",
		   MAX_BITMAP_ROWS);
	for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
		printf(" %s |", encoding_name(encoding));
	printf(" auto | Slowdown |\n|---|--:|--:|--:|--:|--:|--:|--:|---|--:|\n");
	for (size_t i = 0; i < lengthof(shapes); i++)
		for (size_t j = 0; j < lengthof(bin_counts); j++)
		{
			double slowdown = column_report(shapes[i], bin_counts[j]);

			if (slowdown > worst)
				worst = slowdown;
		}
	words = unbinned_report();

	printf("\nAt worst, auto took %.2f times as long as an encoding of up to "
		   "%d times its size (target %.1f),\nand unbinned equality took %.2f "
		   "words a row (target %d).\n",
		   worst, RIVAL_GROWTH, MAX_SLOWDOWN, words, MAX_UNBINNED_WORDS);
	return worst > MAX_SLOWDOWN || words > MAX_UNBINNED_WORDS;
}
