/*
 * cached.c
 *	  Settles the rows of a range's edge bins from cached projections.
 *
 * A bin's projection is built once earlier misses have fetched about as many
 * of its rows as the build will.  Misses count only while each follows the
 * last so closely that the projection would have stayed in the cache.  Queries
 * without locality thus build next to nothing.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "cache/history.h"
#include "cache/memory.h"
#include "search/cached.h"
#include "search/gather.h"

/* Less than a whole build, since a check passes over deleted rows. */
#define COST_TO_BUILD 0.75

/* A bitmap scan must fetch the candidates that match anyway. */
#define BITMAP_SCAN_GAIN 0.5

/* No projection takes more than this share of the cache. */
#define MOST_OF_CAPACITY 4

/* Unpacking so many rows of a projection takes as long as one heap fetch. */
#define ROWS_PER_FETCH 128

typedef struct Miss
{
	uint32 bin;
	float cost; /* as in history.h */
} Miss;

struct CachedRange
{
	Search *search;
	Segment *segment;
	const Filter *range;
	const Runs *runs;
	const KeyType *type;

	/* Twice each row that is known, plus one if it matches, by window. */
	uint32 *verdicts;
	uint32 verdicts_before[MAX_WINDOWS + 1];

	Miss *misses; /* NULL until the bins have been looked up */
	uint32 nmisses;
};

CachedRange *
cached_open(Search *search, Segment *segment, const Filter *range,
			const Runs *runs)
{
	CachedRange *cached;

	if (!gather_is_possible(search->columns, range->column))
		return NULL;
	if (!search->cache_is_open)
		cache_open(&search->cache, segment->view);
	search->cache_is_open = true;
	if (search->cache.memory_room == 0)
		return NULL;

	cached = palloc(sizeof(CachedRange));
	*cached = (CachedRange){.search = search,
							.segment = segment,
							.range = range,
							.runs = runs,
							.type = &search->columns->types[range->column]};
	return cached;
}

static BinName
name_bin(const CachedRange *cached, uint32 bin)
{
	return (BinName){.owner = index_id(cached->search->columns->index),
					 .stamp = cached->segment->header->stamp,
					 .column = cached->range->column,
					 .bin = bin};
}

static BinProjection *
build_projection(CachedRange *cached, const BinName *name)
{
	Cache *cache = &cached->search->cache;
	int column = cached->range->column;
	Dictionary *dictionary = segment_dictionary(cached->segment, column);
	uint32 rows = dictionary_rows_before(dictionary, name->bin + 1) -
				  dictionary_rows_before(dictionary, name->bin);
	uint64 memory = Min((uint64) work_mem * 1024, MaxAllocSize);
	uint64 most_bytes =
		Min(cache_capacity(cache, rows) / MOST_OF_CAPACITY, memory / 2);
	BinProjection *projection;

	if (bin_projection_size(rows) > most_bytes ||
		(uint64) rows * GATHER_BYTES_PER_ROW > memory)
		return NULL;

	history_note(name, 0);
	projection = gather_bin(cached->search, cached->segment, column, name->bin,
							rows, most_bytes);
	if (projection != NULL)
		cache_store(cache, name, projection);
	return projection;
}

/* Otherwise fills in the miss.  The bin has about so many rows. */
static BinProjection *
find_or_build(CachedRange *cached, uint32 bin, uint32 rows, Miss *miss)
{
	Cache *cache = &cached->search->cache;
	BinName name = name_bin(cached, bin);
	BinProjection *projection =
		cache_find(cache, &name, cached->runs->edge_rows);
	double cost;

	if (projection != NULL)
		return projection;

	cost = history_cost(&name, cache_capacity(cache, rows));
	history_advance(memory_charge(bin_projection_size(rows)));
	if (cost >= COST_TO_BUILD)
		projection = build_projection(cached, &name);
	*miss = (Miss){.bin = bin, .cost = (float) cost};
	return projection;
}

/* Returns the end of the rows from "start" that all match, or all do not. */
static uint32
find_stretch(const CachedRange *cached, const BinProjection *projection,
			 uint32 start, bool *matches)
{
	const KeyType *type = cached->type;
	const RangeSet *set = cached->range->set;
	int below = cuts_below(type, set->cuts, set->ncuts,
						   bin_projection_key(projection, type, start));
	uint32 low = start + 1;
	uint32 high = projection->count;

	*matches = below % 2 == 1;
	while (below < set->ncuts && low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (cut_is_above(type, &set->cuts[below],
						 bin_projection_key(projection, type, middle)))
			low = middle + 1;
		else
			high = middle;
	}
	return high;
}

/* Returns the end of the verdicts. */
static uint32 *
judge_rows(const CachedRange *cached, BinProjection *projection,
		   uint32 *verdicts)
{
	const uint32 *rows = bin_projection_rows(projection);

	for (uint32 i = 0; i < projection->count;)
	{
		bool matches;
		uint32 end = find_stretch(cached, projection, i, &matches);

		for (; i < end; i++)
		{
			if (rows[i] < cached->segment->rows)
				*verdicts++ = rows[i] << 1 | matches;
		}
	}
	return verdicts;
}

static void
group_by_window(CachedRange *cached, const uint32 *verdicts, uint32 count)
{
	uint32 *before = cached->verdicts_before;
	uint32 next[MAX_WINDOWS];

	for (uint32 i = 0; i < count; i++)
		before[verdicts[i] / (2 * WINDOW_ROWS) + 1]++;
	for (uint32 window = 0; window < MAX_WINDOWS; window++)
	{
		next[window] = before[window];
		before[window + 1] += before[window];
	}

	cached->verdicts = palloc(count * sizeof(uint32));
	for (uint32 i = 0; i < count; i++)
		cached->verdicts[next[verdicts[i] / (2 * WINDOW_ROWS)]++] =
			verdicts[i] % (2 * WINDOW_ROWS);
}

static void
look_up_bins(CachedRange *cached)
{
	MemoryContext outer = MemoryContextSwitchTo(cached->segment->context);
	uint32 edge_rows = cached->runs->edge_rows;
	uint32 *bins;
	uint32 nbins = runs_edge_bins(cached->runs, &bins);
	uint32 *verdicts = NULL;
	uint32 count = 0;

	cached->misses = palloc(nbins * sizeof(Miss));
	for (uint32 i = 0; i < nbins; i++)
	{
		BinProjection *projection =
			find_or_build(cached, bins[i], edge_rows / nbins,
						  &cached->misses[cached->nmisses]);

		CHECK_FOR_INTERRUPTS();
		if (projection == NULL)
		{
			cached->nmisses++;
			continue;
		}
		if (verdicts == NULL)
			verdicts = palloc(edge_rows * sizeof(uint32));
		if (projection->count <= edge_rows - count)
			count =
				judge_rows(cached, projection, verdicts + count) - verdicts;
		pfree(projection);
	}
	if (verdicts != NULL)
	{
		group_by_window(cached, verdicts, count);
		pfree(verdicts);
	}
	MemoryContextSwitchTo(outer);
}

bool
cached_prepare(CachedRange *cached, uint32 window, const WahWord *candidates,
			   uint32 count)
{
	uint64 edge_rows = cached->runs->edge_rows;

	/* Another column may have left too few candidates for it to pay. */
	if (cached->misses == NULL &&
		(uint64) count * cached->segment->windows * ROWS_PER_FETCH >=
			edge_rows &&
		edge_rows * 2 * sizeof(uint32) <= (uint64) work_mem * 1024)
		look_up_bins(cached);

	for (uint32 i = cached->verdicts_before[window];
		 i < cached->verdicts_before[window + 1]; i++)
	{
		if (row_is_set(candidates, cached->verdicts[i] >> 1))
			return true;
	}
	return false;
}

void
cached_refine(const CachedRange *cached, uint32 window, WahWord *sure,
			  WahWord *possible)
{
	for (uint32 i = cached->verdicts_before[window];
		 i < cached->verdicts_before[window + 1]; i++)
	{
		uint32 row = cached->verdicts[i] >> 1;

		if ((cached->verdicts[i] & 1) == 0)
			row_clear(possible, row);
		else if (row_is_set(possible, row))
			row_set(sure, row);
	}
}

static void
charge_miss(const CachedRange *cached, Miss *miss, double share)
{
	BinName name = name_bin(cached, miss->bin);

	if (cached->search->snapshot == NULL)
		share *= BITMAP_SCAN_GAIN;
	miss->cost += (float) share;
	history_note(&name, miss->cost);
}

bool
cached_count(CachedRange *cached, uint32 bin, uint32 rows, uint32 *matches)
{
	Miss miss;
	BinProjection *projection = find_or_build(cached, bin, rows, &miss);
	bool is_whole;

	if (projection == NULL)
	{
		charge_miss(cached, &miss, 1);
		return false;
	}

	is_whole = projection->count == rows;
	*matches = 0;
	for (uint32 start = 0, end; is_whole && start < rows; start = end)
	{
		bool is_match;

		end = find_stretch(cached, projection, start, &is_match);
		*matches += is_match ? end - start : 0;
	}
	pfree(projection);
	return is_whole;
}

uint32
cached_known_rows(const CachedRange *cached)
{
	return cached->verdicts_before[MAX_WINDOWS];
}

void
cached_charge(CachedRange *cached, double share)
{
	for (uint32 i = 0; i < cached->nmisses; i++)
		charge_miss(cached, &cached->misses[i], share);
}
