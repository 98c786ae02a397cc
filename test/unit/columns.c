/*
 * columns.c
 *	  Makes random columns of bins, and random bitmaps.
 */
#include "columns.h"

#include <stdlib.h>
#include <string.h>

#include "unit.h"

#define PATCH_ROWS 2000
#define JITTER_ROWS 60

const char *const shape_names[SHAPE_COUNT] = {"random", "skewed", "hitters",
											  "patches", "sorted"};

const char *const kernel_names[KERNEL_NAME_COUNT] = {"avx512", "avx2", "neon",
													 "portable"};

/* Returns a value from 0 up to 1. */
static double
value_draw(Shape shape, uint32_t row, uint32_t rows, double patch)
{
	double value = random_fraction();

	switch (shape)
	{
		case SHAPE_RANDOM:
			break;
		case SHAPE_SKEWED:
			return value * value;
		case SHAPE_HITTERS:
			return random_below(2) ? value : random_below(4) * 0.3;
		case SHAPE_PATCHES:
			return (patch * 359 + value) / 360;
		case SHAPE_SORTED:
			return (row + value * JITTER_ROWS) / (rows + JITTER_ROWS);
	}
	return value;
}

BinnedRows
column_make(Shape shape, uint32_t rows, uint32_t bins)
{
	uint32_t *bin_of_row = allocate_or_die(rows * sizeof(uint32_t));
	uint32_t *rows_before = allocate_or_die((bins + 1) * sizeof(uint32_t));
	uint32_t *drawn = allocate_or_die(bins * sizeof(uint32_t));
	uint32_t kept = 0;
	double patch = 0;

	for (uint32_t row = 0; row < rows; row++)
	{
		if (row % PATCH_ROWS == 0)
			patch = random_fraction();
		bin_of_row[row] =
			(uint32_t) (value_draw(shape, row, rows, patch) * bins);
		drawn[bin_of_row[row]]++;
	}

	/* Each count gives way to the bin's new number. */
	for (uint32_t bin = 0; bin < bins; bin++)
		if (drawn[bin] > 0)
		{
			rows_before[kept + 1] = rows_before[kept] + drawn[bin];
			drawn[bin] = kept++;
		}
	for (uint32_t row = 0; row < rows; row++)
		bin_of_row[row] = drawn[bin_of_row[row]];
	free(drawn);
	return (BinnedRows){rows, kept, bin_of_row, rows_before, NULL};
}

void
column_free(BinnedRows *column)
{
	free((void *) column->bin_of_row);
	free((void *) column->rows_before);
}

static uint32_t
bin_at(const BinnedRows *column, double share)
{
	uint32_t low = 0;
	uint32_t high = column->bins - 1;

	while (low < high)
	{
		uint32_t middle = (low + high) / 2;

		if (column->rows_before[middle + 1] <= share * column->rows)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

BinRun
column_run(const BinnedRows *column, double from, double to)
{
	return (BinRun){.first = bin_at(column, from), .last = bin_at(column, to)};
}

void
bitmap_randomize(WahWord *bitmap, uint32_t rows)
{
	uint32_t longest = random_below(2) ? 1 : 1 + random_scale(rows);
	uint32_t count = random_below(3) == 0 ? rows / longest :
											random_scale(4 * rows / longest);

	memset(bitmap, 0, words_for_rows(rows) * sizeof(WahWord));
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t first = random_below(rows);
		uint32_t end = first + 1 + random_below(longest);

		rows_set(bitmap, first, end < rows ? end : rows);
	}
}
