/*
 * slices.c
 *	  Writes and searches bit slices, and with them the sliced encoding, whose
 *	  number for a row is its bin.
 */
#include "bitmap/slices.h"

#include <string.h>

/* The kernels slice a byte at a time. */
#define BYTE_SLICES 8

/* A caller that gives a constant count gets these two loops vectorised. */
static inline void
bytes_extract(uint8_t *restrict bytes, const uint32_t *restrict numbers,
			  uint32_t count, uint32_t shift)
{
	for (uint32_t i = 0; i < count; i++)
		bytes[i] = (uint8_t) (numbers[i] >> shift);
}

static inline void
bytes_insert(uint32_t *restrict numbers, const uint8_t *restrict bytes,
			 uint32_t count, uint32_t shift)
{
	for (uint32_t i = 0; i < count; i++)
		numbers[i] |= (uint32_t) bytes[i] << shift;
}

void
slice_window_begin(SliceWindow *window, Host *host, uint32_t rows,
				   uint32_t slice_count)
{
	size_t words = window_words(rows, 0);

	window->rows = rows;
	window->rows_added = 0;
	window->slice_count = slice_count;
	window->memory =
		host->allocate(host, slice_count * words * sizeof(WahWord));
	for (uint32_t i = 0; i < slice_count; i++)
		window->slices[i] = window->memory + i * words;
}

bool
slice_window_add(SliceWindow *window, const uint32_t *numbers)
{
	uint32_t rows = lesser(window->rows - window->rows_added, STRIP_ROWS);
	uint32_t first_word = window->rows_added % WINDOW_ROWS / WORD_ROWS;
	uint8_t bytes[STRIP_ROWS + SLICE_SLACK];
	WahWord *slices[MAX_SLICES];

	for (uint32_t i = 0; i < window->slice_count; i++)
		slices[i] = window->slices[i] + first_word;
	memset(bytes + rows, 0, sizeof(bytes) - rows);
	for (uint32_t low = 0; low < window->slice_count; low += BYTE_SLICES)
	{
		if (rows == STRIP_ROWS)
			bytes_extract(bytes, numbers, STRIP_ROWS, low);
		else
			bytes_extract(bytes, numbers, rows, low);
		kernels->slice(bytes, words_for_rows(rows), slices + low,
					   lesser(window->slice_count - low, BYTE_SLICES));
	}
	window->rows_added += rows;
	return window->rows_added % WINDOW_ROWS == 0 ||
		   window->rows_added == window->rows;
}

void
slices_begin(SliceWriter *writer, Host *host, Sink *sink, uint32_t rows,
			 uint32_t slice_count)
{
	slice_window_begin(&writer->window, host, rows, slice_count);
	dense_begin(&writer->dense, host, sink, rows, slice_count);
}

void
slices_add(SliceWriter *writer, const uint32_t *numbers)
{
	if (slice_window_add(&writer->window, numbers))
		for (uint32_t i = 0; i < writer->window.slice_count; i++)
			dense_add(&writer->dense, writer->window.slices[i]);
}

uint64_t
slices_end(SliceWriter *writer)
{
	writer->dense.host->release(writer->dense.host, writer->window.memory);
	return dense_end(&writer->dense);
}

void
slices_read(EncodingReader *reader, uint32_t window, const WahWord **slices)
{
	for (uint32_t i = 0; i < reader->dense.bitmaps; i++)
		slices[i] = dense_read(&reader->dense, (int) i, i, window);
}

StripSet
strips_of_mask(const WindowSearch *search)
{
	StripSet strips = 0;

	for (uint32_t at = 0; at < search->words; at += STRIP_WORDS)
		if (search->mask == NULL || search->mask[at] != 0 ||
			kernels->any(search->mask + at,
						 lesser(search->words - at, STRIP_WORDS)))
			strips |= 1U << at / STRIP_WORDS;
	return strips;
}

bool
strips_next(StripSet *strips, uint32_t *first, uint32_t *end)
{
	if (*strips == 0)
		return false;
	*first = (uint32_t) __builtin_ctz(*strips);
	*end = *first + (uint32_t) __builtin_ctz(~(*strips >> *first));
	*strips &= UINT32_MAX << *end;
	return true;
}

static uint32_t
strips_first_word(StripSet strips)
{
	return strips != 0 ? (uint32_t) __builtin_ctz(strips) * STRIP_WORDS : 0;
}

void
slices_search(EncodingReader *reader, const BinRun *run,
			  const WindowSearch *search, StripSet strips, WahWord *at_low,
			  WahWord *at_high)
{
	const WahWord *slices[MAX_SLICES];
	SliceComparison comparison = {.slices = slices,
								  .slice_count = reader->dense.bitmaps,
								  .low = run->first,
								  .high = run->last,
								  .low_is_edge = run->first_is_edge,
								  .high_is_edge = run->last_is_edge,
								  .mask = search->mask,
								  .sure = search->sure,
								  .possible = search->possible,
								  .at_low = at_low,
								  .at_high = at_high};
	uint32_t done = 0;
	uint32_t first;
	uint32_t end;

	for (uint32_t i = 0; strips != 0 && i < comparison.slice_count; i++)
		slices[i] =
			dense_read_ahead(&reader->dense, (int) i, i, search->window,
							 strips_first_word(strips));
	while (strips_next(&strips, &first, &end))
	{
		search_clear(search, done, first * STRIP_WORDS);
		done = lesser(end * STRIP_WORDS, search->words);
		comparison.next_word = strips_first_word(strips);
		kernels->compare(&comparison, first * STRIP_WORDS, done);
	}
	search_clear(search, done, search->words);
}

uint32_t
slices_number_of_row(EncodingReader *reader, uint32_t window, uint32_t row)
{
	const WahWord *slices[MAX_SLICES];
	uint32_t number = 0;

	slices_read(reader, window, slices);
	for (uint32_t i = 0; i < reader->dense.bitmaps; i++)
		number |= (uint32_t) row_is_set(slices[i], row) << i;
	return number;
}

void
slices_decode(EncodingReader *reader, uint32_t window, uint32_t *numbers)
{
	uint32_t slice_count = reader->dense.bitmaps;
	uint32_t total = window_rows(reader->rows, window);
	const WahWord *slices[MAX_SLICES];
	uint8_t bytes[STRIP_ROWS + SLICE_SLACK];

	slices_read(reader, window, slices);
	for (uint32_t first = 0; first < total; first += STRIP_ROWS)
	{
		uint32_t rows = lesser(total - first, STRIP_ROWS);
		uint32_t *out = numbers + first;

		memset(out, 0, rows * sizeof(uint32_t));
		for (uint32_t low = 0; low < slice_count; low += BYTE_SLICES)
		{
			kernels->unslice(bytes, words_for_rows(rows), slices + low,
							 lesser(slice_count - low, BYTE_SLICES));
			if (rows == STRIP_ROWS)
				bytes_insert(out, bytes, STRIP_ROWS, low);
			else
				bytes_insert(out, bytes, rows, low);
		}
		for (uint32_t i = 0; i < slice_count; i++)
			slices[i] += words_for_rows(rows);
	}
}

static uint64_t
sliced_write(Host *host, Sink *sink, const BinnedRows *input)
{
	SliceWriter writer;

	slices_begin(&writer, host, sink, input->rows, slices_for(input->bins));
	for (uint32_t row = 0; row < input->rows; row += STRIP_ROWS)
		slices_add(&writer, input->bin_of_row + row);
	return slices_end(&writer);
}

static void
sliced_open(EncodingReader *reader, uint64_t offset)
{
	dense_open(&reader->dense, reader->host, reader->source, offset,
			   reader->rows, slices_for(reader->bins));
}

static void
sliced_read_run(EncodingReader *reader, const BinRun *run,
				const WindowSearch *search)
{
	slices_search(reader, run, search, strips_of_mask(search), NULL, NULL);
}

const EncodingMethods sliced_methods = {
	.name = "sliced",
	.max_bins = UINT32_MAX,
	.write = sliced_write,
	.open = sliced_open,
	.read_run = sliced_read_run,
	.max_runs = 48,
	.decode = slices_decode,
	.bin_of_row = slices_number_of_row,
	.max_single_rows = 1000,
};
