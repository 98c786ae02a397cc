/*
 * test_encoding.c
 *	  Checks every encoding against the array of bins that it was made from.
 */
#include <stdlib.h>
#include <string.h>

#include "bitmap/kernels.h"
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
	return done_testing();
}
