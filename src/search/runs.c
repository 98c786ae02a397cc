/*
 * runs.c
 *	  The bins of one segment that a range set takes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/runs.h"

static void
append_run(Runs *runs, BinRun run)
{
	BinRun *previous = runs->count > 0 ? &runs->runs[runs->count - 1] : NULL;

	/* Two ranges can end in one bin, which the first has made an edge bin. */
	if (previous != NULL && run.first <= previous->last)
	{
		run.first = previous->last + 1;
		run.first_is_edge = false;
		if (run.first > run.last)
			return;
	}
	if (run.first == run.last)
		run.first_is_edge = run.last_is_edge =
			run.first_is_edge || run.last_is_edge;

	if (previous != NULL && run.first == previous->last + 1 &&
		!previous->last_is_edge && !run.first_is_edge)
	{
		previous->last = run.last;
		previous->last_is_edge = run.last_is_edge;
	}
	else
		runs->runs[runs->count++] = run;
}

/* The rows of the bins before a given one, with NULL's as the last. */
static uint32
rows_before(Segment *segment, int column, uint32 bin)
{
	if (bin > segment_value_bins(segment, column))
		return segment->rows;
	return dictionary_rows_before(segment_dictionary(segment, column), bin);
}

static void
count_rows(Segment *segment, int column, const BinRun *run, Runs *runs)
{
	uint32 start = rows_before(segment, column, run->first);
	uint32 end = rows_before(segment, column, run->last + 1);
	uint32 sure_start = start;
	uint32 sure_end = end;

	if (run->first_is_edge)
		sure_start = rows_before(segment, column, run->first + 1);
	if (run->last_is_edge && run->last != run->first)
		sure_end = rows_before(segment, column, run->last);
	if (start > sure_start || sure_start > sure_end || sure_end > end)
		report_damage(segment->view->pages.index,
					  "The segment at block %u has its bins out of order.",
					  segment->entry.blob.root);

	runs->sure_rows += sure_end - sure_start;
	runs->edge_rows += (sure_start - start) + (end - sure_end);
}

void
runs_find(Segment *segment, int column, const RangeSet *set, Runs *runs)
{
	Dictionary *dictionary = segment_dictionary(segment, column);
	uint32 bins = segment_value_bins(segment, column);

	*runs = (Runs){0};
	runs->runs =
		palloc((Min((uint32) set->ncuts / 2, bins) + 1) * sizeof(BinRun));

	for (int i = 0; i < set->ncuts; i += 2)
	{
		BinRun run;
		uint32 end;

		CHECK_FOR_INTERRUPTS();
		run.first =
			dictionary_locate(dictionary, &set->cuts[i], &run.first_is_edge);
		if (run.first == bins)
			break;
		end = dictionary_locate(dictionary, &set->cuts[i + 1],
								&run.last_is_edge);
		end += run.last_is_edge ? 1 : 0;
		run.last = end - 1;
		if (end > run.first)
			append_run(runs, run);
	}
	if (set->has_null && segment_null_rows(segment, column) > 0)
		append_run(runs, (BinRun){.first = bins, .last = bins});

	for (uint32 i = 0; i < runs->count; i++)
		count_rows(segment, column, &runs->runs[i], runs);
}

bool
runs_are_ruled_out(const Segment *segment, int column, const RangeSet *set)
{
	const KeyType *type = &segment->view->columns->types[column];
	const DictionaryHeader *header =
		&segment->header->columns[column].dictionary;
	int below;

	if (!key_is_ordinal(type) ||
		(set->has_null && segment_null_rows(segment, column) > 0))
		return false;
	below = cuts_below(type, set->cuts, set->ncuts, header->lowest);
	return below % 2 == 0 &&
		   below == cuts_below(type, set->cuts, set->ncuts, header->highest);
}

uint32
runs_edge_bins(const Runs *runs, uint32 **bins)
{
	uint32 count = 0;

	*bins = palloc((Size) 2 * runs->count * sizeof(uint32));
	for (uint32 i = 0; i < runs->count; i++)
	{
		const BinRun *run = &runs->runs[i];

		if (run->first_is_edge)
			(*bins)[count++] = run->first;
		if (run->last_is_edge && run->last != run->first)
			(*bins)[count++] = run->last;
	}
	return count;
}
