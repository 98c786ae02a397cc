/*
 * multilevel.c
 *	  Reads the multilevel encoding.
 *
 * The slices find the rows of a run's coarse bins.  Only the coarse bin at
 * each end needs its list, in which a row's place is its rank among the rows
 * that the slices gave that coarse bin.
 */
#include "bitmap/multilevel.h"

#include <string.h>

/* A bit for each row of a window, and the spare element of a Refinement. */
#define BIT_STRING_LENGTH (WINDOW_ROWS / 64 + 2)

/*
 * A list often straddles two blocks, so it takes two slots: this one for its
 * counts and the next for its codes.  No slice needs them.
 */
#define LIST_SLOT MAX_COARSE_SLICES
#define SECOND_LIST_SLOT (LIST_SLOT + 2)

/* Where the next row of a coarse bin finds its bin, in decode. */
typedef struct ListCursor
{
	uint32_t first_bin;
	uint32_t next;
	uint32_t step; /* zero if there is no list */
	uint32_t end;
} ListCursor;

typedef struct MultilevelReader
{
	uint64_t lists;
	uint32_t coarse_count;

	/* NULL until they are needed. */
	uint8_t *joined;   /* the codes of one ListPart that straddle blocks */
	uint8_t *gathered; /* the codes of a whole window */
	ListCursor *cursors;
	uint32_t joined_size;

	CoarseBin coarse[];
} MultilevelReader;

/* What a coarse bin's list has for one window. */
typedef struct ListPart
{
	int slot;						   /* for the codes */
	uint64_t offset;				   /* likewise */
	uint32_t ranks[WINDOW_STRIPS + 1]; /* its rows before each strip */
} ListPart;

/* A coarse bin that a run takes in part, with a verdict on each row. */
typedef struct RunEnd
{
	bool is_partial; /* if not, the rest is unset */
	ListPart part;
	uint64_t sure_bits[BIT_STRING_LENGTH];
	uint64_t possible_bits[BIT_STRING_LENGTH];
	_Alignas(64) WahWord members[WINDOW_WORDS];
} RunEnd;

static void
multilevel_open(EncodingReader *reader, uint64_t offset)
{
	MultilevelHeader header;
	MultilevelReader *own;
	size_t size;

	source_read(reader->source, DIRECTORY_SLOT, offset, &header,
				sizeof(header));
	reader_check(reader,
				 header.coarse_count >= 1 &&
					 header.coarse_count <= MAX_COARSE_BINS,
				 "a column has an impossible number of coarse bins");
	size = (header.coarse_count + 1) * sizeof(CoarseBin);
	own = reader_allocate(reader, sizeof(MultilevelReader) + size);
	*own = (MultilevelReader){.lists = header.lists,
							  .coarse_count = (uint32_t) header.coarse_count};
	source_read(reader->source, DIRECTORY_SLOT, offset + sizeof(header),
				own->coarse, size);
	dense_open(&reader->dense, reader->host, reader->source, header.slices,
			   reader->rows, slices_for(own->coarse_count));
	reader->state = own;
}

static uint32_t
coarse_find(EncodingReader *reader, uint32_t bin)
{
	MultilevelReader *own = reader->state;
	const CoarseBin *found = own->coarse;

	for (uint32_t left = own->coarse_count; left > 1; left -= left / 2)
		found += found[left / 2].first_bin <= bin ? left / 2 : 0;
	reader_check(reader,
				 found[0].first_bin <= bin && bin < found[1].first_bin &&
					 found[1].first_bin - found[0].first_bin <= MAX_FINE_CODES,
				 "a bin is in no coarse bin");
	return (uint32_t) (found - own->coarse);
}

static inline uint32_t
part_rows(const ListPart *part)
{
	return part->ranks[WINDOW_STRIPS];
}

/* No rank plus the rows from its strip on exceeds the rows of a window. */
static void
part_open(EncodingReader *reader, int slot, uint32_t coarse, uint32_t window,
		  ListPart *part)
{
	MultilevelReader *own = reader->state;
	uint64_t list = own->lists + own->coarse[coarse].list;
	ListWindow entry;
	bool sound = true;

	source_read_ahead(reader->source, slot, list + window * sizeof(ListWindow),
					  &entry, sizeof(entry));
	part->slot = slot + 1;
	part->offset = list + windows_for_rows(reader->rows) * sizeof(ListWindow) +
				   entry.rows_before;
	part->ranks[0] = 0;
	for (int strip = 0; strip < WINDOW_STRIPS; strip++)
	{
		part->ranks[strip + 1] = entry.strip_ends[strip];
		sound &= part->ranks[strip + 1] - part->ranks[strip] <= STRIP_ROWS;
	}
	reader_check(reader,
				 sound && part_rows(part) <= window_rows(reader->rows, window),
				 "a list of fine codes has impossible counts");
}

/* Returns the codes of a part that has rows, valid until the next call. */
static const uint8_t *
part_codes(EncodingReader *reader, const ListPart *part)
{
	MultilevelReader *own = reader->state;
	uint32_t rows = part_rows(part);
	size_t available;
	const uint8_t *codes =
		source_peek(reader->source, part->slot, part->offset, &available);

	if (available >= rows)
	{
		/* The next window's follow, and are about as many. */
		bytes_prefetch(
			codes, lesser(2 * rows + CACHE_LINE_BYTES, (uint32_t) available));
		return codes;
	}
	if (own->joined_size < rows)
	{
		own->joined_size = 2 * rows;
		own->joined = reader_allocate(reader, own->joined_size);
	}
	source_read(reader->source, part->slot, part->offset, own->joined, rows);
	return own->joined;
}

/* Sets a bit for each code from "first" up to "end", and the spare element. */
static void
codes_match(const uint8_t *codes, uint32_t count, uint32_t first, uint32_t end,
			uint64_t *bits)
{
	if (first < end)
		kernels->match(codes, count, (uint8_t) first, (uint8_t) (end - 1),
					   bits);
	else
		memset(bits, 0, (count + 63) / 64 * sizeof(uint64_t));
	bits[(count + 63) / 64] = 0;
}

/*
 * Prepares one end of a run.  Returns whether the rows of its coarse bin are
 * other than sure.
 */
static bool
end_open(EncodingReader *reader, int slot, const BinRun *run, uint32_t coarse,
		 uint32_t window, RunEnd *end)
{
	MultilevelReader *own = reader->state;
	uint32_t base = own->coarse[coarse].first_bin;
	uint32_t codes = own->coarse[coarse + 1].first_bin - base;
	bool has_first = run->first >= base;
	bool has_last = run->last < base + codes;
	uint32_t low = has_first ? run->first - base : 0;
	uint32_t high = has_last ? run->last + 1 - base : codes;
	uint32_t sure_low = low + (has_first && run->first_is_edge);
	uint32_t sure_high = high - (has_last && run->last_is_edge);
	bool all_sure = sure_low == 0 && sure_high == codes;

	end->is_partial = codes > 1 && !all_sure;
	if (end->is_partial)
	{
		uint32_t rows;
		const uint8_t *stored;

		part_open(reader, slot, coarse, window, &end->part);
		rows = part_rows(&end->part);
		if (rows > 0)
		{
			stored = part_codes(reader, &end->part);
			codes_match(stored, rows, low, high, end->possible_bits);
			codes_match(stored, rows, sure_low, sure_high, end->sure_bits);
		}
	}
	return !all_sure;
}

/* Returns the first bit that is set from "first" on, or else "end". */
static uint32_t
bits_next(const uint64_t *bits, uint32_t first, uint32_t end)
{
	for (; first < end; first = (first / 64 + 1) * 64)
	{
		uint64_t rest = bits[first / 64] >> first % 64;

		if (rest != 0)
			return first + (uint32_t) __builtin_ctzll(rest);
	}
	return end;
}

/* Finds the strips in which an end has possible rows. */
static StripSet
end_strips(const RunEnd *end)
{
	const uint32_t *ranks = end->part.ranks;
	StripSet strips = 0;

	if (!end->is_partial)
		return UINT32_MAX;
	for (int strip = 0; strip < WINDOW_STRIPS; strip++)
		if (bits_next(end->possible_bits, ranks[strip], ranks[strip + 1]) <
			ranks[strip + 1])
			strips |= 1U << strip;
	return strips;
}

static void
end_refine(EncodingReader *reader, RunEnd *end, const WindowSearch *search,
		   StripSet strips)
{
	const uint32_t *ranks = end->part.ranks;
	Refinement refinement = {.members = end->members,
							 .sure_bits = end->sure_bits,
							 .possible_bits = end->possible_bits,
							 .sure = search->sure,
							 .possible = search->possible};
	uint32_t first;
	uint32_t last;

	if (!end->is_partial || part_rows(&end->part) == 0)
		return;

	/* The slices say zero past the last row, as for the first coarse bin. */
	if (strips >> (search->words - 1) / STRIP_WORDS & 1)
		window_trim(reader->rows, search->window, end->members);
	while (strips_next(&strips, &first, &last))
		reader_check(reader,
					 kernels->refine(&refinement, first * STRIP_WORDS,
									 lesser(last * STRIP_WORDS, search->words),
									 ranks[first]) == ranks[last],
					 "a list of fine codes does not match the slices");
}

static void
multilevel_read_run(EncodingReader *reader, const BinRun *run,
					const WindowSearch *search)
{
	StripSet strips = strips_of_mask(search);
	BinRun coarse = {.first = coarse_find(reader, run->first),
					 .last = coarse_find(reader, run->last)};
	RunEnd low;
	RunEnd high;

	coarse.first_is_edge =
		end_open(reader, LIST_SLOT, run, coarse.first, search->window, &low);
	if (coarse.last == coarse.first)
	{
		high.is_partial = false;
		strips &= end_strips(&low);
	}
	else
	{
		coarse.last_is_edge = end_open(reader, SECOND_LIST_SLOT, run,
									   coarse.last, search->window, &high);
		if (coarse.last == coarse.first + 1)
			strips &= end_strips(&low) | end_strips(&high);
	}

	slices_search(reader, &coarse, search, strips, low.members, high.members);
	end_refine(reader, &low, search, strips);
	end_refine(reader, &high, search, strips);
}

/*
 * Finds the rows of a coarse bin from a strip's start up to word "end" of the
 * window.  Fills "members" from its start, and returns how many words it has.
 */
static uint32_t
strip_members(EncodingReader *reader, uint32_t coarse, uint32_t window,
			  uint32_t strip, uint32_t end, WahWord *members)
{
	uint32_t first = strip * STRIP_WORDS;
	const WahWord *slices[MAX_SLICES];
	SliceComparison comparison = {.slices = slices,
								  .slice_count = reader->dense.bitmaps,
								  .low = coarse,
								  .high = coarse,
								  .sure = members,
								  .possible = members};

	reader_check(reader, first < end,
				 "a list of fine codes has impossible counts");
	for (uint32_t i = 0; i < comparison.slice_count; i++)
	{
		slices[i] = dense_read(&reader->dense, (int) i, i, window) + first;
		bytes_prefetch(slices[i], (end - first) * sizeof(WahWord));
	}
	kernels->compare(&comparison, 0, end - first);
	return end - first;
}

static uint32_t
multilevel_bin_of_row(EncodingReader *reader, uint32_t window, uint32_t row)
{
	MultilevelReader *own = reader->state;
	uint32_t coarse = slices_number_of_row(reader, window, row);
	uint32_t strip = row / STRIP_ROWS;
	_Alignas(64) WahWord members[STRIP_WORDS];
	ListPart part;
	uint32_t words;
	uint32_t rank;
	uint8_t code;

	reader_check(reader, coarse < own->coarse_count,
				 "a row is in no coarse bin");
	if (!coarse_has_list(&own->coarse[coarse]))
		return own->coarse[coarse].first_bin;

	part_open(reader, LIST_SLOT, coarse, window, &part);
	words = strip_members(reader, coarse, window, strip, row / WORD_ROWS + 1,
						  members);
	members[words - 1] &= (1U << row % WORD_ROWS) - 1;
	rank = part.ranks[strip] + kernels->count(members, words);
	reader_check(reader, rank < part.ranks[strip + 1],
				 "a list of fine codes does not match the slices");
	source_read(reader->source, part.slot, part.offset + rank, &code, 1);
	return own->coarse[coarse].first_bin + code;
}

/* Copies every list's codes for a window, and points a cursor at each. */
static void
lists_gather(EncodingReader *reader, uint32_t window)
{
	MultilevelReader *own = reader->state;
	uint32_t numbers = 1U << reader->dense.bitmaps;
	uint32_t rows = window_rows(reader->rows, window);
	uint32_t used = 1; /* the first code is a zero, for lack of a list */

	if (own->cursors == NULL)
	{
		/* Damaged slices can take a cursor a whole window past its end. */
		own->gathered =
			reader_allocate(reader, 2 * window_rows(reader->rows, 0) + 1);
		own->gathered[0] = 0;
		own->cursors = reader_allocate(reader, numbers * sizeof(ListCursor));
	}
	for (uint32_t i = 0; i < numbers; i++)
	{
		ListCursor *cursor = &own->cursors[i];
		ListPart part;

		*cursor = (ListCursor){.first_bin = i < own->coarse_count ?
												own->coarse[i].first_bin :
												reader->bins};
		if (i >= own->coarse_count || !coarse_has_list(&own->coarse[i]))
			continue;
		part_open(reader, LIST_SLOT, i, window, &part);
		reader_check(reader, used - 1 + part_rows(&part) <= rows,
					 "a list of fine codes has impossible counts");
		source_read(reader->source, LIST_SLOT, part.offset,
					own->gathered + used, part_rows(&part));
		cursor->next = used;
		cursor->step = 1;
		used += part_rows(&part);
		cursor->end = used;
	}
}

static void
multilevel_decode(EncodingReader *reader, uint32_t window, uint32_t *bins)
{
	MultilevelReader *own = reader->state;
	uint32_t rows = window_rows(reader->rows, window);
	const uint8_t *codes;
	ListCursor *cursors;

	lists_gather(reader, window);
	codes = own->gathered;
	cursors = own->cursors;
	slices_decode(reader, window, bins);
	for (uint32_t row = 0; row < rows; row++)
	{
		ListCursor *cursor = &cursors[bins[row]];
		uint32_t next = cursor->next;

		cursor->next = next + cursor->step;
		bins[row] = cursor->first_bin + codes[next];
	}
	for (uint32_t i = 0; i < own->coarse_count; i++)
		reader_check(reader, cursors[i].next == cursors[i].end,
					 "a list of fine codes does not match the slices");
}

/* Lists the rows of one window whose ranks in a coarse bin are in "bits". */
static void
ranks_list(EncodingReader *reader, uint32_t coarse, uint32_t window,
		   const ListPart *part, const uint64_t *bits, RowList *list)
{
	uint32_t total = part_rows(part);
	uint32_t rank = bits_next(bits, 0, total);
	uint32_t strip = 0;

	while (rank < total)
	{
		_Alignas(64) WahWord members[STRIP_WORDS];
		uint16_t rows[STRIP_ROWS + LIST_ROWS_SLACK];
		uint32_t words;
		uint32_t count;

		while (part->ranks[strip + 1] <= rank)
			strip++;
		words = strip_members(reader, coarse, window, strip,
							  lesser((strip + 1) * STRIP_WORDS,
									 window_words(reader->rows, window)),
							  members);
		count = kernels->list_rows(members, words, rows);
		for (; rank < part->ranks[strip + 1];
			 rank = bits_next(bits, rank + 1, total))
		{
			uint32_t index = rank - part->ranks[strip];
			uint32_t row;

			reader_check(reader, index < count,
						 "a list of fine codes does not match the slices");
			row = window * WINDOW_ROWS + strip * STRIP_ROWS + rows[index];
			reader_check(reader,
						 row < reader->rows && list->count < list->capacity,
						 "a bin has too many rows");
			list->rows[list->count++] = row;
		}
	}
}

/* Asks for as much of a list as lies in its first block. */
static void
list_prefetch(EncodingReader *reader, uint32_t coarse)
{
	MultilevelReader *own = reader->state;
	uint32_t size = own->coarse[coarse + 1].list - own->coarse[coarse].list;
	size_t available;
	const void *list =
		source_peek(reader->source, LIST_SLOT,
					own->lists + own->coarse[coarse].list, &available);

	bytes_prefetch(list, lesser(size, (uint32_t) available));
}

static bool
multilevel_rows_of_bin(EncodingReader *reader, uint32_t bin, RowList *list)
{
	MultilevelReader *own = reader->state;
	uint32_t coarse = coarse_find(reader, bin);
	uint32_t code = bin - own->coarse[coarse].first_bin;

	if (!coarse_has_list(&own->coarse[coarse]))
		return false;
	list_prefetch(reader, coarse);
	for (uint32_t window = 0; window < windows_for_rows(reader->rows);
		 window++)
	{
		uint64_t bits[BIT_STRING_LENGTH];
		ListPart part;

		part_open(reader, LIST_SLOT, coarse, window, &part);
		if (part_rows(&part) == 0)
			continue;
		codes_match(part_codes(reader, &part), part_rows(&part), code,
					code + 1, bits);
		ranks_list(reader, coarse, window, &part, bits, list);
	}
	return true;
}

const EncodingMethods multilevel_methods = {
	.name = "multilevel",
	.max_bins = UINT32_MAX,
	.write = multilevel_write,
	.open = multilevel_open,
	.read_run = multilevel_read_run,
	.max_runs = 96,
	.decode = multilevel_decode,
	.bin_of_row = multilevel_bin_of_row,
	.max_single_rows = 300,
	.rows_of_bin = multilevel_rows_of_bin,
};
