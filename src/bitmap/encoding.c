/*
 * encoding.c
 *	  The part of writing and reading that all the encodings share.
 *
 * The least and greatest bin of each window are stored, so that a column in
 * nearly sorted order is answered without its bitmaps in most windows.
 */
#include <string.h>

#include "bitmap/methods.h"

#define VERDICT_POSSIBLE 1
#define VERDICT_SURE 2

#define NO_WINDOW UINT32_MAX

/* How many words are turned into rows at a time, on the stack. */
#define LIST_WORDS 144

static const EncodingMethods *const all_methods[ENCODING_LAST + 1] = {
	[ENCODING_SLICED] = &sliced_methods,
	[ENCODING_EQUALITY] = &equality_methods,
	[ENCODING_RANGE] = &range_methods,
	[ENCODING_INTERVAL] = &interval_methods,
	[ENCODING_MULTILEVEL] = &multilevel_methods,
};

const char *
encoding_name(Encoding encoding)
{
	return encoding == ENCODING_AUTO ? "auto" : all_methods[encoding]->name;
}

uint32_t
encoding_max_bins(Encoding encoding)
{
	return encoding == ENCODING_AUTO ? UINT32_MAX :
									   all_methods[encoding]->max_bins;
}

static size_t
header_size(uint32_t rows)
{
	return offsetof(EncodingHeader, bounds) +
		   windows_for_rows(rows) * sizeof(BinBounds);
}

uint64_t
encoding_write(Host *host, Sink *sink, Encoding encoding,
			   const BinnedRows *input)
{
	EncodingHeader header;
	uint64_t offset;

	header.offset = all_methods[encoding]->write(host, sink, input);
	for (uint32_t window = 0; window < windows_for_rows(input->rows); window++)
		kernels->bounds(input->bin_of_row + (size_t) window * WINDOW_ROWS,
						window_rows(input->rows, window),
						&header.bounds[window].least,
						&header.bounds[window].greatest);
	sink_align(sink, sizeof(uint64_t));
	offset = sink->offset;
	sink->write(sink, &header, header_size(input->rows));
	return offset;
}

static void
sink_discard(Sink *sink, const void *data, size_t size)
{
	(void) data;
	sink->offset += size;
}

uint64_t
encoding_size(Host *host, Encoding encoding, const BinnedRows *input)
{
	Sink sink = {.write = sink_discard};

	encoding_write(host, &sink, encoding, input);
	return sink.offset;
}

EncodingReader *
encoding_open(Host *host, Source *source, Encoding encoding, uint64_t offset,
			  uint32_t rows, uint32_t bins)
{
	EncodingReader *reader = host->allocate(host, sizeof(EncodingReader));

	reader->host = host;
	reader->source = source;
	reader->rows = rows;
	reader->bins = bins;
	reader->state = NULL;
	reader->decoded = NULL;
	reader->decoded_window = NO_WINDOW;

	reader_check(reader, encoding > ENCODING_AUTO && encoding <= ENCODING_LAST,
				 "a column's encoding is unknown");
	reader->methods = all_methods[encoding];
	reader_check(reader,
				 bins >= 1 && bins <= reader->methods->max_bins &&
					 bins <= rows && rows <= MAX_BITMAP_ROWS,
				 "a column has an impossible number of bins or rows");
	source_read(source, DIRECTORY_SLOT, offset, &reader->header,
				header_size(rows));
	reader->methods->open(reader, reader->header.offset);
	return reader;
}

BinSelection *
encoding_select(EncodingReader *reader, const BinRun *runs, uint32_t count)
{
	BinSelection *selection = reader_allocate(reader, sizeof(BinSelection));

	*selection =
		(BinSelection){.reader = reader, .runs = runs, .count = count};
	return selection;
}

void
window_fill(WahWord *out, const WahWord *mask, uint32_t words)
{
	const WahWord *rows = mask != NULL ? mask : full_window;

	/* This copies faster than the string instruction that memcpy() becomes. */
	if (rows != out)
		kernels->intersect(out, rows, rows, words);
}

void
search_clear(const WindowSearch *search, uint32_t first, uint32_t end)
{
	memset(search->sure + first, 0, (end - first) * sizeof(WahWord));
	memset(search->possible + first, 0, (end - first) * sizeof(WahWord));
}

static const uint32_t *
reader_decode(EncodingReader *reader, uint32_t window)
{
	uint32_t rows = window_rows(reader->rows, window);
	BinBounds bounds;

	if (reader->decoded_window == window)
		return reader->decoded;
	if (reader->decoded == NULL)
		reader->decoded = reader_allocate(
			reader, window_rows(reader->rows, 0) * sizeof(uint32_t));

	reader->decoded_window = NO_WINDOW;
	reader->methods->decode(reader, window, reader->decoded);
	kernels->bounds(reader->decoded, rows, &bounds.least, &bounds.greatest);
	reader_check(reader, bounds.greatest < reader->bins, "a row is in no bin");
	reader->decoded_window = window;
	return reader->decoded;
}

/* Returns the bins of a window, or NULL if so few rows are faster singly. */
static const uint32_t *
reader_decode_for(EncodingReader *reader, uint32_t window, uint32_t rows)
{
	uint64_t share = (uint64_t) rows * WINDOW_ROWS;

	if (reader->decoded_window != window &&
		share <= (uint64_t) reader->methods->max_single_rows *
					 window_rows(reader->rows, window))
		return NULL;
	return reader_decode(reader, window);
}

static uint32_t
reader_bin_of_row(EncodingReader *reader, uint32_t window, uint32_t row)
{
	uint32_t bin = reader->methods->bin_of_row(reader, window, row);

	reader_check(reader, bin < reader->bins, "a row is in no bin");
	return bin;
}

void
encoding_bins_of_rows(EncodingReader *reader, uint32_t window,
					  const uint16_t *rows, uint32_t count, uint32_t *bins)
{
	const uint32_t *decoded = reader_decode_for(reader, window, count);

	if (decoded != NULL)
		for (uint32_t i = 0; i < count; i++)
			bins[i] = decoded[rows[i]];
	else
		for (uint32_t i = 0; i < count; i++)
			bins[i] = reader_bin_of_row(reader, window, rows[i]);
}

static const uint8_t *
selection_verdicts(BinSelection *selection)
{
	uint32_t bins = selection->reader->bins;
	uint8_t *verdicts = selection->verdicts;

	if (verdicts != NULL)
		return verdicts;
	verdicts = reader_allocate(selection->reader, bins);
	memset(verdicts, 0, bins);
	for (uint32_t i = 0; i < selection->count; i++)
	{
		const BinRun *run = &selection->runs[i];

		memset(verdicts + run->first, VERDICT_POSSIBLE | VERDICT_SURE,
			   run->last - run->first + 1);
		if (run->first_is_edge)
			verdicts[run->first] = VERDICT_POSSIBLE;
		if (run->last_is_edge)
			verdicts[run->last] = VERDICT_POSSIBLE;
	}
	selection->verdicts = verdicts;
	return verdicts;
}

/* Looks up each row's bin, which costs the same for any number of runs. */
static void
search_by_row(BinSelection *selection, const WindowSearch *search)
{
	EncodingReader *reader = selection->reader;
	const uint8_t *verdicts = selection_verdicts(selection);
	const uint32_t *decoded;

	window_fill(search->possible, search->mask, search->words);
	window_trim(reader->rows, search->window, search->possible);
	decoded =
		reader_decode_for(reader, search->window,
						  kernels->count(search->possible, search->words));
	for (uint32_t word = 0; word < search->words; word++)
	{
		WahWord sure = 0;
		WahWord possible = 0;

		for (WahWord bits = search->possible[word]; bits != 0;
			 bits &= bits - 1)
		{
			uint32_t bit = (uint32_t) __builtin_ctz(bits);
			uint32_t row = word * WORD_ROWS + bit;
			WahWord verdict =
				verdicts[decoded != NULL ?
							 decoded[row] :
							 reader_bin_of_row(reader, search->window, row)];

			possible |= (verdict & VERDICT_POSSIBLE) << bit;
			sure |= verdict / VERDICT_SURE << bit;
		}
		search->sure[word] = sure;
		search->possible[word] = possible;
	}
}

static void
search_by_run(EncodingReader *reader, const BinRun *runs, uint32_t count,
			  const WindowSearch *search)
{
	_Alignas(64) WahWord mask[WINDOW_WORDS];
	_Alignas(64) WahWord sure[WINDOW_WORDS];
	_Alignas(64) WahWord possible[WINDOW_WORDS];
	WindowSearch next = {search->window, search->words, search->mask, sure,
						 possible};

	if (search->mask == search->possible)
		next.mask =
			memcpy(mask, search->mask, search->words * sizeof(WahWord));
	reader->methods->read_run(reader, &runs[0], search);
	for (uint32_t i = 1; i < count; i++)
	{
		reader->methods->read_run(reader, &runs[i], &next);
		kernels->unite(search->sure, search->sure, sure, search->words);
		kernels->unite(search->possible, search->possible, possible,
					   search->words);
	}
}

/* Counts the runs that end before a bin. */
static uint32_t
runs_before(const BinSelection *selection, uint32_t bin)
{
	uint32_t low = 0;
	uint32_t high = selection->count;

	while (low < high)
	{
		uint32_t middle = low + (high - low) / 2;

		if (selection->runs[middle].last < bin)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool
selection_read(BinSelection *selection, uint32_t window, const WahWord *mask,
			   WahWord *sure, WahWord *possible)
{
	EncodingReader *reader = selection->reader;
	const EncodingMethods *methods = reader->methods;
	const BinRun *runs = selection->runs;
	BinBounds bounds = reader->header.bounds[window];
	WindowSearch search = {window, window_words(reader->rows, window), mask,
						   sure, possible};
	uint32_t first = runs_before(selection, bounds.least);
	uint32_t end = runs_before(selection, bounds.greatest);

	if (end < selection->count && runs[end].first <= bounds.greatest)
		end++;
	if (first >= end)
	{
		search_clear(&search, 0, search.words);
		return false;
	}

	if (runs[first].first + runs[first].first_is_edge <= bounds.least &&
		runs[first].last >= bounds.greatest + runs[first].last_is_edge)
	{
		window_fill(possible, mask, search.words);
		window_fill(sure, possible, search.words);
	}
	else if (methods->read_selection != NULL)
		methods->read_selection(selection, &search);
	else if (end - first == 1)
		methods->read_run(reader, &runs[first], &search);
	else if (end - first <= methods->max_runs)
		search_by_run(reader, &runs[first], end - first, &search);
	else
		search_by_row(selection, &search);

	window_trim(reader->rows, window, sure);
	window_trim(reader->rows, window, possible);
	return kernels->any(possible, search.words);
}

/* Lists the rows of up to LIST_WORDS words, counted from the first of them. */
static uint32_t
words_list(const WahWord *words, uint32_t first, uint32_t end, uint16_t *rows)
{
	return kernels->list_rows(words + first, lesser(end - first, LIST_WORDS),
							  rows);
}

void
row_list_add(EncodingReader *reader, RowList *list, uint32_t window,
			 WahWord *words)
{
	uint32_t end = window_words(reader->rows, window);
	uint16_t rows[LIST_WORDS * WORD_ROWS + LIST_ROWS_SLACK];

	window_trim(reader->rows, window, words);
	for (uint32_t first = 0; first < end; first += LIST_WORDS)
	{
		uint32_t start = window * WINDOW_ROWS + first * WORD_ROWS;
		uint32_t count = words_list(words, first, end, rows);

		reader_check(reader, count <= list->capacity - list->count,
					 "a bin has too many rows");
		for (uint32_t i = 0; i < count; i++)
			list->rows[list->count++] = start + rows[i];
	}
}

void
bins_assign(EncodingReader *reader, uint32_t window, WahWord *words,
			uint32_t bin, uint32_t *bins)
{
	uint32_t end = window_words(reader->rows, window);
	uint16_t rows[LIST_WORDS * WORD_ROWS + LIST_ROWS_SLACK];

	window_trim(reader->rows, window, words);
	for (uint32_t first = 0; first < end; first += LIST_WORDS)
	{
		uint32_t count = words_list(words, first, end, rows);

		for (uint32_t i = 0; i < count; i++)
			bins[first * WORD_ROWS + rows[i]] = bin;
	}
}

static void
rows_of_bin_by_run(EncodingReader *reader, uint32_t bin, RowList *list)
{
	_Alignas(64) WahWord sure[WINDOW_WORDS];
	_Alignas(64) WahWord possible[WINDOW_WORDS];
	BinRun run = {.first = bin, .last = bin};
	BinSelection selection = {.reader = reader, .runs = &run, .count = 1};

	for (uint32_t window = 0; window < windows_for_rows(reader->rows);
		 window++)
		if (selection_read(&selection, window, NULL, sure, possible))
			row_list_add(reader, list, window, possible);
}

void
encoding_rows_of_bin(EncodingReader *reader, uint32_t bin, uint32_t *rows,
					 uint32_t count)
{
	RowList list = {.rows = rows, .capacity = count};

	if (reader->methods->rows_of_bin == NULL ||
		!reader->methods->rows_of_bin(reader, bin, &list))
		rows_of_bin_by_run(reader, bin, &list);
	reader_check(reader, list.count == count, "a bin has too few rows");
}
