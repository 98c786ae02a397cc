/*
 * interval.c
 *	  The range and interval encodings.  Each bitmap holds consecutive bins, in
 *	  such a way that any run is a function of two bitmaps.
 *
 * In the range encoding bitmap j has bins 0 to j.  In the interval encoding it
 * has half of the bins, starting with j.  No bitmap has the last bin, so a run
 * that does is the complement of one that does not.
 */
#include <string.h>

#include "bitmap/slices.h"

#define MAX_BINS 1025

typedef struct Formula
{
	uint32_t a;
	uint32_t b;
	Combination how;
} Formula;

static bool
is_range(const EncodingReader *reader)
{
	return reader->methods == &range_methods;
}

/*
 * The first bitmap has "width" bins.  Each later one gains the next bin, and
 * if they slide, loses its first.
 */
static uint64_t
bitmaps_write(Host *host, Sink *sink, const BinnedRows *input, uint32_t width,
			  bool slide)
{
	uint32_t bitmaps = input->bins - width;
	WahWord words[WINDOW_WORDS];
	SliceWindow window;
	DenseWriter writer;
	SliceComparison comparison = {.slices =
									  (const WahWord *const *) window.slices,
								  .slice_count = slices_for(input->bins),
								  .sure = words,
								  .possible = words};

	slice_window_begin(&window, host, input->rows, comparison.slice_count);
	dense_begin(&writer, host, sink, input->rows, bitmaps);
	for (uint32_t row = 0; row < input->rows; row += STRIP_ROWS)
	{
		if (!slice_window_add(&window, input->bin_of_row + row))
			continue;
		for (uint32_t i = 0; i < bitmaps; i++)
		{
			comparison.low = slide ? i : 0;
			comparison.high = i + width - 1;
			kernels->compare(&comparison, 0,
							 window_words(input->rows, row / WINDOW_ROWS));
			window_trim(input->rows, row / WINDOW_ROWS, words);
			dense_add(&writer, words);
		}
	}
	host->release(host, window.memory);
	return dense_end(&writer);
}

static uint32_t
interval_width(uint32_t bins)
{
	return bins > 1 ? bins / 2 : 1;
}

static uint64_t
range_write(Host *host, Sink *sink, const BinnedRows *input)
{
	return bitmaps_write(host, sink, input, 1, false);
}

static uint64_t
interval_write(Host *host, Sink *sink, const BinnedRows *input)
{
	return bitmaps_write(host, sink, input, interval_width(input->bins), true);
}

static void
bitmaps_open(EncodingReader *reader, uint64_t offset)
{
	uint32_t width = is_range(reader) ? 1 : interval_width(reader->bins);

	dense_open(&reader->dense, reader->host, reader->source, offset,
			   reader->rows, reader->bins - width);
}

/* For bins that do not include the last. */
static Formula
formula_for(const EncodingReader *reader, uint32_t first, uint32_t last)
{
	uint32_t width = interval_width(reader->bins);
	uint32_t bitmaps = reader->dense.bitmaps;

	if (is_range(reader))
		return first == 0 ? (Formula){last, last, COMBINE_BOTH} :
							(Formula){last, first - 1, COMBINE_NOT_SECOND};
	if (last - first + 1 >= width)
		return (Formula){first, last + 1 - width, COMBINE_EITHER};
	if (last + 1 < bitmaps)
		return (Formula){first, last + 1, COMBINE_NOT_SECOND};
	if (first < bitmaps)
		return (Formula){first, last + 1 - width, COMBINE_BOTH};
	return (Formula){last + 1 - width, first - width, COMBINE_NOT_SECOND};
}

/* Finds the rows of "mask" in the bins from "first" up to "end". */
static void
bins_read(EncodingReader *reader, uint32_t window, uint32_t first,
		  uint32_t end, const WahWord *mask, WahWord *out)
{
	uint32_t words = window_words(reader->rows, window);
	Formula formula;
	int view_a;
	int view_b;

	if (first >= end)
	{
		memset(out, 0, words * sizeof(WahWord));
		return;
	}
	if (end < reader->bins)
		formula = formula_for(reader, first, end - 1);
	else if (first > 0)
	{
		formula = formula_for(reader, 0, first - 1);
		formula.how ^= COMBINE_NOT_RESULT;
	}
	else
	{
		window_fill(out, mask, words);
		return;
	}

	/* A view for each bitmap lets the selections of a histogram share them. */
	view_a = (int) (formula.a % DENSE_VIEWS);
	view_b = (int) (formula.b % DENSE_VIEWS);
	if (view_a == view_b && formula.a != formula.b)
		view_b = (view_b + 1) % DENSE_VIEWS;
	kernels->combine(
		out, dense_read_ahead(&reader->dense, view_a, formula.a, window, 0),
		dense_read_ahead(&reader->dense, view_b, formula.b, window, 0),
		formula.how, mask, words);
}

static void
bitmaps_read_run(EncodingReader *reader, const BinRun *run,
				 const WindowSearch *search)
{
	bins_read(reader, search->window, run->first, run->last + 1, search->mask,
			  search->possible);
	if (run->first_is_edge || run->last_is_edge)
		bins_read(reader, search->window, run->first + run->first_is_edge,
				  run->last + 1 - run->last_is_edge, search->possible,
				  search->sure);
	else
		window_fill(search->sure, search->possible, search->words);
}

static void
bitmaps_decode(EncodingReader *reader, uint32_t window, uint32_t *bins)
{
	BinBounds bounds = reader->header.bounds[window];
	_Alignas(64) WahWord words[WINDOW_WORDS];

	memset(bins, 0xFF, window_rows(reader->rows, window) * sizeof(uint32_t));
	for (uint32_t bin = bounds.least;
		 bin <= bounds.greatest && bin < reader->bins; bin++)
	{
		bins_read(reader, window, bin, bin + 1, NULL, words);
		bins_assign(reader, window, words, bin, bins);
	}
}

/* Decoding reads every bitmap, so no number of runs makes it the faster. */
const EncodingMethods range_methods = {
	.name = "range",
	.max_bins = MAX_BINS,
	.write = range_write,
	.open = bitmaps_open,
	.read_run = bitmaps_read_run,
	.max_runs = MAX_BINS,
	.decode = bitmaps_decode,
};

const EncodingMethods interval_methods = {
	.name = "interval",
	.max_bins = MAX_BINS,
	.write = interval_write,
	.open = bitmaps_open,
	.read_run = bitmaps_read_run,
	.max_runs = MAX_BINS,
	.decode = bitmaps_decode,
};
