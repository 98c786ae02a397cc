/*
 * test_encoding.c
 *	  Checks every encoding against the array of bins that it was made from.
 */
#include <stdlib.h>
#include <string.h>

#include "bitmap/multilevel.h"
#include "columns.h"
#include "unit.h"

#define MAX_RUNS 400

typedef struct Stored
{
	const BinnedRows *column;
	MemoryHost memory;
	MemoryStream stream;
	uint64_t offset;
	EncodingReader *reader;
} Stored;

typedef struct Search
{
	BinRun runs[MAX_RUNS];
	uint8_t *verdicts; /* for each bin: 0 out, 1 edge, 2 sure */
	BinSelection *selection;
} Search;

static void
kernels_use_any(void)
{
	const Kernels *set = NULL;

	while (set == NULL)
		set = kernels_find(kernel_names[random_below(KERNEL_NAME_COUNT)]);
	kernels_use(set);
}

/* Returns whether the writer kept to its memory, and gave it all back. */
static bool
stored_write(Stored *stored, const BinnedRows *column, Encoding encoding)
{
	bool frugal;

	stored->column = column;
	memory_host_init(&stored->memory);
	memory_stream_init(&stored->stream);
	stored->stream.strict = true;
	stored->stream.sink.write(&stored->stream.sink, "earlier",
							  random_below(8));
	stored->offset = encoding_write(&stored->memory.host, &stored->stream.sink,
									encoding, column);
	frugal = stored->memory.bytes == 0 &&
			 stored->memory.peak_bytes <=
				 ENCODING_BYTES_PER_ROW * column->rows + 128 * 1024;
	stored->reader =
		encoding_open(&stored->memory.host, &stored->stream.source, encoding,
					  stored->offset, column->rows, column->bins);
	return frugal;
}

static void
stored_free(Stored *stored)
{
	memory_host_reset(&stored->memory);
	memory_stream_free(&stored->stream);
}

static void
search_begin(Search *search, Stored *stored, uint32_t max_runs)
{
	uint32_t bins = stored->column->bins;
	uint32_t reach = max_runs > 1 ? bins / max_runs + 1 : bins;
	uint32_t next = random_below(3) == 0 ? 0 : random_below(reach);
	uint32_t count = 0;

	search->verdicts = allocate_or_die(bins);
	while (count < max_runs && next < bins)
	{
		BinRun *run = &search->runs[count++];

		run->first = next;
		run->last = next + random_scale(reach);
		if (run->last >= bins)
			run->last = bins - 1;
		run->first_is_edge = random_below(2);
		run->last_is_edge =
			run->last == run->first ? run->first_is_edge : random_below(2);
		memset(search->verdicts + next, 2, run->last - next + 1);
		search->verdicts[run->first] -= run->first_is_edge;
		search->verdicts[run->last] = 2 - run->last_is_edge;
		next = run->last + 1 + random_below(reach);
	}
	search->selection = encoding_select(stored->reader, search->runs, count);
}

static bool
search_is_right(Search *search, Stored *stored, uint32_t window)
{
	const uint32_t *bins = stored->column->bin_of_row + window * WINDOW_ROWS;
	uint32_t rows = window_rows(stored->column->rows, window);
	size_t size = words_for_rows(rows) * sizeof(WahWord);
	WahWord *sure = memset(allocate_or_die(size), 0xA5, size);
	WahWord *possible = memset(allocate_or_die(size), 0xA5, size);
	WahWord expected[3][WINDOW_WORDS] = {0};
	WahWord mask[WINDOW_WORDS];
	const WahWord *given = NULL;
	bool right;

	if (random_below(3) > 0)
	{
		bitmap_randomize(mask, rows);
		given = random_below(2) ? mask : memcpy(possible, mask, size);
	}
	for (uint32_t row = 0; row < rows; row++)
		if (given == NULL || row_is_set(mask, row))
			row_set(expected[search->verdicts[bins[row]]], row);

	right = selection_read(search->selection, window, given, sure, possible) ==
			kernels->unite(expected[1], expected[1], expected[2],
						   words_for_rows(rows));
	right &= memcmp(sure, expected[2], size) == 0 &&
			 memcmp(possible, expected[1], size) == 0;
	free(sure);
	free(possible);
	return right;
}

/* Several selections take turns, in windows of any order. */
static bool
searches_are_right(Stored *stored)
{
	static const uint32_t max_runs[] = {0, 1, 1, 1, 1, 1, 1, 2, 9, MAX_RUNS};
	static Search searches[lengthof(max_runs)];
	uint32_t windows = windows_for_rows(stored->column->rows);
	bool right = true;

	for (size_t i = 0; i < lengthof(searches); i++)
		search_begin(&searches[i], stored, max_runs[i]);
	for (int turn = 0; turn < 3; turn++)
	{
		uint32_t window = turn == 1 ? windows - 1 : random_below(windows);

		for (size_t i = 0; i < lengthof(searches); i++)
			right &= search_is_right(&searches[i], stored, window);
	}
	for (size_t i = 0; i < lengthof(searches); i++)
		free(searches[i].verdicts);
	return right;
}

static bool
bins_are_right(Stored *stored, uint32_t max_step)
{
	static uint16_t rows[WINDOW_ROWS];
	static uint32_t bins[WINDOW_ROWS];
	const BinnedRows *column = stored->column;
	uint32_t window = random_below(windows_for_rows(column->rows));
	uint32_t count = 0;
	bool right = true;

	for (uint32_t row = random_below(max_step);
		 row < window_rows(column->rows, window);
		 row += 1 + random_below(max_step))
		rows[count++] = (uint16_t) row;
	encoding_bins_of_rows(stored->reader, window, rows, count, bins);
	for (uint32_t i = 0; i < count; i++)
		right &= bins[i] == column->bin_of_row[window * WINDOW_ROWS + rows[i]];
	return right;
}

static bool
rows_are_right(Stored *stored, uint32_t bin)
{
	const BinnedRows *column = stored->column;
	uint32_t count = column->rows_before[bin + 1] - column->rows_before[bin];
	uint32_t *rows = allocate_or_die(count * sizeof(uint32_t));
	bool right = true;

	encoding_rows_of_bin(stored->reader, bin, rows, count);
	for (uint32_t i = 0; i < count; i++)
		right &= column->bin_of_row[rows[i]] == bin &&
				 (i == 0 || rows[i - 1] < rows[i]);
	free(rows);
	return right;
}

static bool
encoding_is_right(const BinnedRows *column, Encoding encoding)
{
	Stored stored;
	bool right;

	kernels_use_any();
	right = stored_write(&stored, column, encoding);
	kernels_use_any();
	right &= bins_are_right(&stored, 3000);
	right &= searches_are_right(&stored);
	right &= bins_are_right(&stored, 1);
	right &= rows_are_right(&stored, 0);
	right &= rows_are_right(&stored, column->bins - 1);
	for (int i = 0; i < 4; i++)
		right &= rows_are_right(&stored, random_below(column->bins));
	stored_free(&stored);
	return right;
}

static void
test_size(uint32_t rows, uint32_t bins)
{
	bool right[ENCODING_LAST + 1];

	memset(right, true, sizeof(right));
	for (Shape shape = 0; shape < SHAPE_COUNT; shape++)
	{
		BinnedRows column = column_make(shape, rows, bins);

		for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
			if (bins <= encoding_max_bins(encoding))
				right[encoding] &= encoding_is_right(&column, encoding);
		column_free(&column);
	}
	for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
		if (bins <= encoding_max_bins(encoding))
			ok(right[encoding], "%s, %u rows in up to %u bins",
			   encoding_name(encoding), rows, bins);
}

/* Returns the number of coarse bins, and how many wanted starts they miss. */
static uint32_t
coarse_bins_count(const BinnedRows *column, uint32_t *missed)
{
	MemoryHost memory;
	CoarseBin *coarse;
	uint32_t count;

	memory_host_init(&memory);
	coarse = coarse_bins_place(&memory.host, column, &count);
	*missed = 0;
	for (uint32_t i = 0; i < count; i++)
		for (uint32_t bin = coarse[i].first_bin + 1;
			 bin < coarse[i + 1].first_bin; bin++)
			*missed += column->starts_coarse[bin];
	memory_host_reset(&memory);
	return count;
}

static void
test_coarse_bins(void)
{
	BinnedRows column = column_make(SHAPE_HITTERS, 200000, 20000);
	bool *starts = allocate_or_die(column.bins);
	uint32_t missed;

	for (int i = 0; i < 100; i++)
		starts[random_below(column.bins)] = true;
	column.starts_coarse = starts;
	ok(coarse_bins_count(&column, &missed) <= 256 && missed == 0 &&
		   encoding_is_right(&column, ENCODING_MULTILEVEL),
	   "coarse bins start where they are asked to");

	memset(starts, true, column.bins);
	ok(coarse_bins_count(&column, &missed) <= 256 &&
		   encoding_is_right(&column, ENCODING_MULTILEVEL),
	   "too many wanted starts cost no further slice");
	free(starts);
	column_free(&column);
}

static void
test_full_bins_stand_alone(void)
{
	BinnedRows column = column_make(SHAPE_HITTERS, 200000, 20000);
	MemoryHost memory;
	CoarseBin *coarse;
	uint32_t count;
	uint32_t longest = 0;

	memory_host_init(&memory);
	coarse = coarse_bins_place(&memory.host, &column, &count);
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t rows = column.rows_before[coarse[i + 1].first_bin] -
						column.rows_before[coarse[i].first_bin];

		if (coarse_has_list(&coarse[i]) && rows > longest)
			longest = rows;
	}
	ok(count <= 256 && longest < column.rows / 256,
	   "very full bins are in no list");
	memory_host_reset(&memory);
	column_free(&column);
}

static void
test_bytes(Encoding encoding, Shape shape, uint32_t rows, uint32_t bins,
		   double limit)
{
	BinnedRows column = column_make(shape, rows, bins);
	MemoryHost memory;
	double bytes;

	memory_host_init(&memory);
	bytes = (double) encoding_size(&memory.host, encoding, &column);
	ok(bytes <= limit * rows,
	   "%s takes at most %g bytes a row for %u %s rows in %u bins",
	   encoding_name(encoding), limit, rows, shape_names[shape], column.bins);
	column_free(&column);
}

static void
test_choice(Shape shape, uint32_t bins, EncodingGoal goal, Encoding expected,
			const char *why)
{
	BinnedRows column = column_make(shape, 4 * WINDOW_ROWS, bins);
	MemoryHost memory;

	memory_host_init(&memory);
	ok(encoding_choose(&memory.host, &column, &goal) == expected,
	   "auto is %s %s", encoding_name(expected), why);
	column_free(&column);
}

/* Whatever the input, the choice takes its bins and fits if anything does. */
static void
test_choice_fits(void)
{
	MemoryHost memory;
	bool right = true;

	memory_host_init(&memory);
	for (int turn = 0; turn < 200; turn++)
	{
		BinnedRows column =
			column_make(turn % SHAPE_COUNT, 1 + random_scale(70000),
						1 + random_scale(3000));
		EncodingGoal goal = {.range_share = random_fraction(),
							 .max_bytes = UINT64_MAX};
		Encoding choice;

		for (Encoding encoding = 1; encoding <= ENCODING_LAST; encoding++)
		{
			uint64_t bytes =
				column.bins > encoding_max_bins(encoding) ?
					UINT64_MAX :
					encoding_size(&memory.host, encoding, &column);

			if (bytes < goal.max_bytes)
				goal.max_bytes = bytes;
		}
		choice = encoding_choose(&memory.host, &column, &goal);
		right &=
			column.bins <= encoding_max_bins(choice) &&
			encoding_size(&memory.host, choice, &column) <= goal.max_bytes;
		column_free(&column);
	}
	ok(right, "auto meets a limit that only the smallest encoding meets");
}

int
main(void)
{
	random_seed(1);
	for (uint32_t bins = 1; bins <= 9; bins++)
		test_size(30 * bins - 29, bins);
	test_size(1000, 1000);
	test_size(4464, 300);
	test_size(9000, 1025);
	test_size(WINDOW_ROWS, 12);
	test_size(WINDOW_ROWS + 1, 150);
	test_size(2 * WINDOW_ROWS + 40000, 1);
	test_size(2 * WINDOW_ROWS + 40000, 41);
	test_size(2 * WINDOW_ROWS + 62490, 10000);
	test_size(3 * WINDOW_ROWS, 400000);
	test_size(MAX_BITMAP_ROWS, 65537);

	test_coarse_bins();
	test_full_bins_stand_alone();

	test_bytes(ENCODING_SLICED, SHAPE_RANDOM, 1000, 60, 1);
	test_bytes(ENCODING_SLICED, SHAPE_RANDOM, WINDOW_ROWS + 100, 256, 1.2);
	test_bytes(ENCODING_SLICED, SHAPE_SORTED, 200000, 16, 0.01);
	test_bytes(ENCODING_MULTILEVEL, SHAPE_RANDOM, 32768, 2048, 2.4);
	test_bytes(ENCODING_MULTILEVEL, SHAPE_RANDOM, MAX_BITMAP_ROWS, 62500, 2.2);
	test_bytes(ENCODING_EQUALITY, SHAPE_RANDOM, 100000, 5000000, 16);

	test_choice(SHAPE_RANDOM, 16000, (EncodingGoal){0}, ENCODING_MULTILEVEL,
				"for many bins");
	test_choice(SHAPE_RANDOM, 200, (EncodingGoal){0}, ENCODING_SLICED,
				"for some hundred bins");
	test_choice(SHAPE_SKEWED, 12, (EncodingGoal){0}, ENCODING_INTERVAL,
				"for a dozen bins");
	test_choice(SHAPE_PATCHES, 1000, (EncodingGoal){.range_share = 0.001},
				ENCODING_EQUALITY, "for narrow ranges of a clustered column");
	test_choice(SHAPE_SKEWED, 12, (EncodingGoal){.max_bytes = 150000},
				ENCODING_SLICED, "for a dozen bins in little space");
	test_choice(SHAPE_RANDOM, 16000, (EncodingGoal){.max_bytes = 1},
				ENCODING_SLICED, "if nothing fits");
	test_choice_fits();
	return done_testing();
}
