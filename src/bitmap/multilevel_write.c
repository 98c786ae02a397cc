/*
 * multilevel_write.c
 *	  Places the coarse bins of the multilevel encoding, and writes it.
 */
#include <string.h>

#include "bitmap/multilevel.h"

/* A coarse bin may have so many times its even share of the rows. */
#define MAX_IMBALANCE 4

typedef struct Placement
{
	const BinnedRows *input;
	uint32_t max_count;
	uint32_t max_rows; /* unless the coarse bin is a single bin */

	/* The bins that should start a coarse bin, of which every n-th does. */
	uint32_t *starts;
	uint32_t start_count;
	uint32_t start_step;
} Placement;

/* Returns the end of the longest coarse bin from "first" up to "limit". */
static uint32_t
coarse_end(const Placement *placement, uint32_t first, uint32_t limit)
{
	const uint32_t *before = placement->input->rows_before;
	uint32_t end = first + 1;

	for (uint32_t step = MAX_FINE_CODES / 2; step > 0; step /= 2)
		if (end + step <= limit &&
			before[end + step] - before[first] <= placement->max_rows)
			end += step;
	return end;
}

/*
 * Makes each coarse bin as long as it may be, and stores them unless "out" is
 * NULL.  Returns how many there are, or zero if they are too many.
 */
static uint32_t
placement_try(const Placement *placement, CoarseBin *out)
{
	uint32_t bins = placement->input->bins;
	uint32_t next_start = placement->start_step - 1;
	uint32_t count = 0;

	for (uint32_t bin = 0; bin < bins; count++)
	{
		uint32_t limit = next_start < placement->start_count ?
							 placement->starts[next_start] :
							 bins;

		if (count == placement->max_count)
			return 0;
		if (out != NULL)
			out[count].first_bin = bin;
		bin = coarse_end(placement, bin, limit);
		if (bin == limit)
			next_start += placement->start_step;
	}
	return count;
}

/* Keeps as many of the wanted starts as need no further slice. */
static void
placement_add_starts(Host *host, Placement *placement)
{
	const BinnedRows *input = placement->input;

	placement->starts = host->allocate(host, input->bins * sizeof(uint32_t));
	for (uint32_t bin = 1; bin < input->bins; bin++)
		if (input->starts_coarse[bin])
			placement->starts[placement->start_count++] = bin;
	while (placement_try(placement, NULL) == 0)
		placement->start_step += placement->start_step / 4 + 1;
}

CoarseBin *
coarse_bins_place(Host *host, const BinnedRows *input, uint32_t *count)
{
	Placement placement = {.input = input,
						   .max_count = USUAL_COARSE_BINS,
						   .max_rows = MAX_IMBALANCE *
									   (input->rows / USUAL_COARSE_BINS + 1),
						   .start_step = 1};
	uint32_t too_few = 0;
	uint32_t enough = placement.max_rows;
	CoarseBin *coarse;

	while (placement_try(&placement, NULL) == 0)
		placement.max_count *= 2;
	if (input->starts_coarse != NULL)
		placement_add_starts(host, &placement);

	/* The lower the limit, the shorter the longest list. */
	while (enough - too_few > 1 + enough / 16)
	{
		placement.max_rows = (too_few + enough) / 2;
		if (placement_try(&placement, NULL) == 0)
			too_few = placement.max_rows;
		else
			enough = placement.max_rows;
	}
	placement.max_rows = enough;

	coarse =
		host->allocate(host, (placement.max_count + 1) * sizeof(CoarseBin));
	*count = placement_try(&placement, coarse);
	coarse[*count].first_bin = input->bins;
	if (placement.starts != NULL)
		host->release(host, placement.starts);
	return coarse;
}

/* The lists, as they grow in memory. */
typedef struct Lists
{
	const BinnedRows *input;
	CoarseBin *coarse;
	uint32_t count;
	uint32_t *code_of_bin; /* its coarse bin above its fine code */
	uint8_t *codes;		   /* those of each coarse bin in turn */
	uint32_t *next;		   /* in "codes", for each coarse bin */
	ListWindow *windows;   /* those of each coarse bin in turn */
} Lists;

static uint32_t
list_start(const Lists *lists, uint32_t coarse)
{
	return lists->input->rows_before[lists->coarse[coarse].first_bin];
}

static void
lists_begin(Lists *lists, Host *host, const BinnedRows *input)
{
	lists->input = input;
	lists->coarse = coarse_bins_place(host, input, &lists->count);
	lists->code_of_bin = host->allocate(host, input->bins * sizeof(uint32_t));
	lists->codes = host->allocate(host, input->rows);
	lists->next = host->allocate(host, lists->count * sizeof(uint32_t));
	lists->windows = host->allocate(host, sizeof(ListWindow) * lists->count *
											  windows_for_rows(input->rows));
	for (uint32_t i = 0; i < lists->count; i++)
	{
		uint32_t first = lists->coarse[i].first_bin;

		for (uint32_t bin = first; bin < lists->coarse[i + 1].first_bin; bin++)
			lists->code_of_bin[bin] = i * MAX_FINE_CODES + bin - first;
		lists->next[i] = list_start(lists, i);
	}
}

/* Appends the fine codes of some rows, and finds their coarse bins. */
static void
lists_add(Lists *lists, const uint32_t *bins, uint32_t count,
		  uint32_t *coarse_of_row)
{
	const uint32_t *code_of_bin = lists->code_of_bin;
	uint32_t *next = lists->next;
	uint8_t *codes = lists->codes;

	for (uint32_t row = 0; row < count; row++)
	{
		uint32_t code = code_of_bin[bins[row]];

		coarse_of_row[row] = code / MAX_FINE_CODES;
		codes[next[code / MAX_FINE_CODES]++] = (uint8_t) code;
	}
}

static void
lists_end_strip(Lists *lists, uint32_t window, uint32_t strip)
{
	size_t windows = windows_for_rows(lists->input->rows);

	for (uint32_t i = 0; i < lists->count; i++)
	{
		ListWindow *entry = &lists->windows[i * windows + window];

		if (strip == 0)
			entry->rows_before =
				window == 0 ? 0 :
							  entry[-1].rows_before +
								  entry[-1].strip_ends[WINDOW_STRIPS - 1];
		entry->strip_ends[strip] =
			(uint16_t) (lists->next[i] - list_start(lists, i) -
						entry->rows_before);
	}
}

/* Returns the offset of the first list. */
static uint64_t
lists_write(Lists *lists, Sink *sink)
{
	size_t windows = windows_for_rows(lists->input->rows);
	uint64_t offset = sink->offset;

	for (uint32_t i = 0; i <= lists->count; i++)
	{
		lists->coarse[i].list = (uint32_t) (sink->offset - offset);
		if (i == lists->count || !coarse_has_list(&lists->coarse[i]))
			continue;
		sink->write(sink, &lists->windows[i * windows],
					windows * sizeof(ListWindow));
		sink->write(sink, lists->codes + list_start(lists, i),
					list_start(lists, i + 1) - list_start(lists, i));
	}
	return offset;
}

uint64_t
multilevel_write(Host *host, Sink *sink, const BinnedRows *input)
{
	uint32_t coarse_of_row[STRIP_ROWS];
	MultilevelHeader header;
	SliceWriter slices;
	Lists lists;
	uint64_t offset;

	lists_begin(&lists, host, input);
	slices_begin(&slices, host, sink, input->rows, slices_for(lists.count));
	for (uint32_t window = 0; window < windows_for_rows(input->rows); window++)
		for (uint32_t strip = 0; strip < WINDOW_STRIPS; strip++)
		{
			uint32_t first = window * WINDOW_ROWS + strip * STRIP_ROWS;

			if (first < input->rows)
			{
				lists_add(&lists, input->bin_of_row + first,
						  lesser(input->rows - first, STRIP_ROWS),
						  coarse_of_row);
				slices_add(&slices, coarse_of_row);
			}
			lists_end_strip(&lists, window, strip);
		}

	/* The directory of the slices goes last, to share the header's block. */
	header.lists = lists_write(&lists, sink);
	header.slices = slices_end(&slices);
	header.coarse_count = lists.count;
	offset = sink->offset;
	sink->write(sink, &header, sizeof(header));
	sink->write(sink, lists.coarse, (lists.count + 1) * sizeof(CoarseBin));

	host->release(host, lists.windows);
	host->release(host, lists.next);
	host->release(host, lists.codes);
	host->release(host, lists.code_of_bin);
	host->release(host, lists.coarse);
	return offset;
}
