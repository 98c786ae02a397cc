/*
 * search.c
 *	  Runs a filter over the tail and each segment of a view.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "storage/predicate.h"
#include "utils/memutils.h"

#include "bitmap/kernels.h"
#include "pause.h"
#include "search/candidates.h"
#include "search/matcher.h"
#include "search/search.h"
#include "search/tailscan.h"
#include "search/visibility.h"

/* How often a search on a standby starts again before it gives up. */
#define MOST_ATTEMPTS 100

/* One attempt at a search. */
typedef struct Attempt
{
	Search *search;
	const Filter *filter;
	Consumer *consumer;
	View *view;
	View *latest; /* for visibility_copy() */
} Attempt;

Search *
search_begin(Relation heap, const Columns *columns, Snapshot snapshot)
{
	Search *search = palloc0(sizeof(Search));

	search->columns = columns;
	search->heap = heap;
	search->snapshot = snapshot;
	search->context = CurrentMemoryContext;
	if (snapshot == NULL)
		return search;

	/*
	 * Rows on all-visible pages are counted unseen, so lock the whole table.
	 * The index's lock catches an insert that is between the two.
	 */
	Assert(IsMVCCSnapshot(snapshot));
	PredicateLockRelation(heap, snapshot);
	PredicateLockRelation(columns->index, snapshot);
	search->fetcher = fetcher_open(heap, columns, snapshot);
	return search;
}

/* Leaves in "matches" just the visible rows that match. */
static void
settle_window(Attempt *attempt, Visibility *visibility, uint32 window,
			  WahWord *matches, const WahWord *unchecked)
{
	Segment *segment = visibility->segment;
	uint32 words = segment_window_words(segment, window);
	const WahWord *to_fetch = unchecked;
	WindowBitmap doubtful;

	if (!visibility_is_full(visibility, window, window))
	{
		visibility_doubtful_rows(visibility, window, doubtful);
		kernels->intersect(doubtful, doubtful, matches, words);
		kernels->subtract(matches, matches, doubtful, words);
		if (unchecked != NULL)
			kernels->unite(doubtful, doubtful, unchecked, words);
		to_fetch = doubtful;
	}
	if (to_fetch != NULL)
		candidates_check_window(attempt->search, segment, attempt->filter,
								window, to_fetch, unchecked, matches);
}

/* "visibility" is NULL unless the search is exact. */
static void
search_windows(Attempt *attempt, Segment *segment, Matcher *matcher,
			   Visibility *visibility)
{
	bool has_deleted = segment->entry.deleted_rows > 0;
	WindowBitmap live;
	WindowBitmap matches;
	WindowBitmap unchecked;

	for (uint32 window = 0; window < segment->windows; window++)
	{
		bool has_unchecked;

		CHECK_FOR_INTERRUPTS();
		if (has_deleted && !segment_live_rows(segment, window, live))
			continue;
		if (!matcher_read(matcher, window, has_deleted ? live : NULL, matches,
						  unchecked, &has_unchecked))
			continue;
		if (visibility != NULL)
		{
			settle_window(attempt, visibility, window, matches,
						  has_unchecked ? unchecked : NULL);
			has_unchecked = false;
		}
		attempt->consumer->window(attempt->consumer, segment, window, matches,
								  has_unchecked ? unchecked : NULL);
	}
}

/* Tries to deliver a segment without going through its windows. */
static bool
take_shortcut(Consumer *consumer, Segment *segment, Matcher *matcher,
			  const Visibility *visibility)
{
	bool covers_all = matcher_coverage(matcher) == COVERS_ALL;
	uint64 count = segment->rows - segment->entry.deleted_rows;

	if (!visibility_is_full(visibility, 0, segment->windows - 1))
		return false;
	if (consumer->count != NULL &&
		(covers_all ||
		 (count == segment->rows && matcher_count(matcher, &count))))
	{
		consumer->count(consumer, count);
		return true;
	}
	return consumer->whole_segment != NULL && covers_all &&
		   count == segment->rows &&
		   consumer->whole_segment(consumer, segment);
}

static void
search_segment(Attempt *attempt, const SegmentEntry *entry)
{
	Search *search = attempt->search;
	Segment *segment = segment_open(attempt->view, entry);
	Matcher *matcher = matcher_create(search, segment, attempt->filter);
	Visibility visibility;

	pause_at("search: segment opened");
	if (matcher_coverage(matcher) != COVERS_NONE)
	{
		bool is_exact = search->snapshot != NULL;
		MemoryContext outer;

		if (is_exact)
			visibility_copy(&visibility, search->heap, segment,
							&attempt->latest);

		outer = MemoryContextSwitchTo(segment->context);
		if (!is_exact ||
			!take_shortcut(attempt->consumer, segment, matcher, &visibility))
			search_windows(attempt, segment, matcher,
						   is_exact ? &visibility : NULL);
		MemoryContextSwitchTo(outer);
	}
	segment_close(segment);
}

/* The tail is part 0, since its pages are the first to be reused. */
static void
search_parts(Attempt *attempt)
{
	SharedSearch *shared = attempt->search->shared;
	const Directory *directory = attempt->view->directory;

	attempt->latest = attempt->view;
	pause_at("search: view opened");
	for (uint32 part = 0;; part++)
	{
		CHECK_FOR_INTERRUPTS();
		if (shared != NULL)
			part = pg_atomic_fetch_add_u32(&shared->next_part, 1);
		if (part > directory->nsegments)
			break;
		if (part == 0)
			tailscan_run(attempt->search, attempt->view, attempt->filter,
						 attempt->consumer);
		else
			search_segment(attempt, &directory->segments[part - 1]);
	}
}

/*
 * Returns false if the view's pages were reused.  Catching that error needs no
 * subtransaction: an unguarded view holds no pin or lock when it is raised,
 * and the only other things held, the fetcher's pins, are released here.
 */
static bool
search_parts_unguarded(Attempt *attempt)
{
	MemoryContext context = CurrentMemoryContext;

	PG_TRY();
	{
		search_parts(attempt);
	}
	PG_CATCH();
	{
		if (!attempt->view->pages.overtaken)
			PG_RE_THROW();
		MemoryContextSwitchTo(context);
		FlushErrorState();
		if (attempt->search->fetcher != NULL)
			fetcher_release(attempt->search->fetcher);
	}
	PG_END_TRY();
	return !attempt->view->pages.overtaken;
}

void
search_run(Search *search, const Filter *filter, Consumer *consumer)
{
	MemoryContext context = AllocSetContextCreate(
		search->context, "binbitmap search", ALLOCSET_DEFAULT_SIZES);
	MemoryContext outer = MemoryContextSwitchTo(context);
	SharedSearch *shared = search->shared;
	Attempt attempt = {
		.search = search, .filter = filter, .consumer = consumer};

	search->cache_is_open = false;
	if (search->snapshot != NULL)
		pgstat_count_index_scan(search->columns->index);

	for (int attempts = 1;; attempts++)
	{
		attempt.view =
			shared == NULL ?
				view_open(search->columns) :
				view_attach(search->columns, &shared->meta, shared->unguarded);

		/* What other processes have delivered cannot be taken back. */
		if (attempt.view->pages.unguarded == 0 || shared != NULL ||
			attempts == MOST_ATTEMPTS)
		{
			search_parts(&attempt);
			break;
		}
		if (search_parts_unguarded(&attempt))
			break;
		MemoryContextSwitchTo(outer);
		consumer->restart(consumer);
		MemoryContextReset(context);
		MemoryContextSwitchTo(context);
	}
	view_close(attempt.view);

	search->counters.heap_fetches = search->gather_fetches;
	if (search->snapshot != NULL)
	{
		meta_test_snapshot(search->columns->index, search->snapshot);
		search->counters.heap_fetches += fetcher_count(search->fetcher);
	}
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(context);
}

void
search_share(Search *search, SharedSearch *shared)
{
	MemoryContext outer = MemoryContextSwitchTo(search->context);

	if (search->shared_view != NULL)
		view_close(search->shared_view);
	search->shared_view = view_open(search->columns);
	shared->meta = search->shared_view->meta;
	shared->unguarded = search->shared_view->pages.unguarded != 0;
	pg_atomic_init_u32(&shared->next_part, 0);
	search->shared = shared;
	MemoryContextSwitchTo(outer);
}

void
search_attach(Search *search, SharedSearch *shared)
{
	search->shared = shared;
}

static void
report_counters(const Search *search)
{
	const SearchCounters *counters = &search->counters;
	Statistics change = search->cache.counts;

	change.values[STAT_CANDIDATES] = (int64) counters->candidates;
	change.values[STAT_PROJECTION_HITS] = (int64) counters->projection_hits;
	change.values[STAT_HEAP_FETCHES] = (int64) counters->heap_fetches;
	if (counters->candidates > 0 || counters->heap_fetches > 0)
		statistics_try_add(index_id(search->columns->index), &change);
}

void
search_end(Search *search)
{
	report_counters(search);
	if (search->shared_view != NULL)
		view_close(search->shared_view);
	if (search->fetcher != NULL)
		fetcher_close(search->fetcher);
	pfree(search);
}
