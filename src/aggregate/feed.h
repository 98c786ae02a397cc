/*
 * feed.h
 *	  Brings one aggregate the values of the rows that it takes: those that
 *	  pass its FILTER, and where its argument is not NULL.
 */
#ifndef BINBITMAP_FEED_H
#define BINBITMAP_FEED_H

#include "aggregate/groups.h"
#include "aggregate/values.h"
#include "search/matcher.h"

typedef struct Feed
{
	const Accumulation *accumulation;
	int number; /* of its accumulator in each group */

	/* The FILTER, and that a key column is not NULL.  May be NULL. */
	Filter *filter;

	/* For the current segment. */
	Matcher *matcher; /* NULL if every row passes */
	WahWord *buffer;

	/* The rows to take from the current window, or NULL for every match. */
	const WahWord *mask;
} Feed;

/* Evaluates the FILTER's constants, into the current memory context. */
extern void feed_begin(Feed *feed, const Groups *groups, int number,
					   ExprContext *econtext);

extern void feed_begin_segment(Feed *feed, const Position *position);
extern void feed_begin_window(Feed *feed, const Position *position,
							  const WahWord *matches);

/* Adds some of the window's matches, all to one group. */
extern void feed_bitmap(Feed *feed, Position *position, const WahWord *rows,
						GroupTotals *group);

/* Adds a batch of the window's matches, each to its own group. */
extern void feed_batch(Feed *feed, Position *position, const uint16 *rows,
					   uint32 count, GroupTotals *const *groups);

/* Adds a row that has the keys of the argument and the FILTER. */
extern void feed_row(Feed *feed, const Columns *columns, const IndexRow *row,
					 GroupTotals *group);

#endif
