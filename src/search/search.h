/*
 * search.h
 *	  The one evaluator, behind both the bitmap scan and the aggregate.
 *
 * A search with a snapshot is exact: it delivers just the rows that match and
 * that the snapshot sees.  One without never reads the heap, and so delivers
 * rows that may be invisible, and candidates that it could not check.
 */
#ifndef BINBITMAP_SEARCH_H
#define BINBITMAP_SEARCH_H

#include "port/atomics.h"

#include "cache/cache.h"
#include "search/fetch.h"
#include "search/filter.h"
#include "storage/segment.h"

typedef struct SearchCounters
{
	uint64 candidates;
	uint64 heap_fetches;
	uint64 projection_hits;
} SearchCounters;

/* Takes the rows that a search finds. */
typedef struct Consumer Consumer;
struct Consumer
{
	/* Forget everything: a standby's search starts again. */
	void (*restart)(Consumer *consumer);

	/*
	 * Rows of a window.  A segment's windows come together, ascending, and it
	 * is closed after the last.  "unchecked" is NULL if there are no such
	 * candidates.  The current memory context is the segment's.
	 */
	void (*window)(Consumer *consumer, Segment *segment, uint32 window,
				   const WahWord *matches, const WahWord *unchecked);

	/* A row of the tail, which has the keys of tail_columns. */
	void (*tail_row)(Consumer *consumer, const IndexRow *row);
	ColumnSet tail_columns;

	/*
	 * Optional, for exact searches.  "count" takes rows by their number alone,
	 * where that is quicker.  "whole_segment" is offered a segment whose rows
	 * all match and are visible, and returns whether it has dealt with it.
	 */
	void (*count)(Consumer *consumer, uint64 rows);
	bool (*whole_segment)(Consumer *consumer, Segment *segment);
};

/* Lets the processes of a parallel query share out one search. */
typedef struct SharedSearch
{
	Meta meta;
	bool unguarded;
	pg_atomic_uint32 next_part;
} SharedSearch;

typedef struct Search
{
	const Columns *columns;
	Relation heap;
	Snapshot snapshot;
	Fetcher *fetcher;		 /* if exact; the consumer may use it too */
	SearchCounters counters; /* over all runs */

	/* Private to the search. */
	MemoryContext context;
	SharedSearch *shared;
	View *shared_view;
	Cache cache;
	bool cache_is_open;	   /* for the current run */
	uint64 gather_fetches; /* to build projections */
} Search;

/*
 * An exact search takes the predicate locks of a serializable transaction, and
 * counts as a scan of the index in the statistics.  For any other, the server
 * has done so, and "snapshot" is NULL.
 */
extern Search *search_begin(Relation heap, const Columns *columns,
							Snapshot snapshot);

/* May be called again, with any filter. */
extern void search_run(Search *search, const Filter *filter,
					   Consumer *consumer);

extern void search_end(Search *search);

/*
 * For the leader, before each parallel run.  It must not end its search or
 * share it again until the workers have finished.
 */
extern void search_share(Search *search, SharedSearch *shared);

/* For a worker. */
extern void search_attach(Search *search, SharedSearch *shared);

#endif
